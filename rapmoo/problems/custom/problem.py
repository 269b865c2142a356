"""A researcher's own model, as one function."""

from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import Any

from rapmoo.errors import InputError, check_choice
from rapmoo.problems.base import DesignProblem
from rapmoo.problems.custom.decisions import MAX_OPTIONS, checked_decisions
from rapmoo.problems.custom.listed import ListedRAP
from rapmoo.problems.remaking import with_shared_keywords
from rapmoo.system.design import Decision
from rapmoo.system.inputs import Inputs, Part
from rapmoo.system.measures import MEASURES, Measure
from rapmoo.system.parts import Component, Subsystem

Values = Iterable[Decision]


class CustomRAP(ListedRAP):
    """Each subsystem's options are what your function says they are.

    Parameters
    ----------
    subsystems
        For each subsystem, by name, the data that `option` needs: anything.
    option
        Called as `option(data, **decisions)`, once for each combination of a subsystem's
        decisions. Returns the probability that the subsystem is failed and its uses, such as
        `(0.01, {"cost": 30})`, or None if the combination is not allowed.
    decisions
        The values of each decision, which are numbers or text. A subsystem's name may stand in
        it for a table of its own decisions, which are laid over the shared ones. Or a function
        that takes a subsystem's data and returns its decisions.
    measure
        `reliability`, `availability`, `cost_rate`, `pfd`, or a `Measure` of your own.
    structure, limits, objectives, target, minimize, title, figures
        As in `DesignProblem`.

    Examples
    --------
    >>> from rapmoo import solve
    >>> def option(price, units):
    ...     return 0.1**units, {"cost": price * units**2}
    >>> problem = CustomRAP(
    ...     {"pump": 1, "valve": 2}, option, decisions={"units": range(1, 5)}, limits={"cost": 17}
    ... )
    >>> [row.units for row in solve(problem).design]
    [3, 2]
    """

    described_as = "a CustomRAP"

    @with_shared_keywords(DesignProblem.__init__, but=("mission_time", "credibility", "uses"))
    def __init__(
        self,
        subsystems: Mapping[str, Any],
        option: Callable[..., tuple[float, Mapping[str, float]] | None],
        *,
        decisions: Mapping[str, Values | Mapping[str, Values]] | Callable[[Any], Any],
        measure: str | Measure = "reliability",
        **terms: Any,
    ) -> None:
        if not isinstance(subsystems, Mapping):
            raise InputError(
                'subsystems must give each one\'s data, such as {"pump": {"rate": 2}}.'
            )
        if not callable(option):
            raise InputError(f"option must be a function, not {option!r}.")
        if not isinstance(measure, Measure):
            check_choice("measure", measure, MEASURES)
            measure = MEASURES[measure]
        self.measure = measure
        self._data = dict(subsystems)
        self._option = option
        self._decisions = decisions if callable(decisions) else _repeatable(decisions, subsystems)
        super().__init__([Subsystem(name, [Component(name, None)]) for name in subsystems], **terms)

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        del arguments["mission_time"], arguments["credibility"]
        own = {"subsystems": self._data, "option": self._option, "decisions": self._decisions}
        return arguments | own | {"measure": self.measure}

    def inputs(self) -> Inputs:
        parts = [
            Part(name, data if isinstance(data, Mapping) else {"data": data})
            for name, data in self._data.items()
        ]
        choices = {own.name: checked_decisions(self.decisions(own)) for own in self.subsystems}
        formulas = {"loss and uses of an option": self._option, **super().inputs().formulas}
        return Inputs(parts, choices, formulas=formulas)

    def decisions(self, subsystem: Subsystem) -> Mapping[str, Values]:
        if callable(self._decisions):
            return self._decisions(self._data[subsystem.name])
        shared = {
            n: values for n, values in self._decisions.items() if not isinstance(values, dict)
        }
        own = self._decisions.get(subsystem.name)
        return shared | own if isinstance(own, dict) else shared

    def option(self, subsystem: Subsystem, /, **chosen: Any) -> Any:
        return self._option(self._data[subsystem.name], **chosen)


def _repeatable(decisions: Any, subsystems: Mapping[str, Any]) -> dict[str, Any]:
    """The decisions with every iterator read, since each subsystem goes through them."""
    if not isinstance(decisions, Mapping):
        raise InputError('decisions must give each one\'s values, such as {"units": range(1, 7)}.')
    kept: dict[str, Any] = {}
    for name, values in decisions.items():
        if isinstance(values, Mapping):
            check_choice("subsystem", name, subsystems)
            values = _repeatable(values, {})
        elif isinstance(values, range) or hasattr(values, "__next__"):
            values = list(islice(values, MAX_OPTIONS + 1))
        kept[name] = values
    return kept
