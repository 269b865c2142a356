"""Options with dials on a tangled structure, searched by the tree on cut sets.

The tree only rules out vectors of options. `Boxes` settles the spends of those that are left.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.dials.options import Dials
from rapmoo.exact.dials.sides import kappa, psi
from rapmoo.exact.menu import Menu
from rapmoo.exact.search import Search

# An option's spends are cut into cells: so many evenly in log, which serves small spends, and so
# many evenly in the root, which serves large ones. The error goes as a cell's width squared.
_LOG_CELLS = 40
_ROOT_CELLS = 50
# Vectors are listed when at most this many are counted. The limits rule out most of those.
_FEW_VECTORS = 20_000.0
# The tree leaves few vectors, so their steps are short, and so many make one turn.
_BOX_STEPS_A_TURN = 4
# In ln q: covers the rounding of a corner.
_MARGIN = 1e-10


def corners(dials: Dials, menu: Menu, room: float) -> Menu:
    """A polygon under each option's ln q, against its money, for spends up to `room` more.

    Each pick is the index in `menu` of the option that the corner belongs to.
    """
    options = menu.picks[0]
    in_log = dials.grid(options, room, _LOG_CELLS + 1)
    ends = np.sqrt(in_log[:, [0, -1]])
    in_root = np.linspace(ends[:, 0], ends[:, 1], _ROOT_CELLS + 1, axis=1)[:, 1:-1] ** 2
    in_root = np.clip(in_root, in_log[:, :1], in_log[:, -1:])
    spend = np.sort(np.hstack([in_log, in_root]), axis=1)  # [option, corner]

    middle = np.sqrt(spend[:, :-1]) * np.sqrt(spend[:, 1:])  # [option, cell]
    t = np.log(np.array([spend[:, :-1], spend[:, 1:]]) / middle)  # [end, option, cell]
    log_q, elasticity, bend = dials.curve(options[:, None], middle)
    # ln q >= ln q0 - elasticity t - kappa psi(t), as in `sides`. Against the spend, that lies over
    # its tangent if it is convex, and otherwise over its chord.
    concave = np.maximum(kappa(bend, dials.beta[options, None], t[0]) - elasticity, 0.0)
    line = log_q - elasticity * np.expm1(t) - concave * psi(t)
    # In a wide cell, it may say more that no spend is better than the highest.
    flat = dials.log_q(options[:, None], spend[:, 1:])
    left, right = np.where(line.mean(axis=0) > flat, line, flat)
    under = np.minimum(np.hstack([left, right[:, -1:]]), np.hstack([left[:, :1], right]))

    owner = np.repeat(np.arange(len(menu)), spend.shape[1])
    repeated = menu.take(owner)
    repeated.uses[-1] += (spend - spend[:, :1]).ravel()
    return replace(repeated, loss=np.exp(under - _MARGIN).ravel(), picks=owner[None])


class DialDesigns:
    """The `Appraiser` of options with dials.

    Parameters
    ----------
    dials, menus
        The dials, and a menu of their options for each row.
    polish
        Offers one vector of options at a local optimum of its spends.
    search_boxes
        The steps of a search of the vectors `options[row, vector]`.
    search
        Holds the incumbent.
    """

    def __init__(
        self,
        dials: Dials,
        menus: Sequence[Menu],
        polish: Callable[[IntArray], None],
        search_boxes: Callable[[IntArray], Iterator[float]],
        search: Search,
    ) -> None:
        self.few = _FEW_VECTORS
        self._dials = dials
        self._option_at = np.concatenate([menu.picks[0] for menu in menus])  # [place]
        self._polish = polish
        self._search_boxes = search_boxes
        self._search = search

    def best_log_q(self) -> FloatArray | None:
        choice = self._search.choice
        if choice is None or choice.spend is None:
            return None
        return self._dials.log_q(choice.options, choice.spend)

    def improve(self, design: IntArray) -> None:
        self._polish(self._option_at[design])

    def judge(self, designs: IntArray) -> Iterator[None]:
        for step, _ in enumerate(self._search_boxes(self._option_at[designs])):
            self._search.clock.tick()
            if step % _BOX_STEPS_A_TURN == 0:
                yield
