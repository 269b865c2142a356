"""The least sum of cut sets' terms when a menu may take a mix of its options.

It is a linear programme, which gains planes under the terms and columns for options as they are
needed. Nothing rests on the solver's accuracy. Its duals only choose weights for the planes and
prices for the resources, and any weights and prices give a `Floor`, which is worked out here.
"""

from dataclasses import dataclass

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.bounds.tangent import LEAST_Q
from rapmoo.exact.finite import check_finite
from rapmoo.exact.highs import Programme, Solved
from rapmoo.exact.menu import Stack, finite_loss
from rapmoo.exact.menus.cuts.listing import likely_cut_sets
from rapmoo.exact.menus.cuts.planes import PlaneMaker, Planes
from rapmoo.exact.menus.cuts.terms import CutTerms
from rapmoo.exact.search import Clock
from rapmoo.reliability.structures.blocks import Block

# A lower q never raises the loss, and keeps ln(1 - q) within what a plane can follow.
_HIGHEST_Q = 0.999
# As a share of the scale: a lower q is raised to this, or a trace of it would count for too much.
_LOWEST_Q = 1e-7
# Cut sets listed at one design, and in all. The overlaps take time as the square of their number.
_LISTED = 1500
_MOST_TERMS = 5000
_MOST_MEMBERSHIPS = 5_000_000
# A cut set that is less likely than this share of the scale is not worth a term.
_LEAST_TERM = 1e-6
# Up to this many options all have a column from the start, which stairs need.
_FEW_PLACES = 3000
# In scales: the price of a whole limit's worth of overrun, and the most that one option costs.
_DEAR = 1e3
# Planes are cleared out when this many have had no weight for so many solves.
_MOST_IDLE_PLANES = 150
_IDLE_SOLVES = 12
# Covers the rounding of a floor, as a share of the sizes of all that is summed in it.
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Floor:
    """Within the limits, no design's loss is below `base` + the sum of its `priced[place]`.

    `priced` includes the uses at `prices[resource]`, and `base` the limits' worth at those prices.
    """

    base: float
    priced: FloatArray
    prices: FloatArray


@dataclass(frozen=True)
class Relaxed:
    """The `bound` that a `floor` proves, and the mix `shares[place]` that nearly attains it."""

    bound: float
    floor: Floor
    shares: FloatArray


