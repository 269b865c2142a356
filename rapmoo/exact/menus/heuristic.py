"""The primal heuristic for menus on any structure: good incumbents, before the tree search.

It alternates two steps. One solves a series problem in which each subsystem counts by its
importance at a *centre*, a value of ln q for each menu. The other is a local search that exchanges
the options of two menus. Designs are places in the stack of the menus.
"""

import copy
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.bounds.prices import relax
from rapmoo.exact.bounds.tangent import LEAST_Q, Tangent, system_loss
from rapmoo.exact.finite import check_finite
from rapmoo.exact.menu import Menu, Stack, fits, options_of
from rapmoo.exact.menus.stages import Stages
from rapmoo.exact.search import Choice, Search
from rapmoo.reliability.structures.blocks import Block

# Series problems solved before the local search begins. A restart is already near a good design.
_FIRST_ROUNDS = 4
_RESTART_ROUNDS = 2
# Of the time that is left, for all restarts.
_SHARE_OF_TIME = 0.5
# A restart takes about as long as so many steps of a tree, with which it may take turns.
_STEPS_A_RESTART = 12
# A restart multiplies each ln q by a log-normal factor, with a deviation from this range.
_SHAKE = (0.2, 0.8)
# Keeps ln q at a centre, and the logarithms of ratios to it, well within floating point.
_LOG_RANGE = 60.0
# The series problem is only a model of the real one, so a narrow beam on a small core will do.
_BEAM_WIDTH = 32
_CORE_PER_MENU = 12
# A smaller share of the loss is no improvement.
_LEAST_GAIN = 1e-9
# Exchanges pair up this many options, those nearest to the design's own.
_NEAREST_OPTIONS = 700
# As many promising exchanges are evaluated as this many multiplications allow, within a range.
_EXCHANGE_WORK = 1_000_000
_FEWEST_EXCHANGES = 32
_MOST_EXCHANGES = 1000


class _Found(NamedTuple):
    design: IntArray
    loss: float


