"""Build reduced decision diagrams of coherent gates, by Bryant's apply operation."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from rapmoo.errors import InputError
from rapmoo.reliability.structures.diagram import FAILS, FIRST_NODE, WORKS, Diagram, Level

# A diagram of this size takes seconds to build, and hundreds of megabytes.
MAX_NODES = 400_000
# The work can explode while the result stays small, so it has a limit too.
MAX_STEPS = 2_000_000

#: A gate as a machine that reads its inputs in turn. For each input and each state, it lists the
#: next state if the input fails, and if it works. A next state is WORKS, FAILS, or FIRST_NODE + its
#: place in the next layer. The first layer has one state.
Layers = list[list[tuple[int, int]]]

# The variable that a node asks about, and the next node if that fails, and if it works. Plain
# tuples, since a large diagram makes millions of them.
_Node = tuple[int, int, int]
_BELOW_ALL = np.iinfo(np.intp).max
_UNKNOWN = -1


class TooLarge(InputError):
    """A structure is past the limits of a diagram."""


def _too_large(need: str) -> TooLarge:
    return TooLarge(
        f"the structure needs a decision diagram of more than {need}. "
        "Split it into stages in series, or remove cross links and shared subsystems."
    )


def check_size(nodes: float) -> None:
    """Refuse a structure whose diagram would have this many nodes, if that is too many."""
    if nodes > MAX_NODES:
        raise _too_large(f"{MAX_NODES:,} nodes")


class Builder:
    """Builds diagrams over numbered variables, lowest number on top.

    A diagram is known by the number of its root. Equal diagrams have the same number.

    Attributes
    ----------
    most_steps
        The work after which it gives up with `TooLarge`. It may be raised, to go on from there.
    """

    def __init__(self, most_steps: int = MAX_STEPS) -> None:
        self.most_steps = most_steps
        self._steps = 0
        self._nodes: list[_Node] = [(_BELOW_ALL, WORKS, WORKS), (_BELOW_ALL, FAILS, FAILS)]
        self._number_of: dict[_Node, int] = {}
        # For each operation, by the outcome that decides it: its result for pairs of diagrams.
        self._results: dict[int, dict[tuple[int, int], int]] = {WORKS: {}, FAILS: {}}

    def variable(self, number: int) -> int:
        """The diagram that fails when this variable does."""
        return self._node(number, FAILS, WORKS)

    def lowest_last(self, roots: Sequence[int]) -> list[int]:
        """The diagrams in the order of their top variables, in which `compose` copies least."""
        return sorted(roots, key=lambda root: self._nodes[root][0])

    def compose(self, layers: Layers, inputs: Sequence[int]) -> int:
        """The diagram of coherent `layers`, with the diagram `inputs[i]` as its i-th input."""
        following = [WORKS, FAILS]  # the diagram of each state of the next layer
        for layer, condition in zip(reversed(layers), reversed(inputs), strict=True):
            states = [
                self._choose(condition, following[fails], following[works])
                for fails, works in layer
            ]
            following = [WORKS, FAILS, *states]
        return following[FIRST_NODE]

    def nodes_by_variable(self, root: int) -> dict[int, list[int]]:
        """The variables that `root` depends on, in order, each with the nodes that ask about it."""
        asking = defaultdict(list)
        seen = {WORKS, FAILS, root}
        queue = [root]
        for node in queue:
            variable, fails, works = self._nodes[node]
            asking[variable].append(node)
            if fails not in seen:
                seen.add(fails)
                queue.append(fails)
            if works not in seen:
                seen.add(works)
                queue.append(works)
        check_size(len(queue))
        return dict(sorted(asking.items()))

    def diagram(self, asking: Mapping[int, list[int]], rows: Mapping[int, int]) -> Diagram:
        """Some `nodes_by_variable` ready for arrays, which hold each in `rows[variable]`."""
        bottom_up = [node for nodes in reversed(list(asking.values())) for node in nodes]
        renumbered = np.arange(len(self._nodes))
        renumbered[bottom_up] = np.arange(len(bottom_up)) + FIRST_NODE
        fails = renumbered[[self._nodes[node][1] for node in bottom_up]]
        works = renumbered[[self._nodes[node][2] for node in bottom_up]]
        levels = []
        start = 0
        for variable in reversed(list(asking)):
            stop = start + len(asking[variable])
            numbers = slice(FIRST_NODE + start, FIRST_NODE + stop)
            levels.append(Level(rows[variable], numbers, fails[start:stop], works[start:stop]))
            start = stop
        return Diagram(tuple(levels))

    def _node(self, variable: int, fails: int, works: int) -> int:
        if fails == works:
            return fails
        node = (variable, fails, works)
        number = self._number_of.setdefault(node, len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append(node)
        return number

    def _exhausted(self) -> TooLarge:
        return _too_large(f"{self.most_steps:,} steps to build")

    def _spend(self, steps: int = 1) -> None:
        if self._steps + steps > self.most_steps:
            raise self._exhausted()
        self._steps += steps

    def _choose(self, condition: int, fails: int, works: int) -> int:
        """The diagram that is `fails` where the diagram `condition` fails, and else `works`."""
        self._spend()
        variable, *outcomes = self._nodes[condition]
        is_above = variable < self._nodes[fails][0] and variable < self._nodes[works][0]
        if is_above and outcomes == [FAILS, WORKS]:
            return self._node(variable, fails, works)
        # A failure never helps, so `fails` has failed wherever `works` has.
        return self._apply(FAILS, self._apply(WORKS, condition, fails), works)

    def _apply(self, decisive: int, a: int, b: int) -> int:
        """The diagram with the outcome `decisive` wherever one of two has it, and else the other.

        Almost all the time of a compilation is spent here. It keeps its own stack, since a diagram
        may have more variables than Python allows calls.
        """
        nodes = self._nodes
        results = self._results[decisive]
        steps_left = self.most_steps - self._steps
        # A pair that waits for its two branches: the pair, its top variable, what is left of both
        # if that works, and the result if it fails.
        waiting: list[list] = []
        while True:
            if a > b:
                a, b = b, a
            if a < FIRST_NODE or a == b:
                result = a if a == decisive else b
            elif (result := results.get(pair := (a, b), _UNKNOWN)) == _UNKNOWN:
                top_a, a_fails, a_works = nodes[a]
                top_b, b_fails, b_works = nodes[b]
                if top_a < top_b:
                    waiting.append([pair, top_a, a_works, b, _UNKNOWN])
                    a = a_fails
                elif top_b < top_a:
                    waiting.append([pair, top_b, a, b_works, _UNKNOWN])
                    b = b_fails
                else:
                    waiting.append([pair, top_a, a_works, b_works, _UNKNOWN])
                    a = a_fails
                    b = b_fails
                steps_left -= 1
                if steps_left < 0:
                    self._steps = self.most_steps
                    raise self._exhausted()
                continue
            while waiting:
                pair, top, a, b, if_fails = waiting[-1]
                if if_fails == _UNKNOWN:
                    waiting[-1][-1] = result
                    break
                waiting.pop()
                result = results[pair] = self._node(top, if_fails, result)
            else:
                self._steps = self.most_steps - steps_left
                return result
