"""A subsystem of like units whose reliability is a decision, priced by any formulas."""

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.dials.rising.options import between
from rapmoo.problems.groups import of_more_than
from rapmoo.problems.rrap.costs import GroupCosts
from rapmoo.problems.rrap.group import DialGroup
from rapmoo.problems.rrap.pricing import MAX_USE, Pricing
from rapmoo.system.formulas.intervals import Interval
from rapmoo.system.formulas.sizes import sizes_above
from rapmoo.system.parts import Subsystem
from rapmoo.system.resources import GROUP_NAMES
from rapmoo.system.subsystem_model import DefaultCap
from rapmoo.system.variables import Variable

# The values of r at which each group's cost is first checked.
_SAMPLES = np.linspace(0, 1, 65)
# Each round narrows the highest r that can be afforded to one step of the samples.
_NARROWINGS = 3


class PricedGroup(DialGroup):
    """A use need not rise with the units, so every size of group that can be listed is tried.

    `is_proven_rising` says whether more than samples show that its cost never falls as r rises.
    """

    def __init__(self, subsystem: Subsystem, index: int, pricing: Pricing, time: float) -> None:
        super().__init__(subsystem, pricing.resources, time)
        self.pricing = pricing
        self._index = index
        settings = self.settings
        self._samples = between(
            np.array(settings.min_reliability), np.array(settings.max_reliability), _SAMPLES
        )
        self._active, self._spares = self._finite_groups()
        self._units = self._active + self._spares
        # The least uses[group, resource], from the smallest group up.
        self._floors = self._uses_at(self._active, self._spares, settings.min_reliability)
        self._unlisted = self._unlisted_floors()
        self.least_use = np.minimum(self._floors.min(axis=0), self._least_unlisted)
        self.is_proven_rising = self._check_rising()

    def _finite_groups(self) -> tuple[IntArray, IntArray]:
        """A formula such as exp(n) may overflow for groups that no one asked for. They are cut."""
        settings = self.settings
        active, spares = np.array(settings.groups(settings.max_units or self._ceiling)).T
        units = active + spares
        undefined = np.zeros(len(units), dtype=bool)
        for resource in self.resources:
            uses = self.pricing.unchecked(
                resource, self._index, active[:, None], spares[:, None], self._samples[[0, -1]]
            )
            undefined |= ~(uses <= MAX_USE).all(axis=1)
        optional = units > (settings.max_units or self._default_units())
        kept = units < units[undefined & optional].min(initial=units.max() + 1)
        return active[kept], spares[kept]

    def _unlisted_floors(self) -> FloatArray:
        """The least uses[range, resource] of groups too large to list; -inf if none is proven."""
        settings = self.settings
        if settings.max_units is not None:  # then all are listed
            return np.zeros((0, len(self.resources)))
        sizes = sizes_above((int(self._units[-1]),), None, settings.has_spares)
        r = Interval(np.array(settings.min_reliability), np.array(settings.max_reliability))
        return self.pricing.floors(self._index, sizes, r)

    @property
    def _least_unlisted(self) -> FloatArray:
        return self._unlisted.min(axis=0, initial=np.inf, where=self._unlisted >= 0)

    def _uses_at(self, active: IntArray, spares: IntArray, r: float) -> FloatArray:
        uses = [self.pricing.use(name, self._index, active, spares, r) for name in self.resources]
        return np.stack(uses, axis=-1) + self.switch * (spares > 0)[..., None]

    def _costs(self, groups: IntArray) -> GroupCosts:
        assert self.pricing.dial is not None
        fee = self.switch[self.resources.index(self.pricing.dial)] * (self._spares[groups] > 0)
        return GroupCosts(
            self.pricing, self._index, self._active[groups], self._spares[groups], fee
        )

    def _check_rising(self) -> bool:
        if self.pricing.dial is None:
            return True
        groups = np.arange(len(self._units))
        read = self.pricing.formulas[self.pricing.dial].reads(GROUP_NAMES)
        if "active" not in read and "standby" not in read:  # one group of each size will do
            groups = np.unique(self._units, return_index=True)[1]
        costs = self._costs(groups)
        options = np.arange(len(groups))
        r = np.broadcast_to(self._samples, (len(groups), len(self._samples)))
        costs.check_rising(options, r, costs.at(options[:, None], r))
        return costs.prove_rising(self.settings.min_reliability, self.settings.max_reliability)

    def fit(self, index: int, room: FloatArray, at_least: int) -> list[Variable]:
        settings = self.settings
        fits = (self._floors <= room).all(axis=1)
        fitting = int(self._units[fits].max(initial=settings.fewest_units))
        self.cap = min(fitting, settings.max_units or self._default_units(at_least))
        largest = int(self._units[-1])
        self.default_cap = None
        if settings.max_units is None and (self.cap < fitting or fitting == largest):
            beyond = self._floors[fits & (self._units > self.cap)]
            # Groups that use ever more of a limited resource are bounded, if only past the list.
            grows = self._floors[-1] > self._floors[self._units <= self.cap].max(axis=0)
            bounded = fitting < largest or (grows & np.isfinite(room)).any()
            # Where no larger group is listed, the stand-in is free.
            least_use = beyond.min(axis=0) if len(beyond) else np.zeros(len(room))
            self.default_cap = DefaultCap(
                units=self.cap,
                least_loss=0.0,
                least_use=np.minimum(least_use, self._least_unlisted),
                ceiling=largest,
                within_limits=fitting if bounded else None,
            )
        # A default cap that no lifting removes has a stand-in that may speak for unlisted groups.
        is_spoken_for = fitting == largest and (self._unlisted >= 0).all()
        self._is_cut_short = not is_spoken_for and (self._unlisted <= room).all(axis=1).any()
        allowed = np.flatnonzero(fits & (self._units > 0) & (self._units <= self.cap))
        return self._variables(index, self._affordable(allowed, room))

    def unsearched(self) -> list[str]:
        return [of_more_than(int(self._units[-1]))] if self._is_cut_short else []

    def _affordable(self, groups: IntArray, room: FloatArray) -> float:
        """A unit reliability above which none of these groups fits in the room."""
        if self.pricing.dial is None or len(groups) == 0:
            return self.settings.max_reliability
        money = room[self.resources.index(self.pricing.dial)]
        costs = self._costs(groups)
        options = np.arange(len(groups))[:, None]
        r = self._samples
        for _ in range(_NARROWINGS):
            fits = (costs.at(options, r) <= money).any(axis=0)
            if fits[-1] or not fits[0]:
                break
            first_beyond = fits.argmin()
            r = between(r[first_beyond - 1], r[first_beyond], _SAMPLES)
        return float(r[-1])

    def _group_uses(self, active: int, spares: int, r: float) -> FloatArray:
        return self._uses_at(np.array(active), np.array(spares), r)
