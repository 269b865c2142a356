"""The exact front of a series over several cases, by merging one menu after another.

With q(k) for a part and r(k) for the rest of the series, the system's probability of failure is

    Q = the sum over cases k of w(k) (r(k) + (1 - r(k)) q(k)).

Two rules follow, by which a part cannot be on the front.

- The rest works no less often in a later case. So a part is beaten by one that uses no more, and
  whose weighted failures are no more over the last case, over the last two, and so on.
- A part with the mean q of Q' adds at least Q' - q(first) Q and at most Q' to the rest. A first
  pass that merges by the means alone gives good parts to compare with, and good designs, which say
  how large the Q of a design on the front can be.
"""

from collections.abc import Sequence

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.cases.menu import (
    Criteria,
    Sieve,
    combined,
    least_uses,
    unbeaten,
    within,
)
from rapmoo.exact.dominance import MOST_CELLS, Staircase, whole_rows
from rapmoo.exact.menu import Menu, fits
from rapmoo.exact.search import Clock, Stopped
from rapmoo.reliability.structures.blocks import Series

# Pairs of options in one merge. More would take minutes.
_MOST_PAIRS = 500_000_000
# Bounds on Q, from 1 down, for each of which it is worked out what the rest must use.
_GRADES = np.append(10.0 ** -np.linspace(0, 12, 97), 0.0)
# Covers the rounding of sums that are taken in another order.
_ROUNDING = 1e-11


def case_front(
    menus: Sequence[Menu], weights: FloatArray, limits: FloatArray, clock: Clock, most: int
) -> tuple[IntArray, str | None]:
    """Picks[subsystem, design] of the non-dominated designs, and the limit met, if one was.

    If time runs out, or a part of the front has more than `most` designs, the picks are those of
    the first pass. Raises `Stopped` if not even that can be had.
    """
    if not all(map(len, menus)):
        return np.zeros((sum(len(menu.subsystems) for menu in menus), 0), dtype=np.intp), None
    merging = _FrontMerger(menus, weights, limits, clock, most)
    front = merging.rough[-1]
    stopped = None
    try:
        front = merging.exact()
    except (Stopped, KeyboardInterrupt) as stop:
        stopped = str(stop) or "interrupt"
    return front.picks[np.argsort(front.subsystems)], stopped


class _FrontMerger:
    """Its `rough` fronts are those of the first pass: of the first menu, the first two, and on."""

    def __init__(
        self,
        menus: Sequence[Menu],
        weights: FloatArray,
        limits: FloatArray,
        clock: Clock,
        most: int,
    ) -> None:
        self._weights = weights
        self._limits = limits
        self._clock = clock
        self._most = most
        # The less the rest can use, the more the uses of a part say of the system's Q.
        spans = np.array([np.ptp(menu.uses, axis=1) for menu in menus])  # [menu, resource]
        shares = (spans / np.maximum(spans.sum(axis=0), 1e-300)).sum(axis=1)
        self._menus = [menus[index] for index in np.argsort(-shares, kind="stable")]
        self._top = np.sum([menu.uses.max(axis=1) for menu in menus], axis=0)
        self._whole = whole_rows(np.hstack([menu.uses for menu in menus]))
        self._alone = [unbeaten(menu, self._mean) for menu in self._menus]
        self.rough = self._alone[:1]
        for count, menu in enumerate(self._alone[1:], start=2):
            sieve = within(self._room(self._menus[count:]))
            self.rough.append(self._merged(self.rough[-1], menu, sieve, self._mean))
        self.rough[-1] = self.rough[-1].take(fits(self.rough[-1].uses, limits))
        self._known = self._staircase(weights @ self.rough[-1].loss, self.rough[-1].uses)

    def _mean(self, q: FloatArray) -> FloatArray:
        return (self._weights @ q)[None]

    def _over_last_cases(self, q: FloatArray) -> FloatArray:
        return (self._weights[:, None] * q)[::-1].cumsum(axis=0)[::-1]

    def _room(self, rest: Sequence[Menu]) -> FloatArray:
        return self._limits - least_uses(rest) if rest else self._limits

    def _staircase(self, loss: FloatArray, uses: FloatArray) -> Staircase:
        stairs = Staircase(self._top * (1 + _ROUNDING), self._whole, MOST_CELLS // 4)
        stairs.add(loss, uses)
        return stairs

    def _merged(self, a: Menu, b: Menu, sieve: Sieve, criteria: Criteria) -> Menu:
        if len(a) * len(b) > _MOST_PAIRS:
            raise Stopped("size limit")
        merged = combined([a, b], Series().value, sieve, criteria, self._clock)
        if len(merged) > self._most:
            raise Stopped("size limit")
        return merged

    def exact(self) -> Menu:
        """The second pass."""
        menus = self._menus
        if len(menus) == 1:
            return self.rough[0]
        needs = np.array([self._least_uses_by_grade(menu) for menu in self._alone])
        parts = []
        for index, menu in enumerate(menus):
            others = [*range(index), *range(index + 1, len(menus))]
            useful = self._sieve(self._alone[index], others, needs)(menu.loss, menu.uses)
            parts.append(unbeaten(menu.take(useful), self._over_last_cases))
        front = parts[0]
        for count, part in enumerate(parts[1:], start=2):
            rest = list(range(count, len(menus)))
            sieve = self._sieve(self.rough[count - 1], rest, needs)
            front = self._merged(front, part, sieve, self._over_last_cases if rest else self._mean)
        return front

    def _least_uses_by_grade(self, menu: Menu) -> FloatArray:
        """[grade, resource]: what a menu uses at the least in a design with a Q of each grade."""
        within_grade = self._weights @ menu.loss <= _GRADES[:, None, None] * (1 + _ROUNDING)
        return np.where(within_grade, menu.uses, np.inf).min(axis=2)

    def _sieve(self, peers: Menu, rest: list[int], needs: FloatArray) -> Sieve:
        """For the parts that lack the menus `rest`, given some good ones."""
        self._clock.tick()
        room = self._room([self._menus[index] for index in rest])
        good = self._staircase(self._weights @ peers.loss, peers.uses)
        # The most Q of a design on the front, whose part uses as much as a peer or more.
        most_q = np.zeros(len(peers))
        of_rest = needs[rest].sum(axis=0)
        for grade in reversed(range(len(_GRADES) - 1)):
            if np.isfinite(of_rest[grade]).all():
                uses = (peers.uses + of_rest[grade, :, None]) * (1 - _ROUNDING)
                most_q[self._known.least(uses) >= _GRADES[grade + 1]] = _GRADES[grade]
        bounds = self._staircase(most_q, peers.uses)

        def useful(q: FloatArray, uses: FloatArray) -> BoolArray:
            mean = self._weights @ q * (1 - _ROUNDING)
            bound = np.minimum(bounds.least(uses), 1.0)
            least_added = mean - q[0] * bound if rest else mean
            return (mean <= bound) & (least_added <= good.least(uses)) & fits(uses, room)

        return useful
