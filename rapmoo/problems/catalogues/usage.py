"""What a catalogue's units use: so much for each, or what the user's formulas say."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.errors import InputError, located
from rapmoo.system.formulas.sizes import sizes_above
from rapmoo.system.parts import Component
from rapmoo.system.resources import Resources
from rapmoo.system.settings import DEFAULT_MAX_UNITS, Settings

_MAX_TABLE_CELLS = 20_000_000
# Groups of up to so many units more than the fewest are always priced. Larger ones are priced only
# where a bound does not show them to be of no account.
_ALWAYS_SCANNED = 64


#: Takes types, their units with spares included, and their spares. Gives the uses[..., resource].
Prices = Callable[[IntArray | int, IntArray, IntArray | int], FloatArray]


class Usage(Protocol):
    """Uses add up over types, and a type with no units uses nothing. A switch is not counted."""

    #: Whether more units never use less.
    rises: bool

    def least(self) -> FloatArray:
        """No group with any units uses less than this [resource]."""

    def most_units(self, room: FloatArray) -> tuple[FloatArray, float]:
        """The most units of each type that fit, and of all types together; inf for no bound."""

    def least_beyond(self, units: int) -> FloatArray:
        """No group of more units uses less than this [resource]."""

    def may_fit_unlisted(self, room: FloatArray) -> bool:
        """Whether a group too large to list may fit, though `most_units` does not count it."""

    @property
    def bounds_unlisted(self) -> bool:
        """Whether `least` and `least_beyond` hold for groups too large to list, too."""

    def up_to(self, units: int) -> Prices:
        """What prices arrays of groups of up to so many units."""

    def of_row(self, type_index: int, active: int, spares: int) -> FloatArray:
        """The uses[resource] of one row of a design, of any size."""


class LinearUsage:
    """Each unit uses `each[type, resource]`, and a group has at least `fewest[type]` units."""

    rises = True
    bounds_unlisted = True

    def __init__(self, each: FloatArray, fewest: IntArray) -> None:
        self.each = each
        self._fewest = fewest

    def least(self) -> FloatArray:
        return (self._fewest[:, None] * self.each).min(axis=0)

    def most_units(self, room: FloatArray) -> tuple[FloatArray, float]:
        fitting = units_within(room, self.each)
        if len(fitting) == 1:
            return fitting, fitting[0]
        # Types that are short of different resources can together hold more than any alone.
        lightest = self.each.min(axis=0, keepdims=True)
        return fitting, units_within(room, lightest)[0]

    def least_beyond(self, units: int) -> FloatArray:
        return (units + 1) * self.each.min(axis=0)

    def may_fit_unlisted(self, room: FloatArray) -> bool:
        return False

    def up_to(self, units: int) -> Prices:
        return self._of

    def _of(self, types: IntArray | int, units: IntArray, spares: IntArray | int) -> FloatArray:
        return self.each[types] * units[..., None]

    def of_row(self, type_index: int, active: int, spares: int) -> FloatArray:
        return self.each[type_index] * (active + spares)


def units_within(room: FloatArray, each: FloatArray) -> FloatArray:
    """How many units of each row of `each[type, resource]` fit in the room."""
    with np.errstate(over="ignore"):
        fitting = np.divide(room, each, out=np.full(each.shape, np.inf), where=each > 0)
    return np.floor(fitting.min(axis=1, initial=np.inf))


class _Scan(NamedTuple):
    """One type's allowed groups up to some size."""

    units: IntArray
    spares: IntArray
    uses: FloatArray  # [group, resource]


