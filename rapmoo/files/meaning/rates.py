"""A row's life as it is used: its factors, its duty cycle, and figures that say the same twice."""

import math
import re

from rapmoo.errors import located
from rapmoo.files.faults import rows_named
from rapmoo.files.lives import LIFE_LAWS, MEASURES_OF_LIFE, life_by, life_of
from rapmoo.files.meaning.draft import Draft, subsystem_of
from rapmoo.files.record import Record
from rapmoo.files.tables.units import in_english
from rapmoo.reliability.units.derived_lives import LateWeibull, in_series, part_time
from rapmoo.reliability.units.lives import Erlang, Fixed, ShockLife, Weibull, is_exponential
from rapmoo.remedies import ignoring
from rapmoo.system.fields import (
    BASE_RATE,
    DORMANT_MTBF,
    DORMANT_RATE,
    DUTY_CYCLE,
    FAILURE_SHARE,
    PI_FACTORS,
    QUANTITY,
    RATE,
    RELIABILITY,
)
from rapmoo.system.settings import DORMANT_FACTOR
from rapmoo.system.times import Duration, duration_of

# Two figures of one life agree if they differ by no more than rounding to two or three digits does.
_AGREEMENT = 0.02
# Of figures that agree, the first is kept: it says the most, or is usually given to more digits.
_PREFERRED = ("weibull_scale", "mtbf", "rate", "b10", "reliability")


def apply_factors(draft: Draft) -> None:
    """A base rate times its π factors is the rate. A blank factor is 1."""
    records = draft.having(BASE_RATE)
    factors = [factor for factor in PI_FACTORS if records and draft.having(factor)]
    differing = []
    for record in records:
        with draft.faults.of_row(record.row):
            given = [record.checked(factor) for factor in factors if factor.name in record.values]
            rate = record.checked(BASE_RATE) * math.prod(given)
            if RATE.name not in record.values:
                record.values[RATE.name] = rate
            elif not math.isclose(record.checked(RATE), rate, rel_tol=_AGREEMENT):
                differing.append(record.row)
    if differing and draft.table:
        base = draft.header(BASE_RATE.name)
        final = draft.header(RATE.name)
        draft.warn(
            f'"{final}" is used, but is not "{base}" times its factors in {rows_named(differing)}. '
            "Choose with",
            ignoring(base),
            ignoring(final),
        )
    if records and draft.table:
        records[0].headers.setdefault(RATE.name, draft.header(BASE_RATE.name))
    if factors:
        draft.remark(BASE_RATE.name, "times its factors")


def reconcile_lives(draft: Draft, mission_time: float | None) -> None:
    """Of a rate and an MTBF that agree, or the like, keep one. Two sure ones that differ stay."""
    dropped: dict[str, str] = {}
    disputed: dict[str, str] = {}
    for record in draft.records:
        given = [name for name in _PREFERRED if name in record.values]
        if len(given) < 2:
            continue
        kept, *others = sorted(given, key=lambda name: _is_optional(draft, name))
        with draft.faults.of_row(record.row):
            if _is_mtbf_of_line(record):
                dropped["mtbf"] = RATE.name
                del record.values["mtbf"]
                continue
            for other in others:
                if _agree(record, kept, other, mission_time):
                    dropped[other] = kept
                    del record.values[other]
                elif _is_optional(draft, other):
                    fault = f'row {record.row}: it does not agree with "{draft.header(kept)}".'
                    disputed.setdefault(other, fault)
    for field, kept in dropped.items():
        draft.remark(field, f'agrees with "{draft.header(kept)}", which is used')
        if column := draft.column(field):
            column.is_repeat = True
    for field, fault in disputed.items():
        draft.leave_out(field, fault)


def reconcile_availabilities(draft: Draft) -> None:
    """A table's availability beside a life and a repair time follows from them, or is left out."""
    name = "availability"
    if draft.column(name) is None or name not in draft.columns or draft.is_chosen(name):
        return
    fault = ""
    derived = [record for record in draft.records if record.values.keys() >= {name, "mttr"}]
    for record in derived:
        with draft.faults.of_row(record.row):
            life = life_of(record)
            if not isinstance(life, Erlang):
                continue
            down = life.rate * record.checked(draft.columns["mttr"])
            stated = record.checked(draft.columns[name])
            # Half of the last digit, which is no coarser than a percent: 90% is not 99.9%.
            rounding = 0.5 * 10.0 ** -max(len(repr(stated).partition(".")[2]), 2)
            if abs(1 - stated - down / (1 + down)) > max(rounding, _AGREEMENT * down):
                fault = fault or f"row {record.row}: it does not follow from the life and the mttr."
            del record.values[name]
    if fault:
        draft.leave_out(name, fault)
    elif derived:
        draft.remark(name, "agrees with the life and the mttr, which are used")


def warn_of_dated_reliabilities(draft: Draft, mission_time: float | None) -> None:
    """Under "Reliability (1 year)", a figure does not fit the other rows' ten-year mission."""
    column = draft.column(RELIABILITY.name)
    fixed = [record.row for record in draft.records if RELIABILITY.name in record.values]
    # If every row has one, the model warns that the mission time has no effect.
    if column is None or mission_time is None or len(fixed) in (0, len(draft.records)):
        return
    stated = _time_in(column.header.text)
    if stated is None or math.isclose(stated.hours, mission_time):
        return
    # Where no time has a unit, the mission time may be in the header's.
    has_no_units = draft.table is not None and "time" not in draft.table.units
    if not (has_no_units and math.isclose(float(stated.text.split()[0]), mission_time)):
        draft.warn(
            f'"{column.header.text}" is for {stated.text}, but is taken as the reliability over '
            f"the whole mission in {rows_named(fixed)}. Give the mission's figure there, or a "
            "rate or an MTBF."
        )


