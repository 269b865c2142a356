"""Further parents for `nsga3` in many objectives: the best so far, by many weightings and budgets.

There nearly every design is non-dominated, so niching alone decides who survives. It keeps a design
for its direction, however far behind the front it is, and the population drifts. Besides, all
resources rise together and only reliability opposes them. So few reference directions point at the
reliable end of the front, and a tournament along a random direction goes to a lean design.
"""

import zlib

import numpy as np

from rapmoo.algorithms.core.batch import Batch
from rapmoo.algorithms.core.layout import Layout, in_own_ranges, objectives
from rapmoo.algorithms.operators.mating import CORNER
from rapmoo.arrays import BoolArray, FloatArray, IntArray

#: With fewer, dominance still moves the population forward.
LEAST_OBJECTIVES = 5

_WEIGHTINGS = 1000
_UNEVENNESS = 3  # the power of an exponential draw, so that a few resources decide each weighting
# Most of the volume is at the lean end, so the leading objective mostly weighs as one among all.
# In this share of the weightings it weighs between these multiples of all the others together.
_LED_SHARE = 0.25
_LEADS = (0.25, 5.0)
# Weightings pick only designs on the front's convex hull. The hypervolume is the mean gain within
# a uniform budget, whose best design mostly lies between those.
_BUDGETS = 3000
_BUDGETS_SHARE = 0.55  # of the parents. With more, the reliable end is neglected
_STEPS = 200  # of each objective's range, so that the designs within each amount can be listed
_BATCHES_PER_CONTEST = 4  # a contest costs as much as a generation does
_SUITORS = 200  # a mate is the nearest of so many
_SHARED = 0.3  # of a mate's subsystems are the champion's, so that a child stays near one of them
#: The factor on the mutation's `prob`: good options are soon found, and good combinations are not.
MUTATION_FACTOR = 0.4


class Champions:
    """The feasible designs that win some fixed weightings and budgets.

    A weighting goes to the design that dominates the largest box, which reaches to the worst corner
    of the objectives and has its sides raised to the weights. A budget bounds every objective but
    the leading one, and goes to the design within it that is best in that one.

    Parameters
    ----------
    layout, random
        The algorithm's own.
    """

    def __init__(self, layout: Layout, random: np.random.Generator) -> None:
        # [weighting, objective]
        weights = random.exponential(size=(_WEIGHTINGS, layout.n_obj)) ** _UNEVENNESS
        led = random.random(_WEIGHTINGS) < _LED_SHARE
        least, most = np.log(_LEADS)
        heavy = np.exp(random.uniform(least, most, _WEIGHTINGS))
        light = random.exponential(1 / layout.n_obj, _WEIGHTINGS)
        weights[:, layout.lead] = 0.0
        weights[:, layout.lead] = weights.sum(axis=1) * np.where(led, heavy, light)
        self._layout = layout
        self._weights = weights.astype(np.float32)
        # [objective, budget], in steps
        self._budgets = (CORNER * _STEPS * random.random((layout.n_obj, _BUDGETS))).astype(np.uint8)
        self._budgets[layout.lead] = _STEPS
        self._odds = np.zeros(0)  # of each champion, to be a parent
        self._X = np.zeros((0, len(layout.owner)))
        self._F = np.zeros((0, layout.n_obj))
        self._challengers: list[Batch] = []
        self._evaluated: set[int] = set()

    def __len__(self) -> int:
        return len(self._X)

    def see(self, batch: Batch) -> None:
        """Let evaluated designs challenge the champions."""
        self._evaluated.update(_checksums(batch.X))
        self._challengers.append(batch[(batch.violation <= 0) & np.isfinite(batch.F).all(axis=1)])
        if len(self._challengers) < _BATCHES_PER_CONTEST:
            return
        X = np.vstack([self._X, *(new.X for new in self._challengers)])
        F = np.vstack([self._F, *map(objectives, self._challengers)])
        self._challengers = []
        if len(X):
            scaled = in_own_ranges(F)
            odds = (1 - _BUDGETS_SHARE) * _shares_won(self._by_weightings(scaled), len(X))
            odds += _BUDGETS_SHARE * _shares_won(self._by_budgets(scaled), len(X))
            self._X = X[odds > 0]
            self._F = F[odds > 0]
            self._odds = odds[odds > 0] / odds.sum()

    def _by_weightings(self, scaled: FloatArray) -> IntArray:
        """The row that wins each."""
        sides = np.log(CORNER - scaled).astype(np.float32)
        return (self._weights @ sides.T).argmax(axis=1)

    def _by_budgets(self, scaled: FloatArray) -> IntArray:
        """The row that wins each of those that any row fits."""
        order = np.argsort(scaled[:, self._layout.lead])
        uses = (_STEPS * scaled[order].T).astype(np.uint8, order="C")  # [objective, design]
        amounts = np.arange(self._budgets.max() + 1, dtype=np.uint8)
        # [objective, amount, design], with a bit for each design
        within = np.packbits(uses[:, None] <= amounts[:, None], axis=2)
        objective = np.arange(len(uses))[:, None]
        bits = np.bitwise_and.reduce(within[objective, self._budgets])
        fits = np.unpackbits(bits, axis=1).view(bool)  # [budget, design]
        return order[fits.argmax(axis=1)[fits.any(axis=1)]]

    def parents(self, pairs: int, random: np.random.Generator) -> FloatArray:
        """[parent, pair, variable]: champions, each with a mate that is near in the objectives."""
        scaled = in_own_ranges(self._F)
        first = random.choice(len(self), pairs, p=self._odds)
        suitors = random.choice(len(self), _SUITORS, p=self._odds)
        # [pair, suitor]: the squared distance, less a term that is the same along each row.
        distances = (scaled[suitors] ** 2).sum(axis=1) - 2 * scaled[first] @ scaled[suitors].T
        distances[first[:, None] == suitors] = np.inf
        X = self._X[first]
        shared = random.random((pairs, self._layout.subsystems)) < _SHARED
        mates = self._X[suitors[distances.argmin(axis=1)]]
        return np.array([X, np.where(shared[:, self._layout.owner], X, mates)])

    def are_new(self, X: FloatArray) -> BoolArray:
        """Which rows have not been evaluated. Parents that live long repeat their children."""
        return np.array([code not in self._evaluated for code in _checksums(X)], dtype=bool)


def _shares_won(winners: IntArray, count: int) -> FloatArray:
    """Of each of `count` rows. A design at an end of the front wins often, having few rivals."""
    return np.bincount(winners, minlength=count) / max(len(winners), 1)


def _checksums(X: FloatArray) -> list[int]:
    return [zlib.crc32(row.tobytes()) for row in X]
