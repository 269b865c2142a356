"""The flags of `rapmoo front` that narrow a front and pick from it."""

from rapmoo.cli.options import assignments, number
from rapmoo.errors import InputError, check_choice
from rapmoo.solving.front import Front
from rapmoo.system.model import Model
from rapmoo.system.results import Evaluation


class Picking:
    """What the flags of these names ask for, as they were typed.

    Parameters
    ----------
    at_most, at_least
        Bounds on the figures of the designs to keep, by name.
    thin
        How many well-spread designs to keep of those.
    priority
        Figures in order of importance, each with the share by which it may miss its best.
    weights
        Of the objectives.
    knee
        Whether to pick the knee. Only one of the last three is given.
    """

    def __init__(
        self,
        at_most: list[str] | None,
        at_least: list[str] | None,
        thin: int | None,
        priority: str | None,
        weights: str | None,
        knee: bool,
    ) -> None:
        ways_to_pick = [way for way in (priority, weights, knee) if way]
        if len(ways_to_pick) > 1:
            raise InputError("--priority, --weights and --knee each pick a design. Give one.")
        self.at_most = _numbers("--at-most", at_most)
        self.at_least = _numbers("--at-least", at_least)
        self.thin = thin
        self.priorities = [_priority(text) for text in priority.split(",")] if priority else []
        self.weights = _numbers("--weights", weights.split(",") if weights else None)
        self.knee = knee

    def check(self, problem: Model) -> None:
        """Refuse a misspelt name before the front is computed."""
        empty = self.narrowed(Front.of(problem, None))
        for name, _ in self.priorities:
            empty.values(name)
        for name in self.weights:
            check_choice("objective", name, problem.objectives)

    def narrowed(self, front: Front) -> Front:
        """The designs to keep."""
        front = front.filter(at_most=self.at_most, at_least=self.at_least)
        return front if self.thin is None else front.thin(self.thin)

    def picked(self, front: Front) -> Evaluation | None:
        """The one design to pick, if any was asked for."""
        if self.priorities:
            return front.by_priority(*self.priorities)
        if self.weights:
            return front.by_weights(self.weights)
        return front.knee() if self.knee else None


def _priority(text: str) -> tuple[str, float]:
    """NAME, or NAME:SHARE."""
    name, _, share = text.partition(":")
    return name.strip(), number("--priority", share or "0")


def _numbers(flag: str, texts: list[str] | None) -> dict[str, float]:
    return {name: number(f"{flag} {name}", text) for name, text in assignments(flag, texts).items()}
