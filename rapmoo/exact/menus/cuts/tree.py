"""Branch and bound on the relaxation by cut sets, the least bound first.

A node is the set of options that are still allowed. Its floor rules out more of them, and once few
designs are left under that floor, they are listed and judged exactly. So the relaxation need not be
exact anywhere.

An option with a dial is not one point but a curve. It enters as its *corners*, those of a polygon
under that curve. Any other option is its own one corner.
"""

import heapq
import itertools
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.bounds.tangent import LEAST_Q, system_loss
from rapmoo.exact.menu import Menu, Stack, fits
from rapmoo.exact.menus.cuts.relaxation import CutRelaxation, Floor, Relaxed
from rapmoo.exact.menus.cuts.splitting import Split, Splitter
from rapmoo.exact.menus.stages import Stages
from rapmoo.exact.search import Search
from rapmoo.reliability.structures.blocks import Block

# Beyond these losses, rounding decides between designs, which no sum of cut sets follows.
_LEAST_LOSS = 1e-250
_MOST_LOSS = 20.0
# The relaxation is made anew when the loss to beat has fallen to this share of its scale.
_RESCALE = 0.6
# How nearly a relaxation is solved, as a share of its gap, and in at most how many rounds.
_ROOT_EFFORT = (0.005, 50)
_NODE_EFFORT = (0.03, 8)
# Cut sets are missing if the terms hold less than this share of a design's loss.
_COVERED = 0.95
_ROOT_LESSONS = 5
# The tree gives way if another bound is this share of the cutoff or more, and this many times its
# own at the root: the cut sets that matter are then too many to list.
_TELLING_BOUND = 0.05
_OUTDONE = 2
# The share of the nodes that follow a child down, to find designs, and not the least bound.
_SHARE_FOR_DIVING = 0.2
# Designs under a floor are counted with the excesses rounded down to so many steps.
_COUNTING_STEPS = 48
# The memory of the open nodes. Each takes this much beside its options.
_MOST_BYTES = 200_000_000
_BYTES_A_NODE = 400


class Appraiser(Protocol):
    """What the tree needs to know of real designs. Options are places in the stack of the menus."""

    #: Listing and judging this many designs takes about as long as splitting a node.
    few: float

    def best_log_q(self) -> FloatArray | None:
        """ln q of each row in a good design, if one is known."""

    def improve(self, design: IntArray) -> None:
        """Look for a better incumbent near the options `design[menu]`, which fit the limits."""

    def judge(self, designs: IntArray) -> Iterator[object]:
        """Offer all that beats the cutoff among the options `designs[menu, design]`, in steps."""


@dataclass(frozen=True, order=True)
class _TreeNode:
    bound: float
    number: int
    allowed: np.ndarray = field(compare=False)  # packed bits, [option]
    split: Split | None = field(compare=False, default=None)  # of its parent


class _BackOff:
    """Says when a costly task is due: ever more rarely, for as long as it does not pay."""

    def __init__(self) -> None:
        self._pause = 0
        self._waited = 0

    def is_due(self) -> bool:
        self._waited += 1
        return self._waited > self._pause

    def record(self, paid: bool) -> None:
        self._pause = self._pause // 2 if paid else self._pause + 1
        self._waited = 0


