"""Options with a loss in each of several cases, handed to the solvers that suit them."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.aim import Aim
from rapmoo.exact.cases.chords import solve_cases
from rapmoo.exact.cases.descent import descend
from rapmoo.exact.cases.front import case_front
from rapmoo.exact.cases.menu import as_series
from rapmoo.exact.menu import Menu
from rapmoo.exact.search import Choice, Clock, Search, Stopped
from rapmoo.solving.menus import MenuSpace, probability_of, with_stand_ins
from rapmoo.solving.provable import SLACK, FrontFound, FrontRequest, SearchSpace
from rapmoo.system.model import Model
from rapmoo.system.subsystem_model import Options

#: Solves one question about a space of one case, under a ceiling on -ln(1 - Q).
_Question = Callable[[MenuSpace, float, Search], None]

# Of the time limit. The rest is kept for the ways that prove less.
_SHARE_OF_TIME = 0.6
# So many designs of a module take a few seconds to list.
_MOST_IN_A_MODULE = 2_000_000
# A bound from single cases is weaker than this anyway.
_BOUND_GAP = 1e-4


def space_of(
    model: Model, menus: Sequence[Options], resources: IntArray, beyond: Collection[int]
) -> SearchSpace:
    """The space of each subsystem's options, which have a `loss[option, case]`."""
    if not model.cases.is_single:
        return CaseSpace(model, menus, resources, beyond)
    return MenuSpace.of(model, [replace(m, loss=m.loss[:, 0]) for m in menus], resources, beyond)


class CaseSpace:
    """The `SearchSpace` of menus over several cases.

    A series is solved with proof, and so is any module whose designs can be listed. Other
    structures get a design by local search, and a bound from each case by itself.

    Parameters
    ----------
    model, resources, beyond
        As in `MenuSpace.of`.
    menus
        With their loss[option, case].
    """

    continuous = False

    def __init__(
        self,
        model: Model,
        menus: Sequence[Options],
        resources: IntArray,
        beyond: Collection[int],
    ) -> None:
        self._weights = weights = model.cases.weights
        self._structure = structure = model.structure
        self._resources = len(resources)

        def blended(shares: FloatArray) -> MenuSpace:
            single = [replace(menu, loss=menu.loss @ shares) for menu in menus]
            return MenuSpace.of(model, single, resources, beyond)

        self._blended = blended
        #: The space in which each option has its mean loss over the cases.
        self._mean = blended(weights / weights.sum())
        options = with_stand_ins(model, menus, resources, beyond)
        self._menus = []  # for each row of the compiled structure
        for index in structure.order.tolist():
            loss, uses = options[index]
            q = loss.T ** structure.copies[index] * structure.matters[index]
            self._menus.append(Menu.of(index, q, uses))

    def beyond_caps(self, choice: Choice) -> set[int]:
        return self._mean.beyond_caps(choice)

    def x(self, choice: Choice) -> FloatArray:
        return self._mean.x(choice)

    def solve(self, limits: FloatArray, search: Search) -> None:
        aim = Aim(np.zeros(self._resources), per_loss=1.0, in_logs=True)
        self._minimise(aim, limits, search, lambda space, _, inner: space.solve(limits, inner))

    def least(self, resource: int, ceiling: float, limits: FloatArray, search: Search) -> None:
        def question(space: MenuSpace, own_ceiling: float, inner: Search) -> None:
            space.least(resource, own_ceiling, limits, inner)

        if ceiling == math.inf:
            question(self._mean, ceiling, search)
            return
        aim = Aim(np.eye(self._resources)[resource], 0.0, probability_of(ceiling))
        self._minimise(aim, limits, search, question)

    def least_sum(
        self,
        prices: FloatArray,
        per_loss: float,
        ceiling: float,
        limits: FloatArray,
        search: Search,
    ) -> None:
        def question(space: MenuSpace, own_ceiling: float, inner: Search) -> None:
            space.least_sum(prices, per_loss * self._weights.sum(), own_ceiling, limits, inner)

        self._minimise(Aim(prices, per_loss, probability_of(ceiling)), limits, search, question)

    def _minimise(self, aim: Aim, limits: FloatArray, search: Search, question: _Question) -> None:
        limits = limits * SLACK
        if not all(map(len, self._menus)):
            search.prove()
            return
        try:
            clock = search.clock.share(_SHARE_OF_TIME)
            series = as_series(self._structure.root, self._menus, limits, clock, _MOST_IN_A_MODULE)
        except Stopped:
            self._approach(aim, limits, search, question)
        else:
            solve_cases(series, self._weights, aim, limits, search)

    def _approach(self, aim: Aim, limits: FloatArray, search: Search, question: _Question) -> None:
        """Bound the aim by the best of each case alone, and improve on the designs found so."""
        weights = self._weights
        # A design that fails in a case fails in every earlier one, so each has a ceiling.
        asked = [
            (self._blended(one), aim.ceiling / share)
            for one, share in zip(np.eye(len(weights)), weights.cumsum(), strict=True)
        ]
        # These two only supply designs. One good enough in the first case meets the ceiling.
        asked += [(space, aim.ceiling / weights.sum()) for space in (self._mean, asked[0][0])]
        answers = []
        for number, (space, ceiling) in enumerate(asked):
            clock = Clock(
                search.clock.deadline(1 / (len(asked) + 1 - number)) - search.clock.elapsed
            )
            inner = Search(clock, _BOUND_GAP)
            with suppress(Stopped):
                question(space, -math.log1p(-ceiling) if ceiling < 1 else math.inf, inner)
            answers.append(inner)
        bounds = np.array([aim.from_search(inner.bound) for inner in answers[: len(weights)]])
        if aim.in_logs:
            bound = weights @ bounds
        else:
            bound = weights @ bounds / weights.sum() if aim.per_loss > 0 else bounds.max()
        search.prove(aim.to_search(float(bound)))
        found = [inner.choice.options for inner in answers if inner.choice is not None]
        if found and not search.closed:
            starts = np.array(found).T[self._structure.order]
            descend(self._structure.root, self._menus, weights, aim, limits, starts, search)
        if not search.closed:
            raise Stopped("size limit")

    def front(self, request: FrontRequest, clock: Clock) -> FrontFound:
        if not request.needs_loss or not all(map(len, self._menus)):
            return self._mean.front(request, clock)
        limits = request.limits * SLACK
        shorter = clock.share(_SHARE_OF_TIME)
        try:
            series = as_series(
                self._structure.root, self._menus, limits, shorter, _MOST_IN_A_MODULE
            )
            picks, stopped = case_front(series, self._weights, limits, shorter, request.max_points)
        except Stopped as stop:
            return FrontFound(self._mean.front(request, clock).X, str(stop))
        return FrontFound(self._mean.rows_of(picks), stopped)
