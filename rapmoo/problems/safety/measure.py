"""The probability of failure on demand, and what follows from it."""

import math

from rapmoo.errors import InputError
from rapmoo.reliability.units.safety import sil_band
from rapmoo.system.display import format_number, format_rounded
from rapmoo.system.measures import Measure

# A larger target is surely a reliability, which every design would meet if it were read as a PFD.
_MOST_TARGET = 0.5


class FailureOnDemand(Measure):
    """A PFD, reported with its risk reduction factor and its SIL band, which is 0 for none."""

    @property
    def highest_loss(self) -> float:
        return 1.0

    def why_impossible(self, loss: float) -> str:
        return (
            f"the formulas give a PFD of {loss:.4g}, and no probability is above 1. They hold only "
            "where failures between tests are rare. Check that rates are per hour, or give their "
            "unit, such as FIT, and check the test intervals."
        )

    def allowed_loss(self, target: float) -> float:
        allowed = super().allowed_loss(target)
        if allowed > _MOST_TARGET:
            raise InputError(
                f"the target is the highest PFD allowed, so {allowed:g} would allow almost any. "
                f"Write {1 - allowed:.6g} if that is meant, or give a sil."
            )
        return allowed

    def figures(self, loss: float) -> dict[str, float | str | None]:
        return {self.loss: loss, "risk_reduction_factor": _reduction(loss), "sil": sil_band(loss)}

    def text(self, loss: float) -> str:
        return f"{loss:.5e}"

    def headline(self, loss: float) -> str:
        reduction = format_number(_reduction(loss), 6) or "unbounded"
        return f"PFD {self.text(loss)}, risk reduction factor {reduction}, {_band(loss)}"

    def rounded_headline(self, loss: float, digits: int) -> str:
        reduction = _reduction(loss)
        factor = "unbounded" if reduction is None else format_rounded(reduction, digits)
        return f"PFD {format_rounded(loss, digits)}, risk reduction factor {factor}, {_band(loss)}"


def _band(pfd: float) -> str:
    sil = sil_band(pfd)
    return f"in the band of SIL {sil}" if sil else "in no SIL's band"


def _reduction(pfd: float) -> float | None:
    """None where it is infinite, which JSON cannot hold."""
    return 1 / pfd if pfd > 0 and math.isfinite(1 / pfd) else None


PFD = FailureOnDemand(
    "pfd",
    additive=True,
    goal="The design of least PFD",
    caveat=(
        "A PFD in a SIL's band is only one requirement of IEC 61508: architectural constraints "
        "and systematic capability are not assessed."
    ),
)
