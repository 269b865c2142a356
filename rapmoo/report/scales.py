"""How a figure goes on an axis: as it is, in nines, or as its logarithm."""

from dataclasses import dataclass
from typing import Literal

from rapmoo.arrays import FloatArray
from rapmoo.report.nines import nines_label, spanning_ticks, to_nines
from rapmoo.solving.front import Front
from rapmoo.system.measures import Measure, in_words
from rapmoo.system.units import Units


@dataclass(frozen=True)
class Scale:
    """An axis. Unless it is linear, it holds powers of ten, and its ticks show the figure."""

    title: str
    kind: Literal["linear", "nines", "log"] = "linear"

    @classmethod
    def of(cls, name: str, measure: Measure, units: Units) -> "Scale":
        """The axis for the figure of this name."""
        if name == measure.complement:
            return cls(f"{name} (scale of nines)", "nines")
        if name != measure.loss:
            return cls(units.heading(name))
        if measure.logarithmic:
            return cls(f"{in_words(name)} (log scale)", "log")
        return cls(units.heading(name, in_words(name)))

    @property
    def is_linear(self) -> bool:
        return self.kind == "linear"

    def places(self, values: FloatArray) -> FloatArray:
        """Where these values stand. An axis of nines takes the loss, which has more digits."""
        if self.is_linear:
            return values
        return to_nines(values) if self.kind == "nines" else -to_nines(values)

    def ticks(self, low: float, high: float) -> FloatArray:
        """The places from `low` to `high` at which the figure is a round number, if not linear."""
        if self.kind == "nines":
            return spanning_ticks(low, high)
        return -spanning_ticks(-high, -low)[::-1]

    def label(self, place: float) -> str:
        """The figure at a tick."""
        if self.kind == "nines":
            return nines_label(place)
        digits, power = f"{10**place:.6e}".split("e")
        return f"{float(digits):g}e{int(power)}"


def on_axis(front: Front, name: str) -> FloatArray:
    """One figure of a front's points, as an axis of that name holds it."""
    measure = front.measure
    values = front.values(measure.loss if name == measure.complement else name)
    return Scale.of(name, measure, front.units).places(values)
