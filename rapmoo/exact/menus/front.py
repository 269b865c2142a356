"""The front over menus: exact where the limits of time and size allow, and else rough."""

from collections.abc import Sequence

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray
from rapmoo.exact.menu import Menu, above_least
from rapmoo.exact.menus.pareto import Fronts
from rapmoo.exact.rough.front import FEW_RESOURCES, RoughFront, rough_front
from rapmoo.exact.search import INTERRUPT, Clock, Stopped
from rapmoo.reliability.structures.blocks import Block

# The picks of a whole front that memory allows.
_MAX_PICKS = 8_000_000
# Of the time limit, for the exact front. A network in many objectives seldom gets there.
_SHARE_OF_TIME = 0.75
_SHARE_ON_A_NETWORK = 0.4
# A forecast of the work assumes that fronts keep growing. With few resources, they may stop.
_PATIENCE = 10.0
_PATIENCE_WITH_MANY = 2.0
# Of the time that this leaves, for a rough front. The rest is for evaluating it, and for its error.
_SHARE_FOR_ROUGH = 0.42


def menu_front(
    root: Block | None,
    menus: Sequence[Menu],
    limits: FloatArray,
    is_objective: BoolArray,
    clock: Clock,
    most: int,
    or_rough: bool,
) -> RoughFront:
    """Designs that include the front, if time allows and it has no more than `most`.

    Otherwise they are those of `rough_front`, or none unless `or_rough`. `root`, `menus` and
    `limits` are as in `solve_menus`.
    """
    reduced = above_least(menus, limits)
    nothing = RoughFront(np.zeros((len(menus), 0), dtype=np.intp), np.zeros(0, dtype=bool))
    if reduced is None:
        return nothing
    menus, limits = reduced
    has_many = len(limits) > FEW_RESOURCES
    is_network = root is not None and bool(root.children)
    share = _SHARE_ON_A_NETWORK if has_many and is_network else _SHARE_OF_TIME
    patience = _PATIENCE_WITH_MANY if has_many else _PATIENCE
    fronts = Fronts(limits, clock.share(share), min(most, _MAX_PICKS // len(menus)), patience)
    try:
        front = fronts.fold(menus, np.add) if root is None else fronts.of(root, menus)
        return RoughFront(
            front.picks[np.argsort(front.subsystems)], np.zeros(len(front), dtype=bool)
        )
    except Stopped as stop:
        stopped = str(stop)
        rest = clock.part(_SHARE_FOR_ROUGH)
    except KeyboardInterrupt:
        stopped = INTERRUPT
        rest = Clock(0)
    if not or_rough:
        return nothing._replace(stopped=stopped)
    rough = rough_front(root, menus, limits, rest, is_objective)
    return rough._replace(stopped=rough.stopped or stopped)
