"""Options with dials on a tangled structure, searched by the tree on cut sets.

The tree only rules out vectors of options. The `DialBound` settles the dials of those that are
left.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.dials.options import Dials
from rapmoo.exact.menu import Menu
from rapmoo.exact.search import Search

# Vectors are listed when at most this many are counted. The limits rule out most of those.
_FEW_VECTORS = 20_000.0
# The tree leaves few vectors, so their steps are short, and so many make one turn.
_BOX_STEPS_A_TURN = 4


class DialDesigns:
    """The `Appraiser` of options with dials.

    Parameters
    ----------
    dials, menus
        The dials, and a menu of their options for each row.
    polish
        Offers one vector of options at a local optimum of its dials.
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
        if choice is None or choice.positions is None:
            return None
        return self._dials.log_q(choice.options, choice.positions)

    def improve(self, design: IntArray) -> None:
        self._polish(self._option_at[design])

    def judge(self, designs: IntArray) -> Iterator[None]:
        for step, _ in enumerate(self._search_boxes(self._option_at[designs])):
            self._search.clock.tick()
            if step % _BOX_STEPS_A_TURN == 0:
                yield
