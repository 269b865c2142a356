"""Finitely many options in each subsystem, handed to the solvers for menus."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.aim import Aim, least_with_loss
from rapmoo.exact.cases.chords import solve_cases
from rapmoo.exact.cases.menu import as_series
from rapmoo.exact.menu import Menu, above_least
from rapmoo.exact.menus.front import menu_front
from rapmoo.exact.menus.solver import solve_menus
from rapmoo.exact.rough.hull import OuterMenus
from rapmoo.exact.search import Choice, Clock, Search, Stopped
from rapmoo.exact.target import least_resource
from rapmoo.reliability.structures.structure import Structure
from rapmoo.solving.provable import SLACK, FrontFound, FrontRequest
from rapmoo.system.model import Model
from rapmoo.system.subsystem_model import Options

# A module of no more designs is listed in less time than a few searches of it take.
_QUICKLY_LISTED = 400_000


class MenuSpace:
    """The `SearchSpace` of menus.

    Parameters
    ----------
    structure
        It combines the losses. Without one, they add up.
    options
        For each subsystem, `(loss[option], uses[resource, option])`.
    rows_of
        Turns `picks[subsystem, design]` into X.
    stand_ins
        For some subsystems, the option that stands for all groups beyond a default cap.
    """

    continuous = False

    def __init__(
        self,
        structure: Structure | None,
        options: Sequence[tuple[FloatArray, FloatArray]],
        rows_of: Callable[[IntArray], FloatArray],
        stand_ins: Mapping[int, int] | None = None,
    ) -> None:
        self.rows_of = rows_of
        self._stand_ins = stand_ins or {}
        self._by_subsystem = [Menu.of(i, loss, uses) for i, (loss, uses) in enumerate(options)]
        self._root = None if structure is None else structure.root
        self._menus = self._by_subsystem
        if structure is not None:
            self._menus = [_as_row(structure, i, self._by_subsystem[i]) for i in structure.order]

    @classmethod
    def of(
        cls, model: Model, menus: Sequence[Options], resources: IntArray, beyond: Collection[int]
    ) -> MenuSpace:
        """From each subsystem's options in these resources, with stand-ins in those `beyond`."""
        options = with_stand_ins(model, menus, resources, beyond)

        def rows_of(picks: IntArray) -> FloatArray:
            X = np.empty((picks.shape[1], len(model.variables)), order="F")
            for menu, columns, pick in zip(menus, model.encoding.columns, picks, strict=True):
                X[:, columns] = menu.values[pick]
            return X

        structure = None if model.measure.additive else model.structure
        return cls(structure, options, rows_of, {i: len(menus[i].loss) for i in beyond})

    def beyond_caps(self, choice: Choice) -> set[int]:
        return {i for i, option in self._stand_ins.items() if choice.options[i] == option}

    def x(self, choice: Choice) -> FloatArray:
        return self.rows_of(choice.options[:, None])[0]

    def _limited(self, limits: FloatArray) -> tuple[list[Menu], FloatArray]:
        """The menus and the limits, in just the resources that have a limit."""
        finite = np.isfinite(limits)
        if finite.all():
            return self._menus, limits * SLACK
        menus = [replace(menu, uses=menu.uses[finite]) for menu in self._menus]
        return menus, limits[finite] * SLACK

    def solve(self, limits: FloatArray, search: Search) -> None:
        menus, most = self._limited(limits)
        solve_menus(self._root, menus, most, search)

    def least(self, resource: int, ceiling: float, limits: FloatArray, search: Search) -> None:
        if ceiling == np.inf or self._root is None or not self._root.children:
            self._least_in_series(resource, ceiling, limits, search)
        elif above_least(*self._limited(limits)) is None:
            search.prove()
        else:
            self._least_by_bisection(resource, ceiling, limits, search)

    def least_sum(
        self,
        prices: FloatArray,
        per_loss: float,
        ceiling: float,
        limits: FloatArray,
        search: Search,
    ) -> None:
        assert self._root is not None
        menus, most = self._limited(limits)
        if above_least(menus, most) is None:
            search.prove()
            return
        # What an option spends is one more resource, and the only one with a price.
        spends = [prices @ menu.uses for menu in self._menus]
        pairs = zip(menus, spends, strict=True)
        priced = [replace(menu, uses=np.vstack([menu.uses, spend])) for menu, spend in pairs]
        aim = Aim(np.append(np.zeros(len(most)), 1.0), per_loss, probability_of(ceiling))
        rows = [replace(menu, loss=menu.loss[None]) for menu in priced]
        all_limits = np.append(most, np.inf)
        try:
            series = as_series(self._root, rows, all_limits, search.clock, _QUICKLY_LISTED)
        except Stopped:  # a module is too large, or the search below is stopped at once too
            pass
        else:
            solve_cases(series, np.ones(1), aim, all_limits, search)
            return

        def solve_within(amount: float, inner: Search) -> None:
            solve_menus(self._root, priced, np.append(most, amount * SLACK), inner)

        def spending(choice: Choice) -> float:
            taken = zip(self._by_subsystem, choice.options, strict=True)
            return sum(float(prices @ menu.uses[:, option]) for menu, option in taken)

        extremes = (sum(own.min() for own in spends), sum(own.max() for own in spends))
        least_with_loss(solve_within, spending, extremes, aim, search)

    def _least_in_series(
        self, resource: int, ceiling: float, limits: FloatArray, search: Search
    ) -> None:
        """Where losses add up, the loss is one more resource and the resource is the loss."""
        limited, most = self._limited(limits)
        swapped = []
        for menu, whole in zip(limited, self._menus, strict=True):
            uses = menu.uses
            if ceiling < np.inf:
                loss = menu.loss if self._root is None else menu.additive().loss
                uses = np.vstack([uses, loss])
            swapped.append(replace(menu, loss=whole.uses[resource], uses=uses))
        if ceiling < np.inf:
            most = np.append(most, ceiling)
        solve_menus(None, swapped, most, search)

    def _least_by_bisection(
        self, resource: int, ceiling: float, limits: FloatArray, search: Search
    ) -> None:
        def solve_within(amount: float, inner: Search) -> None:
            self.solve(np.where(np.arange(len(limits)) == resource, amount, limits), inner)

        def use(choice: Choice) -> tuple[float, Choice]:
            pairs = zip(self._by_subsystem, choice.options, strict=True)
            return sum(menu.uses[resource, option] for menu, option in pairs), choice

        search.prove(sum(menu.uses[resource].min() for menu in self._menus))
        most = sum(menu.uses[resource].max() for menu in self._menus)
        least_resource(solve_within, use, min(limits[resource], most), ceiling, search)

    def front(self, request: FrontRequest, clock: Clock) -> FrontFound:
        most = np.sum([menu.uses.max(axis=1, initial=0) for menu in self._menus], axis=0)
        # A resource that is no objective counts only if some design passes its limit.
        counted = most > request.limits
        counted[request.objectives] = True
        menus = [
            replace(menu, loss=menu.loss * request.needs_loss, uses=menu.uses[counted])
            for menu in self._menus
        ]
        limits = np.minimum(request.limits, most)[counted] * SLACK
        root = self._root if request.needs_loss else None
        is_objective = np.isin(np.flatnonzero(counted), request.objectives)
        picks, proven, stopped = menu_front(
            root, menus, limits, is_objective, clock, request.max_points, request.or_rough
        )
        enclosure = None
        if stopped and request.or_rough and (reduced := above_least(menus, limits)) is not None:
            enclosed, room = reduced
            enclosure = OuterMenus(root, enclosed, limits - room, room, np.flatnonzero(counted))
        return FrontFound(self.rows_of(picks), stopped, enclosure=enclosure, proven=proven)


def with_stand_ins(
    model: Model, menus: Sequence[Options], resources: IntArray, beyond: Collection[int]
) -> list[tuple[FloatArray, FloatArray]]:
    """Each subsystem's losses and uses, with a stand-in as the last option of those `beyond`."""
    options = [(menu.loss, menu.uses) for menu in menus]
    for index in beyond:
        cap = model.encoding.models[index].default_cap
        assert cap is not None
        loss, uses = options[index]
        options[index] = (
            np.concatenate([loss, np.full((1, *loss.shape[1:]), cap.least_loss)]),
            np.column_stack([uses, cap.least_use[resources]]),
        )
    return options


def probability_of(ceiling: float) -> float:
    """A ceiling on -ln(1 - Q) as one on Q. No ceiling stays inf."""
    return -math.expm1(-ceiling) if ceiling < math.inf else ceiling


def _as_row(structure: Structure, index: int, menu: Menu) -> Menu:
    """A subsystem's menu as the compiled structure reads it."""
    return replace(menu, loss=menu.loss ** structure.copies[index] * structure.matters[index])
