"""The use that depends on r, for a list of groups, and the check that it never falls."""

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.dials.rising.options import between
from rapmoo.problems.rrap.pricing import Pricing, describe_group
from rapmoo.system.formulas.enclosures import Enclosure

# A fall by less than this share of the cost is put down to rounding.
_ROUNDING = 1e-11
# A range of r is settled once the cost is proven to fall by less than this share within it.
_NEGLIGIBLE = 1e-13
# The proof is given up after so many ranges, as where terms that depend on r cancel.
_MAX_RANGES = 100_000


class GroupCosts:
    """The `Costs` of groups, each with a `fee` beside what the formula gives.

    `subsystem` is each group's, or one number for all.
    """

    def __init__(
        self,
        pricing: Pricing,
        subsystem: IntArray | int,
        active: IntArray,
        spares: IntArray,
        fee: FloatArray,
    ) -> None:
        self._pricing = pricing
        self._subsystem = subsystem
        self._active = active
        self._spares = spares
        self._fee = fee

    @property
    def _resource(self) -> str:
        assert self._pricing.dial is not None
        return self._pricing.dial

    def _groups(self, options: IntArray) -> tuple[IntArray | int, IntArray, IntArray]:
        owner = self._subsystem if isinstance(self._subsystem, int) else self._subsystem[options]
        return owner, self._active[options], self._spares[options]

    def at(self, options: IntArray, r: FloatArray) -> FloatArray:
        return self._pricing.use(self._resource, *self._groups(options), r) + self._fee[options]

    def _enclosure(self, options: IntArray, low: FloatArray, high: FloatArray) -> Enclosure | None:
        return self._pricing.enclosure(*self._groups(options), low, high)

    def slopes(
        self, options: IntArray, low: FloatArray, high: FloatArray
    ) -> tuple[FloatArray, FloatArray] | None:
        found = self._enclosure(options, low, high)
        return None if found is None else (found.slope.low, found.slope.high)

    def check_rising(self, options: IntArray, r: FloatArray, cost: FloatArray) -> None:
        falls = cost < np.maximum.accumulate(cost, axis=1) * (1 - _ROUNDING)
        if not falls.any():
            return
        row, after = np.argwhere(falls)[0]
        before = cost[row, :after].argmax()
        option = options[row]
        owner = None if isinstance(self._subsystem, int) else self._subsystem[option]
        group = describe_group(self._active[option] + self._spares[option], self._spares[option])
        start, end = (
            f"{cost[row, at] - self._fee[option]:.12g} at r = {float(r[row, at])!r}"
            for at in (before, after)
        )
        raise self._pricing.refusal(
            self._resource,
            owner,
            f"with {group} it falls from {start} to {end}, and it must not fall as r rises. "
            "Mend the formula, or narrow min_reliability, max_reliability or max_units.",
        )

    @np.errstate(invalid="ignore", over="ignore")
    def prove_rising(self, lowest: float, highest: float) -> bool:
        """Whether no cost falls in this range is proven. A fall that is found is refused."""
        options = np.arange(len(self._active))
        low = np.full(len(options), lowest)
        high = np.full(len(options), highest)
        examined = 0
        while len(options):
            examined += len(options)
            found = self._enclosure(options, low, high)
            if found is None or examined > _MAX_RANGES:
                return False
            value = found.value
            fall = np.fmin(-found.slope.low * (high - low), value.high - value.low)
            settled = (fall <= _NEGLIGIBLE * np.maximum(value.low, 0)) & np.isfinite(value.high)
            options = options[~settled]
            low = low[~settled]
            high = high[~settled]
            middle = between(low, high, 0.5)
            middle = np.where((low < middle) & (middle < high), middle, (low + high) / 2)
            r = np.column_stack([low, middle, high])
            self.check_rising(options, r, self.at(options[:, None], r))
            # Between neighbouring floats there is nothing left to check.
            wide = np.nextafter(low, 1) < high
            options = np.tile(options[wide], 2)
            low = np.append(low[wide], middle[wide])
            high = np.append(middle[wide], high[wide])
        return True
