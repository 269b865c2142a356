"""A safety loop: the type, the voting and the proof-test interval of each subsystem."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import product
from typing import Any, Self, cast

import numpy as np

from rapmoo.errors import InputError, located
from rapmoo.problems.custom.decisions import Decisions
from rapmoo.problems.custom.listed import ListedRAP
from rapmoo.problems.custom.listing import Combinations
from rapmoo.problems.declarations import Row
from rapmoo.problems.safety import fields
from rapmoo.problems.safety.device import DEFAULT_VOTINGS, Device
from rapmoo.problems.safety.measure import PFD
from rapmoo.problems.safety.wording import (
    catalogue_warnings,
    group_warnings,
    subsystems_where,
    tested_every,
)
from rapmoo.reliability.simulators.safety import failed_demands
from rapmoo.reliability.units.safety import EDGE_ROUNDING, VotedGroup, Voting
from rapmoo.system.design import Decision, Design, DesignRow
from rapmoo.system.fields import LIFE_COLUMNS
from rapmoo.system.parts import Component, Subsystem
from rapmoo.system.trials import Outcomes, Trials

_OTHER_LIVES = frozenset(column.name for column in LIFE_COLUMNS) - {"rate"}
_RUNS_AT_ONCE = 200_000
_OPTION_HOOKS = ("decisions", "option")


class SafetyRAP(ListedRAP):
    """A proof-tested loop in low demand, by the formulas of IEC 61508-6.

    The loss is `pfd`, the sum of the subsystems'. Each subsystem decides its `type`, its `voting`
    and its `test_interval`. Where there are safe rates, the resource `trips` counts spurious trips
    a year. Times are in hours, and rates per hour.

    Parameters
    ----------
    subsystems
        A component has no life. Its `parameters` are the dangerous `rate` and its `coverage`, or
        `undetected_rate` and `detected_rate`; and `safe_rate`. The settings are `test_uses`, and
        these, of which a component may have its own: `voting`, `test_intervals`, `mttr`,
        `common_cause`, `common_cause_detected` and `test_cost`.
    sil
        From 1 to 4: the PFD must be below 10^-sil, with the least of the resource to `minimize`.
    target
        The most PFD. With a `sil` too, both must hold.
    terms
        The other arguments of `DesignProblem`, but for `uses`. Tests are counted over the
        `mission_time`.

    Examples
    --------
    >>> from rapmoo import solve
    >>> from rapmoo.problems import Settings
    >>> valve = Component("ball", None, {"cost": 9000}, parameters={"rate": 3e-6, "mttr": 8})
    >>> plan = Settings(voting=["1oo1", "1oo2"], test_intervals=[8760], common_cause=0.1)
    >>> solve(SafetyRAP([Subsystem("valve", [valve], plan)], sil=2)).design.summary()
    'valve: ball, 1oo2, tested every 12 months'
    """

    model = "safety"
    described_as = "a safety loop"
    measure = PFD
    columns = (*fields.RATE_COLUMNS, fields.TEST_COVERAGE, *fields.OF_EACH_TYPE)
    settings = (*fields.OF_EACH_TYPE, fields.TEST_USES)
    keys = (fields.SIL,)
    units = {"time": "h", "trips": "per year"}  # noqa: RUF012 (never edited)
    design_columns = (fields.TEST_INTERVAL,)

    def __init__(
        self,
        subsystems: Sequence[Subsystem],
        *,
        sil: int | None = None,
        target: float | None = None,
        **terms: Any,
    ) -> None:
        self.sil = None if sil is None else fields.SIL.checked(sil)
        self._stated_target = target
        if self.sil is not None:
            # A target may be met exactly, and the edge of a band may not.
            band = 10.0**-self.sil * (1 - 2 * EDGE_ROUNDING)
            target = band if target is None else min(band, PFD.allowed_loss(target))
        safe_rates = [column.name for column in (fields.SAFE_RATE, *fields.SAFE_PARTS)]
        subsystems = tuple(subsystems)
        self._counts_trips = any(
            (component.parameters or {}).get(name) is not None
            for subsystem in subsystems
            for component in subsystem.components
            for name in safe_rates
        )
        self._devices: dict[str, dict[str, Device]] = {}
        super().__init__(subsystems, target=target, **terms)

    def arguments(self) -> dict[str, Any]:
        return super().arguments() | {"sil": self.sil, "target": self._stated_target}

    def replace(self, **changes: Any) -> Self:
        """A copy with other values for some arguments. A new `target` also replaces the `sil`."""
        if "target" in changes:
            changes.setdefault("sil", None)
        return super().replace(**changes)

    @classmethod
    def recognises(cls, fields: Collection[str]) -> bool:
        if _OTHER_LIVES.intersection(fields):
            return False
        if "rate" in fields:
            is_tested = "test_intervals" in fields or "safe_rate" in fields
            return is_tested and "mission_time" not in fields
        return "undetected_rate" in fields

    @classmethod
    def component_of(cls, row: Row) -> Component:
        if lives := _OTHER_LIVES.intersection(row.fields):
            raise row.refuse(
                min(lives),
                f"{min(lives)} does not say which failures are dangerous. Remove it, and give the "
                "dangerous rate, or undetected_rate and detected_rate.",
            )
        for text in row.value(fields.VOTING) or ():
            try:
                Voting.parse(text)
            except InputError as error:
                raise row.refuse("voting", str(error)) from None
        return Component(row.type, None, row.uses(), parameters=row.parameters())

    def _types(self, subsystem: Subsystem) -> dict[str, Device]:
        if subsystem.name not in self._devices:
            devices = {}
            for component in subsystem.catalogue():
                with located(f'type "{component.type}"'):
                    devices[component.type] = self._checked(Device.of(subsystem, component))
            self._devices[subsystem.name] = devices
        return self._devices[subsystem.name]

    def _checked(self, device: Device) -> Device:
        if self.mission_time is None and any(device.test_uses.values()):
            raise InputError("its tests are counted over the mission_time. Give one, such as 10y.")
        if self._counts_trips and "trips" in device.uses:
            raise InputError("trips follows from the safe rates. Remove or rename that column.")
        return device

    def decisions(self, subsystem: Subsystem) -> Mapping[str, Iterable[Decision]]:
        types = self._types(subsystem)
        return {
            "type": list(types),
            "voting": list(dict.fromkeys(v for device in types.values() for v in device.votings)),
            "test_interval": sorted({t for device in types.values() for t in device.intervals}),
        }

    def _voted(
        self, subsystem: Subsystem, type: str, voting: str, test_interval: float
    ) -> VotedGroup:
        device = self._types(subsystem)[subsystem.component(type).type]
        hours = fields.TEST_INTERVAL.checked(test_interval)
        return VotedGroup(device.channel, Voting.parse(voting), hours)

    def option(
        self, subsystem: Subsystem, /, type: str, voting: str, test_interval: float
    ) -> tuple[float, Mapping[str, float]] | None:
        group = self._voted(subsystem, type, voting, test_interval)
        types = self._types(subsystem)
        device = types[type]
        # What no type lists is no option anyway, and a design that has it can still be assessed.
        if voting not in device.votings and any(voting in d.votings for d in types.values()):
            return None
        if test_interval not in device.intervals and any(
            test_interval in other.intervals for other in types.values()
        ):
            return None
        return self._figures_of(device, group)

    def _figures_of(self, device: Device, group: VotedGroup) -> tuple[Any, dict[str, Any]]:
        """The PFD and the uses, which are arrays if the group has an array of intervals."""
        tests = (self.mission_time or 0.0) / group.interval
        uses = {
            name: group.voting.channels * (amount + tests * device.test_uses.get(name, 0.0))
            for name, amount in device.uses.items()
        }
        if self._counts_trips:
            uses["trips"] = group.trips()
        return group.pfd(), uses

    def _list_options(
        self, subsystem: Subsystem, decisions: Decisions, resources: Sequence[str] | None
    ) -> Combinations:
        """All intervals at once, unless a subclass has options of its own or a figure is wrong."""
        if any(getattr(type(self), hook) is not getattr(SafetyRAP, hook) for hook in _OPTION_HOOKS):
            return super()._list_options(subsystem, decisions, resources)
        devices = self._types(subsystem).values()
        intervals = np.array(decisions["test_interval"], dtype=float)
        allowed = []
        figures = []  # [type and voting][interval, the loss and then each resource]
        with np.errstate(all="ignore"):
            for device, voting in product(devices, decisions["voting"]):
                group = VotedGroup(
                    device.channel, Voting.parse(str(voting)), cast(float, intervals)
                )
                pfd, uses = self._figures_of(device, group)
                figures.append(np.column_stack(np.broadcast_arrays(pfd, *uses.values(), intervals)))
                allowed.append(np.isin(intervals, device.intervals) & (voting in device.votings))
        mask = np.concatenate(allowed)
        table = np.where(mask[:, None], np.concatenate(figures)[:, :-1], 0.0)
        if not np.isfinite(table).all():
            return super()._list_options(subsystem, decisions, resources)
        return Combinations(tuple(uses), mask, table[:, 0], table[:, 1:])

    def row(self, subsystem: Subsystem, /, **chosen: Any) -> DesignRow:
        voting = Voting.parse(chosen["voting"])
        label = f"{voting}, {tested_every(chosen['test_interval'])}"
        if chosen["type"] != subsystem.name:
            label = f"{chosen['type']}, {label}"
        return DesignRow(subsystem.name, voting.channels, decisions=chosen, label=label)

    def option_warnings(self, subsystem: Subsystem, /, **chosen: Any) -> list[str]:
        group = self._voted(subsystem, **chosen)
        device = self._types(subsystem)[chosen["type"]]
        return group_warnings(subsystem.name, device, group, self.mission_time)

    def warnings(self) -> list[str]:
        warnings = [*super().warnings(), *catalogue_warnings(self._devices, self._counts_trips)]
        if self._stated_target is not None and self.target != self._stated_target:
            warnings.append(f"The target has no effect: sil = {self.sil} asks for more.")
        return warnings

    def conditions(self) -> dict[str, str]:
        defaulted = subsystems_where(self._devices, lambda device: "voting" in device.unstated)
        if not defaulted:
            return {}
        note = (
            f"No voting is given for {defaulted}, so it is one of "
            f"{', '.join(DEFAULT_VOTINGS)}. Set voting to allow others."
        )
        return {"the default votings": note}

    def target_in_words(self) -> str:
        if self.sil is None or self.target == self._stated_target:
            return f"a PFD of at most {self.target:.15g}"
        return f"a PFD below {10.0**-self.sil:g}, as SIL {self.sil} asks"

    def derived_units(self, given: Mapping[str, str]) -> dict[str, str | None]:
        return {fields.TEST_INTERVAL.name: "h"}

    def assumptions(self) -> list[str]:
        return [
            "The PFD is the approximation of IEC 61508-6 for low demand, summed over the "
            "subsystems. Rates are constant. A subsystem's channels are alike and are tested "
            "together, and a proof test finds every failure and takes no time."
        ]

    def trials(self, design: Design) -> Trials:
        rows = self.assess(design).design or ()
        groups = [
            self._voted(subsystem, str(row.type), row.voting, row.test_interval)
            for subsystem, row in zip(self.subsystems, rows, strict=True)
        ]

        def draw(count: int, random: np.random.Generator) -> Outcomes:
            failed = [failed_demands(group, count, random) for group in groups]
            return Outcomes(np.any(failed, axis=0).astype(float))

        return Trials(draw, _RUNS_AT_ONCE, binary=True, unit="demands")
