"""What a model's loss is called, how it enters F, meets a target and prints."""

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.errors import check_number
from rapmoo.reliability.units.lives import complement
from rapmoo.system.display import format_number, format_reliability, format_rounded

# A smaller probability counts as this, so that its logarithm is finite.
LEAST_PROBABILITY = 1e-300
HOURS_A_YEAR = 8760


@dataclass(frozen=True)
class Measure:
    """The loss that a model minimises. Subclass it to report more figures.

    Parameters
    ----------
    loss
        Its name in results, such as `unreliability`.
    complement
        The name of 1 - loss, if users think in that, such as `reliability`. It then names the
        objective, and a target is its least value. Otherwise a target is the most loss.
    additive
        Whether the subsystems' losses add up. Otherwise they are probabilities of failure, which
        the problem's structure combines.
    logarithmic
        Whether `F` holds log10 of the loss, which suits a small probability.
    goal
        How a report names the design that minimises it.
    caveat
        A sentence that every result carries, if the measure is easily read as more than it is.
    """

    loss: str
    _: KW_ONLY
    complement: str | None = None
    additive: bool = False
    logarithmic: bool = True
    goal: str = ""
    caveat: str = ""

    @property
    def name(self) -> str:
        """What a list of objectives calls it."""
        return self.complement or self.loss

    @property
    def names(self) -> tuple[str, ...]:
        """Every name that a user may give it."""
        return tuple(dict.fromkeys((self.name, self.loss)))

    @property
    def highest_loss(self) -> float:
        """A higher loss has no meaning, and is never a result."""
        return math.inf

    def why_impossible(self, loss: float) -> str:
        """The cause and the remedy of a loss above `highest_loss`."""
        return f"the {in_words(self.loss)} comes to {loss:.4g}, which cannot be. Check the figures."

    def to_objective(self, loss: FloatArray) -> FloatArray:
        """The column of F."""
        return np.log10(np.maximum(loss, LEAST_PROBABILITY)) if self.logarithmic else loss

    def from_objective(self, column: FloatArray) -> FloatArray:
        """The loss behind a column of F."""
        return 10.0**column if self.logarithmic else column

    def allowed_loss(self, target: float) -> float:
        """The most loss that meets a target."""
        if self.complement is None:
            return check_number("target", target, 0, 1 if self.logarithmic else np.inf, strict=True)
        check_number("target", target, 0, 1, strict=True)
        # In decimals or in floats, whichever allows more.
        return max(complement(target), 1 - target)

    def figures(self, loss: float) -> dict[str, float | str | None]:
        """What results report of this loss, by key."""
        if self.complement is None:
            return {self.loss: loss}
        return {self.complement: 1 - loss, self.loss: loss}

    def text(self, loss: float) -> str:
        """The value that goes with `name`, with enough digits to tell designs apart."""
        return format_reliability(loss) if self.complement else format_number(loss)

    def headline(self, loss: float) -> str:
        """The loss in words."""
        if self.complement is None:
            return f"{in_words(self.loss)} {format_number(loss, 10)}"
        return f"{self.complement} {format_reliability(loss, 7)}, {self.loss} {loss:.7e}"

    def rounded_headline(self, loss: float, digits: int) -> str:
        """The same for a reader who does not compute with it, to so many digits of the loss."""
        named = f"{in_words(self.loss)} {format_rounded(loss, digits)}"
        if self.complement is None:
            return named
        if loss > 1 / 2:  # then it is the complement that has the telling digits
            return f"{self.complement} {format_rounded(1 - loss, digits)}"
        return f"{self.complement} {format_reliability(loss, digits)}, {named}"


class _Availability(Measure):
    """Engineers also speak of an availability by its nines, and by its downtime."""

    def figures(self, loss: float) -> dict[str, float | str | None]:
        nines = -math.log10(loss) + 0.0 if loss > 0 else None
        downtime = loss * HOURS_A_YEAR
        return super().figures(loss) | {"nines": nines, "downtime_hours_per_year": downtime}

    def headline(self, loss: float) -> str:
        return super().headline(loss) + _nines_and_downtime(loss)

    def rounded_headline(self, loss: float, digits: int) -> str:
        return super().rounded_headline(loss, digits) + _nines_and_downtime(loss)


def _nines_and_downtime(loss: float) -> str:
    if loss == 0:
        return ""
    # Rounded down, so that 4.996 does not pass for five nines.
    nines = math.floor(-100 * math.log10(loss) + 1e-9) / 100
    return f", {nines:.2f} nines, downtime {_duration(loss)} a year"


def _duration(share_of_year: float) -> str:
    hours = share_of_year * HOURS_A_YEAR
    for unit, each in (("days", 24.0), ("hours", 1.0), ("minutes", 1 / 60)):
        if hours >= 2 * each:
            return f"{hours / each:.3g} {unit}"
    return f"{hours * 3600:.3g} seconds"


def in_words(name: str) -> str:
    """A key as a heading or a sentence writes it."""
    return name.replace("_", " ")


RELIABILITY = Measure("unreliability", complement="reliability", goal="The most reliable design")
AVAILABILITY: Measure = _Availability(
    "unavailability", complement="availability", goal="The most available design"
)
COST_RATE = Measure("cost_rate", additive=True, logarithmic=False)
#: Those that a custom model can name. Each registered model family adds its own.
MEASURES = {
    name: measure for measure in (RELIABILITY, AVAILABILITY, COST_RATE) for name in measure.names
}
