"""Inspected standby queues: which units to buy, and how often to inspect them."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, cast

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, located
from rapmoo.problems.base import DesignProblem
from rapmoo.problems.inspection.queue import ORDER, Queue, interval_of
from rapmoo.problems.remaking import with_shared_keywords
from rapmoo.problems.separate import SeparateFamily
from rapmoo.reliability.simulators.mission import queue_runs
from rapmoo.reliability.units.inspection import Upkeep
from rapmoo.system.columns import Column
from rapmoo.system.design import Design
from rapmoo.system.display import some_of
from rapmoo.system.measures import COST_RATE
from rapmoo.system.model import Model, model_of
from rapmoo.system.parts import Subsystem
from rapmoo.system.resources import Resources
from rapmoo.system.settings import INTERVAL_SETTINGS, UNIT_SETTINGS, UPKEEP_SETTINGS
from rapmoo.system.subsystem_model import SubsystemModel
from rapmoo.system.system import System
from rapmoo.system.trials import Outcomes, Trials
from rapmoo.system.units import TIME

_INTEREST = Column("interest")
_CONVENTION = Column("convention", "text", choices=("exact", "sharifi"))
_RUNS_AT_ONCE = 20_000


class InspectionRAP(DesignProblem):
    """Each subsystem is a cold-standby queue that is inspected at whole-number intervals.

    The loss is `cost_rate`: purchase prices (the resource `cost`) plus discounted running costs,
    over the mission time, summed over the subsystems. In X, a subsystem has a count of each type
    and then its interval.

    Parameters
    ----------
    subsystems, mission_time, limits, objectives, credibility, title, figures
        As in `DesignProblem`.
    interest
        Per unit of time, or per interval in the `sharifi` convention.
    convention
        `exact`, or `sharifi` for the approximations of Sharifi (2024).
    """

    model = "inspection"
    described_as = "an inspected queue"
    measure = COST_RATE
    settings = (*UNIT_SETTINGS, *UPKEEP_SETTINGS, *INTERVAL_SETTINGS, ORDER)
    keys = (_INTEREST, _CONVENTION)

    @with_shared_keywords(DesignProblem.__init__, but=("structure", "target", "minimize", "uses"))
    def __init__(
        self,
        subsystems: Sequence[Subsystem],
        *,
        interest: float = 0.0,
        convention: str = "exact",
        **terms: Any,
    ) -> None:
        self.interest = _INTEREST.checked(interest)
        self.convention = _CONVENTION.checked(convention)
        super().__init__(subsystems, **terms)

    @classmethod
    def recognises(cls, fields: Collection[str]) -> bool:
        return "inspection_cost" in fields

    def _family(self, **keys: Any) -> "InspectionFamily":
        return InspectionFamily(self.interest, self.convention)

    def queues(self, design: Design) -> list[tuple[FloatArray, int, Upkeep]]:
        """Each subsystem's failure rates in queue order, its interval and its costs."""
        return _lined_up(model_of(self), design)


def _queues(model: Model) -> Sequence[Queue]:
    return cast(Sequence[Queue], model.encoding.models)


def _lined_up(model: Model, design: Design) -> list[tuple[FloatArray, int, Upkeep]]:
    pairs = zip(_queues(model), model.encoding.by_subsystem(design), strict=True)
    return [(q.rates[q.in_turn(rows)], interval_of(rows), q.upkeep) for q, rows in pairs]


class InspectionFamily(SeparateFamily):
    """`InspectionRAP` describes the parameters."""

    def __init__(self, interest: float, convention: str) -> None:
        self.interest = interest
        self.convention = convention

    def arguments(self, shared: dict[str, Any]) -> dict[str, Any]:
        kept = {name: v for name, v in shared.items() if name not in ("structure", "target")}
        return kept | {"interest": self.interest, "convention": self.convention}

    def subsystem_models(self, system: System, mentioned: Collection[Any]) -> list[SubsystemModel]:
        if system.mission_time is None:
            raise InputError(
                "an inspection problem needs a mission_time, in the unit of the rates."
            )
        resources = Resources(system.subsystems, system.credibility, {})
        queues: list[SubsystemModel] = []
        for subsystem in system.subsystems:
            upkeep = Upkeep(
                inspection_cost=subsystem.settings.inspection_cost,
                repair_cost=subsystem.settings.repair_cost,
                downtime_cost=subsystem.settings.downtime_cost,
                restart_cost=subsystem.settings.restart_cost,
                mission_time=system.mission_time,
                interest=self.interest,
                sharifi=self.convention == "sharifi",
            )
            with located(f'subsystem "{subsystem.name}"'):
                queues.append(Queue(subsystem, resources, upkeep))
        return queues

    def conditions(self, model: Model) -> dict[str, str]:
        fixed = [q.name for q in _queues(model) if not q.in_any_order and not q.has_one_order]
        if not fixed:
            return {}
        note = (
            f"The units of {some_of(fixed)} stand in the order of their rows. Another order may "
            'cost less: order = "best" searches them all.'
        )
        return {"each queue in the order of its rows": note}

    def derived_units(self, model: Model, given: Mapping[str, str]) -> dict[str, str | None]:
        time = given.get(TIME)
        rate = f"{given['cost']} per {time}" if time and "cost" in given else None
        return {"interval": time, model.measure.loss: rate}

    def assumptions(self, model: Model) -> list[str]:
        return ["Units fail independently at constant rates, and only an inspection finds them."]

    def trials(self, model: Model, design: Design) -> Trials:
        queues = dict(zip(model.structure.names, _lined_up(model, design), strict=True))
        price = model.assess(design).resources.get("cost", 0.0)
        time = model.mission_time or 1.0

        def draw(count: int, random: np.random.Generator) -> Outcomes:
            costs = np.full(count, price)
            events = {}
            for name, queue in queues.items():
                runs = queue_runs(*queue, count, random)
                costs += runs.costs
                events[f"failures in {name}"] = runs.failures
                events[f"outages of {name}"] = runs.outages
            return Outcomes(costs / time, events)

        worst = {}
        for name, (_, interval, upkeep) in queues.items():
            worst[f"failures in {name}"] = upkeep.repair_cost / time
            # An outage takes the rest of its interval, and at worst the next one too.
            outage = 2 * interval * upkeep.downtime_cost + upkeep.restart_cost
            worst[f"outages of {name}"] = (outage + upkeep.inspection_cost) / time
        return Trials(draw, _RUNS_AT_ONCE, event_losses=worst)
