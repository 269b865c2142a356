"""How the subsystems' failures add up to the system's."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import InputError, unknown
from rapmoo.reliability.structures.compiler import compile_system
from rapmoo.reliability.structures.expression import (
    Expression,
    Name,
    leaves,
    parallel,
    parse,
    series,
)
from rapmoo.reliability.structures.modules import reduce_circuit
from rapmoo.reliability.structures.network import reduce_network
from rapmoo.reliability.structures.paths import factor_paths
from rapmoo.reliability.structures.topology import Links, NodeName, checked_network
from rapmoo.reliability.structures.wiring import wire_fault_tree

# Every path is compared with every other.
MAX_PATHS = 5_000


class Structure:
    """A coherent system of named subsystems, compiled once and evaluated exactly on arrays.

    Build one with `parse`, `from_paths`, `from_network` or `from_fault_tree`.

    Parameters
    ----------
    written
        The structure as it was given.
    reduced
        The same system, with its series and parallel modules found.

    Attributes
    ----------
    names
        The subsystems, in the order in which arrays list them.
    copies
        For each subsystem, how many independent copies of it are in parallel.
    matters
        For each subsystem, whether its failure can ever fail the system.
    root, order
        The compiled structure, which is a series of modules, and the subsystem in each of its rows.

    Examples
    --------
    >>> pair = Structure.parse("parallel(a, b)")
    >>> float(pair.unreliability([1e-10, 1e-10])) == 1e-10 * 1e-10
    True
    """

    #: Of a fault tree, the name of each gate that is `written`.
    gate_names: Sequence[str] = ()

    def __init__(self, written: Expression, reduced: Expression) -> None:
        self.written = written
        self.reduced = reduced
        copies = _copies_by_name(written)
        self.names = tuple(copies)
        self.copies = np.array(list(copies.values()))
        self.root, rows, idle = compile_system(reduced, self.names)
        self.order = self._positions(rows)
        self.matters = np.ones(len(rows), dtype=bool)
        self.matters[self.order[:idle]] = False
        self._rows_are_subsystems = idle == 0 and bool((self.copies == 1).all())

    @classmethod
    def parse(cls, text: str) -> Structure:
        """From nested `series(...)`, `parallel(...)`, `k_of_n(2, ...)` and `copies(name, 4)`.

        Parameters
        ----------
        text
            The expression. A name that holds a bracket or a comma goes in quotes.
        """
        expression = parse(text)
        return cls(expression, expression)

    @classmethod
    def in_series(cls, names: Iterable[str]) -> Structure:
        """The system that works when all its subsystems work.

        Parameters
        ----------
        names
            The subsystems.
        """
        expression = series(*map(Name, names))
        return cls(expression, expression)

    @classmethod
    def from_paths(cls, paths: Sequence[Sequence[str]]) -> Structure:
        """From path sets: the system works when all the subsystems of some path work.

        Parameters
        ----------
        paths
            Each is a list of subsystem names. They need not be minimal.
        """
        if not paths or not all(paths) or any(isinstance(path, str) for path in paths):
            raise InputError('paths must be lists of names, such as [["a", "b"], ["c"]].')
        if len(paths) > MAX_PATHS:
            raise InputError(f"more than {MAX_PATHS:,} paths. Give the system as a network.")
        written = parallel(*(series(*map(Name, path)) for path in paths))
        return cls(written, factor_paths(paths))

    @classmethod
    def from_network(
        cls,
        source: NodeName | None = None,
        sink: NodeName | None = None,
        links: Links = (),
        *,
        terminals: Sequence[NodeName] | str | None = None,
        one_way: Links = (),
        nodes: Mapping[Any, NodeName] | Sequence[NodeName] = (),
    ) -> Structure:
        """From a network, which works while working links and nodes join its terminals.

        Parameters
        ----------
        source, sink
            Two terminals. The source must reach the sink.
        links
            Each is `(node, node, subsystem)`, and has no direction.
        terminals
            In place of the sink: the nodes that the source must reach, or `"all"`. If no link is
            one-way, the source may be left out.
        one_way
            Further links, each `(from, to, subsystem)`.
        nodes
            Those that can fail, each with its subsystem; or a list of them, if their subsystems
            bear their names. A terminal that fails fails the system.

        Examples
        --------
        >>> ring = [("a", "b", "ab"), ("b", "c", "bc"), ("c", "a", "ca")]
        >>> float(Structure.from_network(links=ring, terminals="all").unreliability([0.5] * 3))
        0.5
        """
        network = checked_network(source, sink, terminals, links, one_way, nodes)
        return cls(network, reduce_network(network))

    @classmethod
    def from_fault_tree(cls, top: str, gates: Mapping[str, tuple[int, Sequence[str]]]) -> Structure:
        """From the gates of a fault tree, whose basic events are the failures of subsystems.

        Parameters
        ----------
        top
            The gate that is the system's failure.
        gates
            Each gate by name, as `(k, inputs)`: it occurs when at least k of its inputs do. So an
            or gate has k = 1, and an and gate has them all. An input that is not a gate is a
            subsystem. `(0, [])` always occurs, and `(1, [])` never does.

        Examples
        --------
        >>> gates = {"no flow": (1, ["valve", "no pump"]), "no pump": (2, ["a", "b"])}
        >>> Structure.from_fault_tree("no flow", gates).names
        ('valve', 'a', 'b')
        """
        circuit, gate_names = wire_fault_tree(top, gates)
        structure = cls(circuit, reduce_circuit(circuit))
        structure.gate_names = gate_names
        return structure

    def over(self, names: Sequence[str]) -> Structure:
        """The same structure, taking its subsystems in another order.

        Parameters
        ----------
        names
            All its subsystems, in that order.
        """
        if tuple(names) == self.names:
            return self
        _check_names(self.names, names)
        old_positions = self._positions(names)
        other = copy.copy(self)
        other.names = tuple(names)
        other.order = np.argsort(old_positions)[self.order]
        other.copies = self.copies[old_positions]
        other.matters = self.matters[old_positions]
        return other

    def unreliability(self, q: ArrayLike) -> FloatArray:
        """The system's unreliability, with no loss of digits when it is tiny.

        Parameters
        ----------
        q
            `q[..., subsystem]`: the unreliability of one copy of each subsystem.
        """
        q = np.asarray(q, dtype=float)
        return self.root.value(self._rows(q)).reshape(q.shape[:-1])

    def birnbaum(self, q: ArrayLike) -> FloatArray:
        """The derivative of the system's unreliability by each subsystem's, shaped like `q`.

        Parameters
        ----------
        q
            `q[..., subsystem]`: the unreliability of one copy of each subsystem.
        """
        q = np.asarray(q, dtype=float)
        _, by_row = self.root.slopes(self._rows(q))
        by_subsystem = by_row[np.argsort(self.order)].T.reshape(q.shape)
        return by_subsystem * self.matters * self.copies * q ** (self.copies - 1)

    def _positions(self, names: Iterable[str]) -> IntArray:
        position = {name: index for index, name in enumerate(self.names)}
        return np.array([position[name] for name in names])

    def _rows(self, q: FloatArray) -> FloatArray:
        """q[row, design] for `root`, where all copies are one row and an idle one never fails."""
        if not self._rows_are_subsystems:
            q = q**self.copies * self.matters
        return q.reshape(-1, len(self.names)).T.take(self.order, axis=0)


def _copies_by_name(expression: Expression) -> dict[str, int]:
    copies: dict[str, int] = {}
    for leaf in leaves(expression):
        if copies.setdefault(leaf.name, leaf.copies) != leaf.copies:
            raise InputError(
                f'"{leaf.name}" appears with different numbers of copies. Use the same '
                "copies(...) everywhere, or make them separate subsystems."
            )
    return copies


def _check_names(mentioned: Sequence[str], names: Sequence[str]) -> None:
    """Refuse unless the structure mentions exactly the subsystems that there are."""
    given = set(names)
    for name in mentioned:
        if name not in given:
            raise unknown("subsystem", name, names)
    seen = set(mentioned)
    for name in names:
        if name not in seen:
            raise InputError(
                f'subsystem "{name}" is missing from the structure. Add it there, or remove it '
                "from the components."
            )