class CutTree:
    """Proves bounds to a search, and offers it designs.

    Parameters
    ----------
    root, menus, limits
        As in `solve_menus`. Neighbouring options of a menu should be alike.
    designs
        Judges the designs.
    search
        Gets the bounds.
    corners
        Where options have dials, a menu of unreliabilities for each row, whose picks say which
        option each corner belongs to, in rising order. `menus` then give the least uses.
    """

    def __init__(
        self,
        root: Block,
        menus: Sequence[Menu],
        limits: FloatArray,
        designs: Appraiser,
        search: Search,
        corners: Sequence[Menu] | None = None,
    ) -> None:
        self._root = root
        self._limits = limits
        self._designs = designs
        self._search = search
        self._options = Stack(menus)
        self._continuous = corners is not None
        self._corners = self._options
        self._option_of = np.arange(len(self._options.loss))  # [corner]
        if corners is not None:
            self._corners = Stack(corners)
            own = np.concatenate([menu.picks[0] for menu in corners])
            self._option_of = own + self._options.starts[self._corners.owner]
        self._first_corner = np.searchsorted(self._option_of, np.arange(len(self._options.loss)))
        self._log_q = np.log(np.maximum(self._corners.loss, LEAST_Q))
        self._relaxation: CutRelaxation | None = None
        self._numbers = itertools.count()
        best_log_q = np.minimum.reduceat(self._log_q, self._first_corner)
        self._splitter = Splitter(self._options, limits, best_log_q)
        self._improving = _BackOff()
        self._learning = _BackOff()
        self._is_outdone = False
        self._tried: set[bytes] = set()

    def steps(self) -> Iterator[None]:
        """Search a node at each step. It ends with the search closed, or where it cannot help."""
        search = self._search
        everything = np.packbits(np.ones(len(self._options.loss), dtype=bool))
        waiting = [_TreeNode(0.0, next(self._numbers), everything)]
        most_waiting = _MOST_BYTES // (len(everything) + _BYTES_A_NODE)
        dive: list[_TreeNode] = []
        dived = 0
        for done in itertools.count():
            gives_way = self._is_outdone or len(waiting) > most_waiting
            if search.closed or gives_way or not self._has_relaxation():
                return
            is_diving = bool(dive) or dived <= _SHARE_FOR_DIVING * done
            dived += bool(dive)
            node = dive.pop() if dive else heapq.heappop(waiting)
            children = yield from self._children(node, is_root=done == 0)
            if is_diving and children:
                dive.append(children.pop())
            for child in children:
                heapq.heappush(waiting, child)
            search.prove(min((node.bound for node in waiting[:1] + dive), default=np.inf))
            yield

    def _has_relaxation(self) -> bool:
        """Make a relaxation that suits the cutoff, if one can be made."""
        cutoff = self._search.cutoff
        if self._relaxation is not None and cutoff > _RESCALE * self._relaxation.scale:
            return True
        near = self._designs.best_log_q()
        if near is None or not _LEAST_LOSS < cutoff < _MOST_LOSS:
            return False
        clock = self._search.clock
        option_of = self._option_of if self._continuous else None
        self._relaxation = CutRelaxation(
            self._root, self._corners, self._limits, near, cutoff, clock, option_of
        )
        return True

    def _children(self, node: _TreeNode, is_root: bool) -> Generator[None, None, list[_TreeNode]]:
        """Bound a node, and split it unless that settles it. The likelier child comes last."""
        search = self._search
        options = self._options
        allowed = np.unpackbits(node.allowed, count=len(options.loss)).astype(bool)
        allowed = self._affordable(allowed)
        if node.bound >= search.cutoff or not options.most(allowed).all():
            return []
        relaxed = self._relaxed(allowed, is_root)
        bound = max(node.bound, relaxed.bound)
        if node.split is not None:
            self._splitter.record(node.split, gain=max(min(bound, search.cutoff) - node.bound, 0.0))
        if bound >= search.cutoff:
            return []

        priced = np.minimum.reduceat(relaxed.floor.priced, self._first_corner)
        priced = np.where(allowed, priced, np.inf)
        excess = priced - options.least(priced)[options.owner]
        slack = search.cutoff - relaxed.bound
        allowed &= excess < slack
        if self._count(excess[allowed] / slack, options.owner[allowed]) <= self._designs.few:
            self._try_rounded(relaxed.shares)  # a lower cutoff shortens the list
            for designs in self._under_floor(relaxed.floor, priced, allowed):
                for _ in self._designs.judge(designs):
                    yield
            return []
        shares = np.add.reduceat(relaxed.shares, self._first_corner)
        split, halves = self._splitter.halves(allowed, shares, relaxed.floor.prices, search.cutoff)
        return [_TreeNode(bound, next(self._numbers), np.packbits(half), split) for half in halves]

    def _affordable(self, allowed: BoolArray) -> BoolArray:
        """Without the options that need more than the least uses of the other menus leave."""
        options = self._options
        least = options.least(np.where(allowed, options.uses, np.inf))  # [resource, menu]
        # The margin covers the rounding of these sums.
        spare = self._limits * (1 + 1e-13) - least.sum(axis=1)
        return allowed & fits(options.uses - least[:, options.owner], spare)

    def _relaxed(self, allowed: BoolArray, is_root: bool) -> Relaxed:
        """Solve the relaxation, try the design nearest to its mix, and learn from that design."""
        search = self._search
        relaxation = self._relaxation
        assert relaxation is not None
        corners = allowed[self._option_of]
        effort = _ROOT_EFFORT if is_root else _NODE_EFFORT
        # With no help from the solver, the node is split blindly.
        nothing = Floor(0.0, np.zeros(len(corners)), np.zeros(len(self._limits)))
        relaxed = Relaxed(0.0, nothing, shares=np.zeros(len(corners)))
        for lesson in range(_ROOT_LESSONS if is_root else 1):
            relaxed = relaxation.solve(corners, search.cutoff, *effort) or relaxed
            if is_root:
                search.prove(relaxed.bound)
                self._is_outdone = lesson > 0 and search.bound > max(
                    _OUTDONE * relaxed.bound, _TELLING_BOUND * search.cutoff
                )
            if relaxed.bound >= search.cutoff or self._is_outdone or not relaxed.shares.any():
                break
            if is_root or self._improving.is_due():
                self._try_rounded(relaxed.shares)
            if not (is_root or self._learning.is_due()):
                break
            if not self._learn(relaxation, relaxed.shares):
                break
        return relaxed

    def _learn(self, relaxation: CutRelaxation, shares: FloatArray) -> bool:
        """List more cut sets if the terms miss much of the loss at the mix's commonest corners."""
        design = self._corners.argmin(-shares)
        loss = system_loss(self._root, self._corners.loss[design, None])[0]
        if relaxation.value(design) > _COVERED * loss:
            return False
        at_design = relaxation.learn(self._log_q[design])
        at_mean = relaxation.learn(self._corners.total(shares * self._log_q))
        # What new terms are worth shows only later, so each lesson makes the next one wait longer.
        self._learning.record(paid=False)
        return at_design or at_mean

    def _try_rounded(self, shares: FloatArray) -> None:
        """Start from the mix's commonest options, or else from those that use no more than it."""
        options = self._options
        by_option = np.add.reduceat(shares, self._first_corner)
        design = options.argmin(-by_option)
        if (options.total_uses(design) > self._limits).any():
            mean = options.total(options.uses * by_option)[:, options.owner]
            beyond = (options.uses - mean) / np.maximum(self._limits, 1e-100)[:, None]
            # Too much of a resource is far worse than too little.
            design = options.argmin(np.maximum(1e3 * beyond, -beyond).sum(axis=0))
        fitting = (options.total_uses(design) <= self._limits).all()
        if fitting and design.tobytes() not in self._tried:
            if len(self._tried) * design.nbytes > _MOST_BYTES / 10:
                self._tried.clear()
            self._tried.add(design.tobytes())
            before = self._search.value
            self._designs.improve(design)
            self._improving.record(paid=self._search.value < before)

    def _count(self, excess: FloatArray, owner: IntArray) -> float:
        """At least the number of designs whose `excess[option]` adds up to less than 1."""
        steps = np.minimum(excess * _COUNTING_STEPS, _COUNTING_STEPS - 1).astype(np.intp)
        menus = len(self._options.sizes)
        counts = np.bincount(owner * _COUNTING_STEPS + steps, minlength=menus * _COUNTING_STEPS)
        total = np.ones(1)
        for own in counts.reshape(menus, _COUNTING_STEPS):
            total = np.convolve(total, own)[:_COUNTING_STEPS]
            if total.sum() > self._designs.few:
                break
        return float(total.sum())

    def _under_floor(
        self, floor: Floor, priced: FloatArray, allowed: BoolArray
    ) -> Iterator[IntArray]:
        """The options[menu, design] of every allowed design that the floor leaves a chance."""
        options = self._options
        # What an option leaves unused of a resource is lost, unless its dial can spend it.
        is_fixed = (self._corners.uses == options.uses[:, self._option_of]).all(axis=1)
        prices = floor.prices * is_fixed
        places = np.flatnonzero(allowed)
        stack = options.only(places)
        stack.loss = priced[places] - prices @ stack.uses
        offset = floor.base + prices @ self._limits

        def ceiling() -> float:
            return self._search.cutoff - offset

        stages = Stages(stack, self._limits, prices, ceiling())
        for index in stages.stream(ceiling, self._search.clock):
            yield places[index + stack.starts[:, None]]
