"""A fault tree as a file gives it, in either format."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from rapmoo.errors import InputError, check_choice
from rapmoo.reliability.units.lives import Fixed, Life
from rapmoo.remedies import set_to
from rapmoo.system.display import some_of

#: A gate occurs when at least so many of these inputs do.
Gate = tuple[int, Sequence[str]]
ALWAYS: Gate = (0, ())
NEVER: Gate = (1, ())


@dataclass(frozen=True)
class FaultTree:
    """Gates and basic events by name.

    Parameters
    ----------
    gates
        Each input is among the gates or the events.
    events
        What gives each event's life. It is called only for those whose figure is needed, and
        raises an InputError if the file has none that can be used.
    tops
        The gates that may be the top event.
    warnings
        On how the file was read. Asking for a life may add to them.
    """

    gates: Mapping[str, Gate]
    events: Mapping[str, Callable[[], Life | Fixed]]
    tops: Sequence[str]
    warnings: Callable[[], list[str]] = field(default=list)

    def top(self, chosen: str | None) -> str:
        """The top event: the user's choice, or the only one that there is."""
        if chosen is not None:
            check_choice("gate", chosen, self.gates)
            return chosen
        if not self.tops:
            raise InputError("it has no top event. Define a gate that is no other gate's input.")
        if len(self.tops) > 1:
            raise InputError(
                f"it has several top events: {some_of(self.tops)}. Choose one with top_event "
                f"({set_to('top_event', self.tops[0])})."
            )
        return self.tops[0]


def vote(at_least: int, inputs: Collection[str]) -> Gate:
    """The gate that occurs when so many of its inputs do."""
    if not inputs:
        raise InputError("the gate has no inputs. Give it some, or remove it.")
    if not 1 <= at_least <= len(inputs):
        raise InputError(
            f"the gate asks for {at_least} of its {len(inputs)} inputs. Ask for 1 to {len(inputs)}."
        )
    if 1 < at_least < len(inputs) and len(set(inputs)) < len(inputs):
        repeated, _ = Counter(inputs).most_common(1)[0]
        raise InputError(f'"{repeated}" is listed twice in a vote. List it once.')
    return at_least, tuple(inputs)


def negation(name: str) -> str:
    """Why such a gate is refused."""
    return (
        f"{name} is a negation, which has no model: here a failure must never help the system. "
        "Use and, or and at-least gates, with house events for what is switched off."
    )