class PrimalHeuristic:
    """Offers good designs to a search.

    Parameters
    ----------
    root
        The structure.
    menus
        One for each row of `root`, of unreliabilities, sorted best first.
    limits
        One for each resource.
    search
        Gets each design that is the best so far.

    Attributes
    ----------
    prices
        Prices of the resources that suit the latest design.
    """

    def __init__(
        self, root: Block, menus: Sequence[Menu], limits: FloatArray, search: Search
    ) -> None:
        self._root = root
        self._menus = menus
        self._limits = limits
        self._search = search
        self._stack = Stack(menus)
        self._log_q = np.log(np.maximum(self._stack.loss, LEAST_Q))
        self._best: _Found | None = None
        self.prices = np.zeros(len(limits))

    def first(self) -> FloatArray:
        """Start from an even share of the limits for every subsystem. Returns the prices."""
        stack = self._stack
        modest = fits(stack.uses, self._limits / len(self._menus))
        # Each menu's best modest option, since ln q is below 1. If it has none, its leanest.
        start = stack.argmin(np.where(modest, self._log_q, 1 + stack.uses.sum(axis=0)))
        self._run_from(self._log_q[start], _FIRST_ROUNDS)
        return self.prices

    def more(self, tries: int) -> None:
        """Start again from around the best design so far, up to `tries` times."""
        for _ in self.restarts(tries):
            pass

    def restarts(self, tries: int) -> Iterator[None]:
        """`more`, in steps."""
        random = np.random.default_rng(0)
        clock = self._search.clock
        deadline = clock.deadline(_SHARE_OF_TIME)
        for _ in range(tries):
            if clock.elapsed > deadline or self._best is None:
                return
            factors = np.exp(random.normal(0, random.uniform(*_SHAKE), len(self._menus)))
            self._run_from(self._log_q[self._best.design] * factors, _RESTART_ROUNDS)
            yield from repeat(None, _STEPS_A_RESTART)

    def improve(self, design: IntArray) -> None:
        """Search locally from the places `design[menu]`, which fit the limits."""
        self._local_search(self._better(design[:, None], _Found(design, np.inf)))

    def best_log_q(self) -> FloatArray | None:
        """ln q of each menu in the best design that it has found, if it has found one."""
        return None if self._best is None else self._log_q[self._best.design]

    def consider(self, designs: IntArray) -> None:
        """Offer the best of the places `designs[menu, design]`, which fit the limits."""
        self._better(designs, _Found(designs[:, 0], np.inf))

    def _run_from(self, centre: FloatArray, rounds: int) -> None:
        """Follow the importances from `centre`, then improve the best design on the way."""
        trials = []
        for done in range(rounds):
            design = self._by_importance(centre, power=1.0)
            if design is None:
                return
            trials.append(design)
            # The running mean damps the swing between designs that overshoot.
            centre = centre + (self._log_q[design] - centre) / (done + 2)
        current = self._better(np.array(trials).T, _Found(trials[0], np.inf))

        while True:
            before = current.loss
            for power in (1.0, 2.0):
                design = self._by_importance(self._log_q[current.design], power)
                if design is not None:
                    current = self._better(design[:, None], current)
            current = self._local_search(current)
            if current.loss == before:
                return

    def _local_search(self, current: _Found) -> _Found:
        for _ in range(len(self._menus)):
            self._search.clock.tick()
            trials = _exchanges(self._root, self._stack, self._limits, current.design)
            improved = self._better(trials, current)
            if improved is current:
                break
            current = improved
        return current

    def _by_importance(self, centre: FloatArray, power: float) -> IntArray | None:
        """Solve the series problem in which each subsystem counts by its importance at the centre.

        A higher power keeps the design nearer to the centre. At the size of the largest cut set
        that matters, the series problem overestimates the loss, so its answer cannot be worse.
        """
        clock = self._search.clock
        owner = self._stack.owner
        tangent = Tangent.at(self._root, np.exp(np.maximum(centre, -_LOG_RANGE))[:, None])
        log_ratio = power * (self._log_q - np.log(tangent.q)[owner, 0])
        importance = (tangent.loss * tangent.slope)[owner, 0]  # d L / d ln q
        series = copy.copy(self._stack)
        series.loss = np.exp(np.minimum(log_ratio, _LOG_RANGE)) * importance / power

        prices = relax(series, series.loss, self._limits, clock).prices
        if power == 1:
            self.prices = prices
        for core in (_CORE_PER_MENU * len(centre), None):
            stages = Stages(series, self._limits, prices, np.inf, core)
            index, _ = stages.beam(_BEAM_WIDTH, np.inf, clock)
            if index is not None:
                return series.starts + index
        return None

    def _better(self, trials: IntArray, current: _Found) -> _Found:
        """The best of `trials[menu, trial]`, or `current` itself if none improves on it."""
        losses = system_loss(self._root, self._stack.loss[trials])
        check_finite("the value of a design", losses)
        if not losses.min(initial=np.inf) < current.loss * (1 - _LEAST_GAIN):
            return current
        found = _Found(trials[:, losses.argmin()], losses.min())
        if self._best is None or found.loss < self._best.loss:
            self._best = found
            options = options_of(self._menus, found.design - self._stack.starts)
            self._search.offer(found.loss, Choice(options))
        return found


def _exchanges(root: Block, stack: Stack, limits: FloatArray, design: IntArray) -> IntArray:
    """The most promising designs[menu, trial] that fit, and differ in one menu or two.

    A move is the place of an option that replaces its menu's current one.
    """
    current = design[stack.owner]  # for each place, the place that it would replace
    extra_uses = stack.uses - stack.uses[:, current]
    room = limits - stack.total_uses(design)
    distance = np.abs(np.arange(len(current)) - current)
    moves = np.argsort(distance, kind="stable")[:_NEAREST_OPTIONS]
    if len(design) == 1:
        first = moves[fits(extra_uses[:, moves], room)]
        second = first
    else:
        allowed = stack.owner[moves, None] < stack.owner[moves]  # [first move, second move]
        for extra, most in zip(extra_uses[:, moves], room, strict=True):
            allowed &= extra[:, None] + extra <= most
        first, second = (moves[side] for side in np.nonzero(allowed))
    changes_something = (first != current[first]) | (second != current[second])
    first = first[changes_something]
    second = second[changes_something]

    tangent = Tangent.at(root, stack.loss[design, None])
    # The change of ln L by each move, to first order.
    change = (stack.loss - stack.loss[current]) * (tangent.slope / tangent.q)[stack.owner, 0]
    count = max(_FEWEST_EXCHANGES, min(_MOST_EXCHANGES, _EXCHANGE_WORK // root.work))
    promising = np.argsort(change[first] + change[second])[:count]
    trials = np.repeat(design[:, None], len(promising), axis=1)
    for move in (first[promising], second[promising]):
        trials[stack.owner[move], np.arange(len(promising))] = move
    return trials
