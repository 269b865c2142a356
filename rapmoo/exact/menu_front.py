"""The front over menus: exact where the limits of time and size allow, else thinned."""

from collections.abc import Sequence

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.menu import Menu, above_least
from rapmoo.exact.pareto import Fronts
from rapmoo.exact.search import Clock, Stopped
from rapmoo.reliability.blocks import Block


def menu_front(
    root: Block | None, menus: Sequence[Menu], limits: FloatArray, clock: Clock, most: int
) -> tuple[IntArray, str | None]:
    """Picks[subsystem, design] of the non-dominated designs, and the limit met, if one was."""
    reduced = above_least(menus, limits)
    if reduced is None:
        return np.zeros((len(menus), 0), dtype=np.intp), None
    most = min(most, 8_000_000 // len(menus))
    try:
        return _picks(Fronts(reduced[1], clock.share(0.75), most), root, reduced[0]), None
    except (Stopped, KeyboardInterrupt) as stop:
        return rough_front(root, *reduced, clock), str(stop) or "interrupt"


def rough_front(
    root: Block | None, menus: Sequence[Menu], limits: FloatArray, clock: Clock
) -> IntArray:
    """A spread of good designs, in about the time that is left, and in five seconds at most."""
    seconds = float(np.clip(clock.seconds - clock.elapsed, 0.1, 5.0))
    thin = int(np.clip(np.sqrt(seconds * 4e5 / len(menus)), 4, 1500))
    return _picks(Fronts(limits, Clock(), 10**9, thin), root, menus)


def _picks(fronts: Fronts, root: Block | None, menus: Sequence[Menu]) -> IntArray:
    front = fronts.fold(menus, np.add) if root is None else fronts.of(root, menus)
    return front.picks[np.argsort(front.subsystems)]
