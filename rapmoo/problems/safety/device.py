"""One type of device in a safety loop, read from its columns and its subsystem's settings."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rapmoo.errors import InputError
from rapmoo.problems.safety import fields
from rapmoo.reliability.units.safety import Channel, Voting
from rapmoo.remedies import set_to
from rapmoo.system.columns import Column
from rapmoo.system.parts import Component, Subsystem

#: Those that IEC 61508-6 tabulates.
DEFAULT_VOTINGS = ("1oo1", "1oo2", "2oo2", "2oo3", "1oo3")


@dataclass(frozen=True)
class Device:
    """A type's channel, what may be chosen for it, and what one unit and one test of it use.

    `unstated` names the fields for which a default stands in.
    """

    type: str
    channel: Channel
    votings: tuple[str, ...]
    intervals: tuple[float, ...]
    uses: Mapping[str, float]
    test_uses: Mapping[str, float]
    unstated: frozenset[str]

    @classmethod
    def of(cls, subsystem: Subsystem, component: Component) -> "Device":
        """From a subsystem and one of its components, whose amounts are crisp."""
        given = {column.name: subsystem.value(component, column) for column in fields.OF_EACH_TYPE}
        given["safe_rate"] = _safe_rate(component)
        if given["mttr"] is None:
            remedy = set_to("mttr", 8)
            raise InputError(f"mttr is missing. Give a column of it, or {remedy}, in hours.")
        if given["test_intervals"] is None:
            remedy = set_to("test_intervals", "1y,2y")
            raise InputError(f"test_intervals is missing. Give a column of it, or {remedy}.")
        if component.value(fields.TEST_COVERAGE) not in (None, 1):
            raise InputError(
                "there is no model for a test_coverage below 100%. Remove it to take every proof "
                "test as perfect, which understates the PFD."
            )
        undetected, detected = _dangerous_rates(component)
        beta = given["common_cause"] or 0.0
        beta_detected = given["common_cause_detected"]
        channel = Channel(
            undetected_rate=undetected,
            detected_rate=detected,
            safe_rate=given["safe_rate"] or 0.0,
            mttr=given["mttr"],
            common_cause=beta,
            common_cause_detected=beta / 2 if beta_detected is None else beta_detected,
        )
        uses: Mapping[str, Any] = component.uses
        return cls(
            type=component.type,
            channel=channel,
            votings=tuple(str(Voting.parse(text)) for text in given["voting"] or DEFAULT_VOTINGS),
            intervals=tuple(map(_plain, given["test_intervals"])),
            uses=uses,
            test_uses=_test_uses(subsystem, component, given["test_cost"]),
            unstated=frozenset(name for name, value in given.items() if value is None),
        )


def _plain(hours: float) -> float:
    """Whole hours are shown without a decimal point."""
    return int(hours) if hours == int(hours) and hours < 2**31 else hours


def _given(component: Component, *columns: Column) -> list[str]:
    parameters = component.parameters or {}
    return [column.name for column in columns if parameters.get(column.name) is not None]


def _dangerous_rates(component: Component) -> tuple[float, float]:
    """The undetected rate and the detected one."""
    if component.life is not None:
        raise InputError("this model reads the rates in its parameters. Give None for its life.")
    whole = _given(component, fields.RATE, fields.COVERAGE)
    parts = _given(component, fields.UNDETECTED_RATE, fields.DETECTED_RATE)
    if whole and parts:
        raise InputError(
            f"it has both {whole[0]} and {parts[0]}. Keep rate and coverage, or else "
            "undetected_rate and detected_rate."
        )
    if parts:
        return component.value(fields.UNDETECTED_RATE), component.value(fields.DETECTED_RATE) or 0.0
    rate = component.value(fields.RATE)
    coverage = component.value(fields.COVERAGE) or 0.0
    return (1 - coverage) * rate, coverage * rate


def _safe_rate(component: Component) -> float | None:
    parts = _given(component, *fields.SAFE_PARTS)
    if not parts:
        return component.value(fields.SAFE_RATE)
    if _given(component, fields.SAFE_RATE):
        raise InputError(f"it has both safe_rate and {parts[0]}. Keep the whole, or its parts.")
    return sum(component.value(part) or 0.0 for part in fields.SAFE_PARTS)


def _test_uses(subsystem: Subsystem, component: Component, cost: float | None) -> dict[str, float]:
    uses = dict(subsystem.settings.value(fields.TEST_USES))
    if cost is not None:
        if "cost" not in component.uses:
            raise InputError("test_cost adds to the cost. Give every component a cost, 0 if none.")
        uses["cost"] = uses.get("cost", 0.0) + cost
    return uses
