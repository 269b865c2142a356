"""Menus on a tangled structure, searched by the tree on cut sets."""

from collections.abc import Iterator, Sequence

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.menu import Menu
from rapmoo.exact.menus.cuts.tree import CutTree
from rapmoo.exact.menus.heuristic import PrimalHeuristic
from rapmoo.exact.search import Search
from rapmoo.reliability.structures.blocks import Block

# Designs are listed when at most this many are left, or as many as so many multiplications judge.
# The limits rule out most of those that are counted.
_FEW_DESIGNS = 3e6
_JUDGING_WORK = 3e8
# Multiplications between two looks at the clock.
_STEP_WORK = 3_000_000


def cut_steps(
    root: Block,
    menus: Sequence[Menu],
    limits: FloatArray,
    heuristic: PrimalHeuristic,
    search: Search,
) -> Iterator[None]:
    """The steps of a `CutTree`, which starts from the heuristic's best design."""
    designs = _MenuDesigns(root, heuristic)
    yield from CutTree(root, menus, limits, designs, search).steps()


class _MenuDesigns:
    """The `Appraiser` of plain menus."""

    def __init__(self, root: Block, heuristic: PrimalHeuristic) -> None:
        self.few = max(1.0, min(_FEW_DESIGNS, _JUDGING_WORK / root.work))
        self._root = root
        self._heuristic = heuristic

    def best_log_q(self) -> FloatArray | None:
        return self._heuristic.best_log_q()

    def improve(self, design: IntArray) -> None:
        self._heuristic.improve(design)

    def judge(self, designs: IntArray) -> Iterator[None]:
        step = max(1, _STEP_WORK // self._root.work)
        for first in range(0, designs.shape[1], step):
            self._heuristic.consider(designs[:, first : first + step])
            yield