class FormulaUsage:
    """Some resources follow formulas, which need not rise with the units.

    So each size is priced, unless interval arithmetic rules out a whole range of them.

    Parameters
    ----------
    rules
        The settings of each type's groups. They differ only in the units that they require.
    each
        The uses[type, resource] of one unit, with 0 where a formula decides.
    reliabilities
        Of one unit of each type.
    mixes
        Whether a type may be only a part of a group.
    ceiling, most_with_spares
        The most units that the model can list, and the most in a group that has spares.
    """

    rises = False

    def __init__(
        self,
        types: Sequence[Component],
        resources: Resources,
        rules: Sequence[Settings],
        *,
        each: FloatArray,
        reliabilities: FloatArray,
        mission_time: float | None,
        mixes: bool,
        ceiling: int,
        most_with_spares: int,
    ) -> None:
        self._names = [component.type for component in types]
        self._resources = resources
        self._each = each
        self._mixes = mixes
        self._inputs = []  # [type][resource]
        for component, r in zip(types, reliabilities.tolist(), strict=True):
            inputs = {}
            for name in resources.formulas:
                with located(f'type "{component.type}", the formula for "{name}"'):
                    inputs[name] = resources.inputs(name, component, mission_time) | {"r": r}
            self._inputs.append(inputs)
        settings = max(rules, key=lambda rule: rule.fewest_units)
        most = min(settings.max_units or ceiling, ceiling)
        by_need = {rule.required: rule for rule in rules}
        allowed = {
            need: _allowed_sizes(rule, most, most_with_spares, mixes)
            for need, rule in by_need.items()
        }
        self._allowed = [allowed[rule.required] for rule in rules]  # [type][units, spares]
        self._has_max_units = settings.max_units is not None
        # A formula such as exp(n) may overflow for groups that no one asked for.
        self._must_be_finite = settings.max_units or max(DEFAULT_MAX_UNITS, settings.fewest_units)
        self._most = most
        self._first = min(most, settings.fewest_units + _ALWAYS_SCANNED)
        self._first_scans = [self._priced(index, self._first) for index in range(len(types))]
        self._ranges = sizes_above((self._first, most), settings.max_units, settings.has_spares)
        self._is_listed = self._ranges.high <= most  # [range]
        self._floors = self._range_floors()
        self.bounds_unlisted = bool((self._floors[:, ~self._is_listed] >= 0).all())

    def _range_floors(self) -> FloatArray:
        """The least uses[type, range, resource] of the larger groups, or -inf if none is proven."""
        floors = self._each[:, None] * self._ranges.low[:, None]
        if floors.size == 0:
            return floors
        for name, formula in self._resources.formulas.items():
            rows = [inputs[name] for inputs in self._inputs]
            column = self._resources.names.index(name)
            floors[..., column] = -np.inf
            if all(row.keys() == rows[0].keys() for row in rows):
                inputs = {key: [row[key] for row in rows] for key in rows[0]}
                floors[..., column] = self._ranges.floors(formula, inputs, len(rows))
        return floors

    def _computed(self, type_index: int, units: IntArray, spares: IntArray) -> FloatArray:
        """Unchecked uses[..., resource]."""
        uses = self._each[type_index] * units[..., None]
        sizes = {"n": units, "active": units - spares, "standby": spares}
        for name, formula in self._resources.formulas.items():
            with located(f'type "{self._names[type_index]}", the formula for "{name}"'):
                values = formula({**self._inputs[type_index][name], **sizes})
            uses[..., self._resources.names.index(name)] = values
        return uses

    def _checked(
        self, type_index: int, units: IntArray, spares: IntArray, finite_up_to: float
    ) -> FloatArray:
        """The uses[group, resource], with inf in all for a group at which a formula overflows."""
        uses = self._computed(type_index, units, spares)
        undefined = ~np.isfinite(uses)
        wrong = (uses < 0) | (undefined & (units <= finite_up_to)[:, None])
        if wrong.any():
            group, resource = np.argwhere(wrong)[0]
            size = f"n = {units[group]}"
            if spares[group]:
                size += f" and standby = {spares[group]}"
            remedy = "" if self._has_max_units or units[group] == 1 else ", or set max_units"
            raise InputError(
                f'type "{self._names[type_index]}", the formula for '
                f'"{self._resources.names[resource]}": it gives {uses[group, resource]:g} at '
                f"{size}, and a use must be finite and 0 or more. Mend the formula{remedy}."
            )
        uses[undefined.any(axis=1)] = np.inf
        return uses

    def _priced(self, type_index: int, most: int) -> _Scan:
        units, spares = np.nonzero(self._allowed[type_index][: most + 1])
        return _Scan(units, spares, self._checked(type_index, units, spares, self._must_be_finite))

    def _scan(self, type_index: int, most: int) -> _Scan:
        """The groups of at least up to `most` units."""
        if most <= self._first:
            return self._first_scans[type_index]
        return self._priced(type_index, most)

    def _reach(self, matters: BoolArray) -> int:
        """The end of the last range that `matters[range]` and can be listed."""
        return int(self._ranges.high[matters & self._is_listed].max(initial=self._first))

    def least(self) -> FloatArray:
        return self.least_beyond(0)

    def most_units(self, room: FloatArray) -> tuple[FloatArray, float]:
        caps = np.zeros(len(self._names))
        for index, floors in enumerate(self._floors):
            reach = self._reach(np.all(floors <= room, axis=1))
            units, _, uses = self._scan(index, reach)
            defined = np.isfinite(uses).all(axis=1)
            caps[index] = units[defined & (uses <= room).all(axis=1)].max(initial=0)
            # If the largest group that can be priced still fits, the limits do not bound it.
            if reach == self._most and caps[index] == units[defined].max():
                caps[index] = np.inf
        return caps, caps.sum()

    def may_fit_unlisted(self, room: FloatArray) -> bool:
        return bool((self._floors[:, ~self._is_listed] <= room).all(axis=2).any())

    def least_beyond(self, units: int) -> FloatArray:
        # In a mix of more units, some type has more than its even share.
        share = units // len(self._names) if self._mixes else units
        beyond = self._ranges.high > share
        least = np.full(len(self._resources.names), np.inf)
        for index, floors in enumerate(self._floors):
            sizes, _, uses = self._first_scans[index]
            own = uses[sizes > share].min(axis=0, initial=np.inf)
            sizes, _, uses = self._scan(index, self._reach(beyond & (floors < own).any(axis=1)))
            larger = uses[sizes > share]
            if units and not np.isfinite(larger).any():  # nothing is known of them
                return np.zeros(len(least))
            least = np.minimum(least, larger.min(axis=0))
        unlisted = self._floors[:, ~self._is_listed]
        least = np.minimum(least, unlisted.min(axis=(0, 1), initial=np.inf, where=unlisted >= 0))
        return np.maximum(least, (units + 1) * self._each.min(axis=0))

    def up_to(self, units: int) -> Prices:
        spares = min(self._allowed[0].shape[1], units + 1)
        shape = (len(self._names), units + 1, spares, len(self._resources.names))
        if np.prod(shape) > _MAX_TABLE_CELLS:
            raise InputError("its formulas give too many options to list. Lower max_units.")
        table = np.zeros(shape)  # [type, units, spares, resource]
        for index in range(len(self._names)):
            sizes, waiting, uses = self._scan(index, units)
            kept = sizes <= units
            if not np.isfinite(uses[kept]).all():
                self._checked(index, sizes[kept], waiting[kept], np.inf)
            table[index, sizes[kept], waiting[kept]] = uses[kept]
        return partial(_looked_up, table)

    def of_row(self, type_index: int, active: int, spares: int) -> FloatArray:
        return self._checked(type_index, np.array([active + spares]), np.array([spares]), np.inf)[0]


def _looked_up(
    table: FloatArray, types: IntArray | int, units: IntArray, spares: IntArray | int
) -> FloatArray:
    return table[types, units, spares]


def _allowed_sizes(settings: Settings, most: int, most_with_spares: int, mixes: bool) -> BoolArray:
    """Whether one type may have [units, spares], with some units."""
    most_spares = min(most, most_with_spares) if settings.has_spares else 0
    allowed = np.zeros((most + 1, most_spares + 1), dtype=bool)
    if settings.has_spares:
        active, spares = np.array(settings.groups(most, most_with_spares)).T
        allowed[active + spares, spares] = True
    else:
        allowed[settings.fewest_units :] = True
    if mixes:
        allowed[:, 0] = True
    if mixes and "standby" in settings.strategies:  # any of a type's units may be the ones to run
        active = np.subtract.outer(np.arange(most + 1), np.arange(most_spares + 1))
        allowed |= (active >= 0) & (active <= settings.required)
    allowed[0] = False
    return allowed