class CutRelaxation:
    """Bounds the loss of the designs that take only some of the places.

    Parameters
    ----------
    root, stack, limits
        The structure, a menu of unreliabilities for each of its rows, and the limits.
    near
        ln q of each row in a good design, whose likely cut sets are the first terms.
    scale
        About that design's loss.
    clock
        Keeps the time limit.
    option_of
        If given, the places are corners of these options, and the floors also hold between the
        corners of one option, on lines in ln q and the uses.
    """

    def __init__(
        self,
        root: Block,
        stack: Stack,
        limits: FloatArray,
        near: FloatArray,
        scale: float,
        clock: Clock,
        option_of: IntArray | None = None,
    ) -> None:
        self.scale = scale
        self._stack = stack
        self._limits = limits
        self._clock = clock
        continuous = option_of is not None
        q, self._overstated = _tamed(stack, scale, option_of)
        self._logs = np.array([np.log(q), np.log1p(-q)])  # [figure, place]
        self._with_stairs = not continuous and len(q) <= _FEW_PLACES
        self._per_limit = 1 / np.where(limits > 0, limits, 1.0)

        # A single subsystem in series needs no term where its options' own losses are all there is.
        self._plain_rows = 0 if continuous else root.singles
        self._tangled = Block(root.gate, root.singles - self._plain_rows, root.children)
        own_loss = np.minimum(finite_loss(stack.loss), _DEAR * scale) / scale
        self._own_loss = np.where(stack.owner < self._plain_rows, own_loss, 0.0)

        self._programme = Programme()
        self._start_programme()
        self._place_column = np.full(len(q), -1)
        self._term_column = np.zeros(0, dtype=np.intp)
        self._planes: Planes | None = None
        self._idle = np.zeros(0, dtype=np.intp)  # [plane]: solves since it last had weight
        self._priced = np.abs(self._logs[0] - near[stack.owner])
        if self._with_stairs:
            self._add_places(np.arange(len(q)))
        self._terms = CutTerms(stack.most(self._logs[0]), near)
        self.learn(near)

    def learn(self, log_q: FloatArray) -> bool:
        """Add the cut sets that are likely at `log_q[row]`. Returns whether any was new."""
        from scipy.sparse import csr_array

        known = len(self._terms)
        room = min(_MOST_TERMS, _MOST_MEMBERSHIPS // len(log_q)) - known
        if room <= 0:
            return False
        listed = likely_cut_sets(self._tangled, log_q[self._plain_rows :], _LISTED, self._clock)
        cut_sets = np.pad(listed, ((0, 0), (self._plain_rows, 0)))
        is_likely = cut_sets @ log_q > np.log(_LEAST_TERM * self.scale)
        self._terms.extend(cut_sets[is_likely][:room], self._clock)

        no_entries = csr_array((len(self._terms) - known, 1))
        columns = self._programme.add_columns(1.0, 0.0, np.inf, no_entries)
        self._term_column = np.append(self._term_column, columns)
        self._maker = PlaneMaker(
            self._terms, self._stack, self._logs, self.scale, self._with_stairs
        )
        return len(self._terms) > known

    def value(self, design: IntArray) -> float:
        """The sum of the terms at the places `design[menu]`."""
        shares = np.zeros(len(self._stack.loss))
        shares[design] = 1.0
        terms = np.exp(self._maker.exponents(shares) + np.log(self.scale))
        return float(terms.sum() + self.scale * self._own_loss[design].sum())

    def solve(
        self, allowed: BoolArray, cutoff: float, accuracy: float, rounds: int
    ) -> Relaxed | None:
        """The best floor over `allowed[place]` that so many rounds find, if the solver finds any.

        It ends early at the cutoff, or within the share `accuracy` of what is left up to it.
        """
        stack = self._stack
        self._add_places(stack.argmin(np.where(allowed, self._priced, np.inf)))
        listed = np.flatnonzero(self._place_column >= 0)
        self._programme.cap_columns(
            self._place_column[listed], np.where(allowed[listed], np.inf, 0)
        )
        self._drop_idle_planes()
        best = None
        for _ in range(rounds):
            solved = self._programme.solve(self._clock)
            if solved is None:
                break
            floor = self._floor(solved)
            self._priced = floor.priced
            priced = np.where(allowed, floor.priced, np.inf)
            favourites = stack.argmin(priced)
            bound = floor.base + priced[favourites].sum()
            shares = self._shares(solved) * allowed
            if best is None or bound > best.bound:
                best = Relaxed(bound, floor, shares)
            best = Relaxed(best.bound, best.floor, shares)
            if bound >= cutoff:
                break

            slack = accuracy * (cutoff - max(bound, 0.0))
            values = solved.values[self._term_column]
            planes = self._maker.violated(shares, values, min(slack / self.scale, accuracy))
            lacks_columns = shares @ floor.priced - priced[favourites].sum() > slack
            if planes is None and not lacks_columns:
                break
            self._add_places(favourites)
            if planes is not None:
                self._add_planes(planes)
        return best

    def _start_programme(self) -> None:
        """The rows define each menu's mean logs, sum its mix to 1, and keep to the limits."""
        from scipy.sparse import csr_array

        menus = len(self._stack.sizes)
        resources = len(self._limits)
        self._resource_rows = slice(3 * menus, 3 * menus + resources)
        sums = np.repeat([0.0, 0.0, 1.0], menus)
        low = np.append(sums, np.full(resources, -np.inf))
        high = np.append(sums, self._limits * self._per_limit)
        self._programme.add_rows(low, high, csr_array((len(low), 1)))

        def taken_from(rows: IntArray) -> csr_array:
            return csr_array((-np.ones(len(rows)), rows, np.arange(len(rows) + 1)))

        self._programme.add_columns(0.0, -np.inf, np.inf, taken_from(np.arange(2 * menus)))
        if resources > 0:
            # An overrun is dear but allowed, so that there are always duals.
            overruns = taken_from(3 * menus + np.arange(resources))
            self._programme.add_columns(_DEAR, 0.0, np.inf, overruns)

    def _add_places(self, places: IntArray) -> None:
        from scipy.sparse import csr_array

        places = places[self._place_column[places] < 0]
        if len(places) == 0:
            return
        menus = len(self._stack.sizes)
        uses = self._stack.uses[:, places] * self._per_limit[:, None]
        entries = np.vstack([self._logs[:, places], np.ones(len(places)), uses])  # [entry, place]
        rows = np.empty(entries.shape, dtype=np.intp)
        rows[:3] = self._stack.owner[places] + menus * np.arange(3)[:, None]
        rows[3:] = 3 * menus + np.arange(len(uses))[:, None]
        starts = len(entries) * np.arange(len(places) + 1)
        columns = csr_array((entries.T.ravel(), rows.T.ravel(), starts))
        own_loss = self._own_loss[places]
        self._place_column[places] = self._programme.add_columns(own_loss, 0.0, np.inf, columns)

    def _add_planes(self, planes: Planes) -> None:
        from scipy.sparse import csr_array

        slopes = planes.slopes
        column_of = np.append(np.arange(2 * len(self._stack.sizes)), self._place_column)
        # Each row is its term, less its slopes times the figures.
        firsts = slopes.indptr[:-1]
        entries = np.insert(-slopes.data, firsts, 1.0)
        columns = np.insert(column_of[slopes.indices], firsts, self._term_column[planes.term])
        starts = slopes.indptr + np.arange(len(slopes.indptr))
        self._programme.add_rows(planes.constant, np.inf, csr_array((entries, columns, starts)))
        self._planes = planes if self._planes is None else self._planes.joined(planes)
        self._idle = np.append(self._idle, np.zeros(len(planes.term), dtype=np.intp))

    def _drop_idle_planes(self) -> None:
        is_idle = self._idle > _IDLE_SOLVES
        if self._planes is not None and is_idle.sum() > _MOST_IDLE_PLANES:
            self._programme.drop_rows(self._resource_rows.stop + np.flatnonzero(is_idle))
            self._planes = self._planes.take(np.flatnonzero(~is_idle))
            self._idle = self._idle[~is_idle]

    def _shares(self, solved: Solved) -> FloatArray:
        shares = np.where(self._place_column >= 0, solved.values[self._place_column], 0.0)
        return np.where(shares > 1e-7, shares, 0.0)  # the solver's tolerance

    def _floor(self, solved: Solved) -> Floor:
        """A term is above any mean of its planes and of 0."""
        stack = self._stack
        prices = np.maximum(-solved.duals[self._resource_rows], 0.0) * self._per_limit
        priced = self._own_loss + prices @ stack.uses
        base = -float(prices @ self._limits)
        size = stack.most(priced).sum() - base
        if self._planes is not None:
            planes = self._planes
            weights = np.maximum(solved.duals[self._resource_rows.stop :], 0.0)
            weights /= np.maximum(np.bincount(planes.term, weights), 1.0)[planes.term]
            self._idle = np.where(weights > 0, 0, self._idle + 1)
            slopes = planes.slopes.T @ weights
            of_logs, of_places = np.split(slopes, [2 * len(stack.sizes)])
            by_logs = (of_logs.reshape(2, -1)[:, stack.owner] * self._logs).sum(axis=0)
            priced = priced + by_logs + of_places
            base += float(weights @ planes.constant)
            size += (
                weights @ np.abs(planes.constant) + stack.most(np.abs(of_places) - by_logs).sum()
            )
        check_finite("a bound", np.append(priced, base))
        base -= _ROUNDING * size + self._overstated
        return Floor(base * self.scale, priced * self.scale, prices * self.scale)


def _tamed(stack: Stack, scale: float, option_of: IntArray | None) -> tuple[FloatArray, float]:
    """Each place's q without the extremes, and the most that this adds to a loss, in scales."""
    lowest = _LOWEST_Q * scale
    is_raised = stack.loss < lowest
    if option_of is not None:
        # Raising only some corners would lift a line above its curve.
        is_raised = (np.bincount(option_of, ~is_raised) == 0)[option_of]
    q = np.clip(np.where(is_raised, lowest, stack.loss), LEAST_Q, _HIGHEST_Q)
    # R is linear in each 1 - q, so raising one q to d leaves at least 1 - d of it.
    return q, float(stack.most(is_raised).sum() * -np.log1p(-lowest) / scale)
