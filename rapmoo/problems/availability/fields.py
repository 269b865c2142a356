"""The columns and settings of repaired units, and the rates that they give."""

from dataclasses import dataclass

from rapmoo.errors import InputError, needs_mission_time
from rapmoo.reliability.units.lives import Erlang, Fixed, complement, is_exponential
from rapmoo.remedies import ignoring
from rapmoo.system.columns import Column
from rapmoo.system.parts import Component

MTTR = Column(
    "mttr",
    "time",
    words=(
        *("mttr", "mean time to repair", "mean time to restore", "mean repair time"),
        *("repair time", "mdt", "mean down time"),
    ),
    strict=True,
    in_series="mean",
)
REPAIR_RATE = Column(
    "repair_rate", "rate", words=("repair rate", "mu", "μ"), strict=True, in_series="harmonic mean"
)
UNIT_AVAILABILITY = Column(
    "availability", "probability", words=("availability", "unit availability"), in_series="product"
)
REPAIR_COLUMNS = (MTTR, REPAIR_RATE, UNIT_AVAILABILITY)

CREWS = Column("crews", "count", words=("crews", "repair crews"), low=1, high=10_000, many=True)
CREW_USES = Column("crew_uses", "uses", default={})
SWITCH_TIME = Column(
    "switch_time", "time", words=("switch time", "switchover time", "transfer time"), default=0.0
)

#: The parameter that marks a basic event of a fault tree. No column can have this name.
BASIC_EVENT = "is a basic event"

# Beyond these, a product of rates and counts could leave the range of floating point.
_RATES = (1e-100, 1e100)


@dataclass(frozen=True)
class RepairedUnit:
    """The rates of one type. If it has only an availability, only their ratio is known."""

    rate: float
    repair_rate: float
    has_rates: bool = True

    @property
    def unavailability(self) -> float:
        """Of one unit with a crew of its own."""
        return self.rate / (self.rate + self.repair_rate)


class FieldError(InputError):
    """An error that knows which field of a component it is about."""

    def __init__(self, field: str, reason: str) -> None:
        super().__init__(reason)
        self.field = field


def repaired_unit(component: Component) -> RepairedUnit:
    """The rates that a component's life and parameters give."""
    mttr, repair_rate, availability = (component.value(column) for column in REPAIR_COLUMNS)
    life = component.life
    if mttr is not None and repair_rate is not None:
        raise FieldError(REPAIR_RATE.name, "it has both an mttr and a repair_rate. Keep one.")
    if mttr is not None:
        repair_rate = 1 / mttr
    if availability is not None:
        return _of_availability(availability, life is not None or repair_rate is not None)
    if life is None:
        raise FieldError("mtbf", "the life is missing. Give an mtbf or a rate, or an availability.")
    if not (is_exponential(life) and isinstance(life, Erlang)):
        raise FieldError(
            "life",
            "availability has a model only for a constant failure rate. Give an mtbf or a rate, "
            "or an availability alone.",
        )
    if life.rate == 0:  # it is never repaired
        return RepairedUnit(0.0, repair_rate or 1.0)
    if repair_rate is None:
        raise FieldError(MTTR.name, "the time to repair is missing. Give an mttr or a repair_rate.")
    if not all(_RATES[0] < rate < _RATES[1] for rate in (life.rate, repair_rate)):
        raise FieldError(MTTR.name, "its times to fail and to repair are out of range. Check them.")
    return RepairedUnit(life.rate, repair_rate)


def event_unit(component: Component, time: float | None) -> RepairedUnit:
    """A basic event or a fixed part, whose probability is its unavailability."""
    life = component.checked_life()
    if time is None and not isinstance(life, Fixed):
        raise needs_mission_time()
    down = float(life.cdf(time or 1.0))
    return RepairedUnit(down, max(complement(down), _RATES[0]), has_rates=False)


def _of_availability(availability: float, has_more: bool) -> RepairedUnit:
    if has_more:
        raise FieldError(
            UNIT_AVAILABILITY.name,
            "an availability stands instead of a life and a repair, not beside them. Keep one, "
            f"or add {ignoring('HEADER')}.",
        )
    if availability == 0:
        raise FieldError(UNIT_AVAILABILITY.name, "availability must be above 0. Remove the row.")
    return RepairedUnit(complement(availability), availability, has_rates=False)