def _time_in(header: str) -> Duration | None:
    """The first time that it names, as in "R(t=1,000 h)" or "Reliability (one year)"."""
    text = re.sub(r"\b(annual|yearly)\b", "1 year", in_english(header).lower())
    text = re.sub(r"\b(one|per)\b", "1", re.sub(r"(?<=\d),(?=\d{3})", "", text))
    spans = re.findall(r"(\d+(?:\.\d+)?)[- ]?([a-z]+)", text)
    return next(filter(None, (duration_of(" ".join(span)) for span in spans)), None)


def _is_mtbf_of_line(record: Record) -> bool:
    """Whether the rate is one part's, and the MTBF that of the row's whole quantity."""
    figures = [record.values.get(name) for name in (QUANTITY.name, RATE.name, "mtbf")]
    numbers = [figure for figure in figures if isinstance(figure, int | float)]
    return len(numbers) == 3 and math.isclose(math.prod(numbers), 1, rel_tol=_AGREEMENT)


def _is_optional(draft: Draft, field: str) -> bool:
    column = draft.column(field)
    return column is not None and column.is_optional


def _agree(record: Record, kept: str, other: str, mission_time: float | None) -> bool:
    life = life_by(next(law for law in LIFE_LAWS if kept in law.needed), record)
    figure = record.values[other]
    if isinstance(life, Fixed) or not isinstance(figure, int | float) or figure <= 0:
        return False
    if other == "reliability":
        failed = float(life.cdf(mission_time or 0))
        return bool(mission_time) and math.isclose(1 - figure, failed, rel_tol=_AGREEMENT)
    expected = float(life.ppf(0.1)) if other == "b10" else _mean(life)
    return math.isclose(1 / figure if other == "rate" else figure, expected, rel_tol=_AGREEMENT)


def _mean(life: ShockLife) -> float:
    """NaN for a law whose mean no sheet would give."""
    if isinstance(life, Erlang) and life.rate:
        return life.shape / life.rate
    if isinstance(life, Weibull | LateWeibull) and life.shape > 0.1:
        return float(life.time_of(0)) + life.scale * math.gamma(1 + 1 / life.shape)
    return math.nan


def apply_shares(draft: Draft) -> None:
    """A failure mode's row has its share of the part's failures."""
    for record in draft.having(FAILURE_SHARE):
        with draft.faults.of_row(record.row):
            share = record.checked(FAILURE_SHARE)
            life = life_of(record)
            scale_rates(draft, record, share)
            if life is not None:
                set_life(record, in_series([(life, share)]))


def apply_duty_cycles(draft: Draft) -> None:
    """A unit ages while it is on, and fails at its dormant rate while it is off."""
    for record in draft.having(DORMANT_MTBF):
        with draft.faults.of_row(record.row):
            record.values.setdefault(DORMANT_RATE.name, 1 / record.checked(DORMANT_MTBF))
    timeless = []
    for record in draft.having(DUTY_CYCLE):
        with draft.faults.of_row(record.row):
            if not _apply_duty(draft, record):
                timeless.append(record.row)
    header = draft.header(DUTY_CYCLE.name)
    if timeless:
        where = f" in {rows_named(timeless)}" if draft.table else ""
        draft.warn(
            f'"{header}" has no effect{where}: it needs a life in time, such as a rate. Give one, '
            "or add",
            ignoring(header),
        )
    if draft.having(DUTY_CYCLE) and not any(DORMANT_RATE.name in r.values for r in draft.records):
        draft.remark(DUTY_CYCLE.name, "no failures while off")


def _apply_duty(draft: Draft, record: Record) -> bool:
    """Whether the row's life is one that a duty cycle can change."""
    duty = record.checked(DUTY_CYCLE)
    life = life_of(record)
    if not isinstance(life, ShockLife):
        return duty == 1
    name = subsystem_of(record)
    settings = {**draft.settings(name), **record.values, **draft.overruling(name)}
    if DORMANT_FACTOR.name in settings and isinstance(life, Erlang) and is_exponential(life):
        # The factor is of the rate while on, which is about to be averaged.
        with located(record.place):
            factor = DORMANT_FACTOR.checked(settings[DORMANT_FACTOR.name])
        record.values.setdefault(DORMANT_RATE.name, factor * life.rate)
    dormant = record.checked(DORMANT_RATE) if DORMANT_RATE.name in record.values else 0.0
    with located(record.place):
        set_life(record, part_time(life, duty, dormant))
    return True


def scale_rates(draft: Draft, record: Record, factor: float) -> None:
    """Multiply the rates that are not the life itself."""
    for name in record.values.keys() - set(MEASURES_OF_LIFE):
        column = draft.columns.get(name)
        if column is not None and column.kind == "rate" and column.in_series in (None, "sum"):
            record.values[name] = record.checked(column) * factor


def set_life(record: Record, life: ShockLife | Fixed) -> None:
    """Give the row another life. A model or a formula that reads its rate gets the new one."""
    record.life = life
    if isinstance(life, Erlang) and is_exponential(life):
        record.values[RATE.name] = life.rate
        if "mtbf" in record.values:
            record.values["mtbf"] = 1 / life.rate if life.rate else math.inf
