"""List the options of one catalogue for the proving solvers."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import InputError, located
from rapmoo.exact.dominance import nondominated
from rapmoo.exact.search import Clock
from rapmoo.problems.catalogues.catalogue import Alike, Catalogue
from rapmoo.reliability.units.active import active_shortfalls
from rapmoo.reliability.units.capacity import Supply, shortfalls
from rapmoo.system.subsystem_model import Options

MAX_MENU = 200_000
# Up to this many groups, listing them all is quicker than ruling some out.
_LISTED_WHOLE = 4_000
_MAX_CELLS = 8_000_000
# Each amount that a part of a group may fall short of is one more criterion of dominance. Among
# more than a few, comparing parts is slower than keeping them all, as long as they fit.
_FEW_AMOUNTS = 16
# moocore compares no more. Three are for the bounds on a group.
_MOST_CRITERIA = 255 - 3
# Mixed sizes have many such amounts, so they are listed whole for much longer.
_SIZES_LISTED_WHOLE = 100_000


@dataclass(frozen=True)
class _Groups:
    values: IntArray  # [group, variable]
    q: FloatArray  # [group, level]
    uses: FloatArray  # [group, resource]


def listed(catalogue: Catalogue, resources: IntArray, clock: Clock) -> Options:
    """The allowed groups that fit, with their loss[option, level].

    Some that are dominated in `resources` may be left out.
    """
    clock.tick()
    parts = []
    with located(f'subsystem "{catalogue.name}"'):
        if catalogue.mixes:
            parts.append(_mixed(catalogue, resources, clock))
        if catalogue.settings.has_spares or not catalogue.mixes:
            parts.append(_of_one_type(catalogue, resources, clock))
        if catalogue.succession_units:
            parts.append(_in_succession(catalogue, resources, clock))
    return Options(
        values=np.concatenate([part.values for part in parts]),
        loss=np.concatenate([part.q for part in parts]),
        uses=np.concatenate([part.uses for part in parts]).T[resources],
    )


def _kept(
    catalogue: Catalogue, resources: IntArray, q: FloatArray, uses: FloatArray, clock: Clock
) -> IntArray:
    """Which groups fit, less some that are dominated."""
    if not (np.isfinite(q).all() and np.isfinite(uses).all()):
        raise InputError(
            "the figures of some of its groups are not finite. "
            "Check the sizes of its numbers, or lower max_units."
        )
    by_resource = uses.T
    fits = np.flatnonzero((by_resource <= catalogue.room[:, None]).all(axis=0))
    # Among three resources or more, dominance in a short list takes longer than it saves.
    if q.shape[1] == 1 and (len(resources) < 3 or len(fits) > _LISTED_WHOLE):
        return fits[nondominated(q[fits, 0], by_resource[resources][:, fits], clock.tick)]
    return fits


def _check_size(catalogue: Catalogue, too_large: bool) -> None:
    if too_large:
        other_remedy = ", or set mixing = false" if catalogue.mixes else ""
        raise InputError(
            f"{len(catalogue.types)} types in up to {catalogue.cap} units give too many options to "
            f"list. Lower max_units{other_remedy}."
        )


def _of_one_type(catalogue: Catalogue, resources: IntArray, clock: Clock) -> _Groups:
    size = len(catalogue.types)
    groups = all_alike(catalogue)
    q, uses = catalogue.alike_figures(groups, clock.tick)
    kept = _kept(catalogue, resources, q, uses, clock)
    _check_size(catalogue, size * len(kept) > 8 * _MAX_CELLS)
    counts: np.ndarray = np.zeros((len(kept), size), dtype=np.int16)
    counts[np.arange(len(kept)), groups.types[kept]] = groups.units[kept]
    values = catalogue.as_values(counts, groups.spares[kept], groups.crews[kept])
    return _Groups(values, q[kept], uses[kept])


def all_alike(catalogue: Catalogue) -> Alike:
    """Every allowed group of one type."""
    types = np.flatnonzero(catalogue.usable)
    rules = {catalogue.rules[kind].required: catalogue.rules[kind] for kind in types.tolist()}
    by_need = {
        need: np.array(rule.groups(catalogue.cap, catalogue.most_with_spares))
        for need, rule in rules.items()
    }
    sizes = [by_need[need] for need in catalogue.required[types].tolist()]  # [type][group, 2]
    choices = catalogue.crew_choices or [0]
    count = sum(map(len, sizes))
    _check_size(catalogue, count * len(choices) * len(catalogue.duty.levels) > _MAX_CELLS // 4)
    # The whole list is repeated for each number of crews.
    active, spares = np.concatenate(sizes * len(choices)).T
    types = np.concatenate([types.repeat([len(own) for own in sizes])] * len(choices))
    return Alike(types, active, spares, np.array(choices).repeat(count) * (active > 0))


def _mixed(catalogue: Catalogue, resources: IntArray, clock: Clock) -> _Groups:
    """Active groups of any types: all of them if few, else reduced as each type is added."""
    settings = catalogue.settings
    size = len(catalogue.types)
    # With no redundancy, a group needs no strategy.
    most = catalogue.cap if "active" in settings.strategies else int(catalogue.required[0])
    whole = _LISTED_WHOLE if catalogue.duty.is_counted else _SIZES_LISTED_WHOLE
    if math.comb(size + most, size) <= whole:
        counts = _compositions(size, most)
    else:
        counts = _efficient_mixes(catalogue, most, resources, clock)
    allowed = counts.sum(axis=1) >= catalogue.fewest[0]
    if catalogue.can_carry and not catalogue.duty.is_counted:
        allowed &= catalogue.duty.supply.total(counts) >= catalogue.duty.supply.levels[-1]
    counts = counts[allowed]
    if settings.optional:
        counts = np.vstack([np.zeros((1, size), dtype=counts.dtype), counts])
    q = catalogue.active_mixes(counts)
    uses = catalogue.mix_uses(counts)
    kept = _kept(catalogue, resources, q, uses, clock)
    no_spares = np.zeros(len(kept), dtype=counts.dtype)
    return _Groups(catalogue.as_values(counts[kept], no_spares), q[kept], uses[kept])


def _in_succession(catalogue: Catalogue, resources: IntArray, clock: Clock) -> _Groups:
    """Standby groups of several types."""
    counts = _compositions(len(catalogue.types), min(catalogue.cap, catalogue.succession_units))
    units = counts.sum(axis=1)
    spares = units - catalogue.required[0]
    allowed = (spares > 0) & (units >= catalogue.fewest[0]) & (counts.max(axis=1) < units)
    allowed &= (counts <= catalogue.type_caps).all(axis=1)
    counts, spares = counts[allowed], spares[allowed]
    uses = catalogue.mix_uses(counts, spares)
    fits = (uses <= catalogue.room).all(axis=1)
    counts, spares, uses = counts[fits], spares[fits], uses[fits]
    q = catalogue.in_succession(counts, clock.tick)
    kept = _kept(catalogue, resources, q, uses, clock)
    return _Groups(catalogue.as_values(counts[kept], spares[kept]), q[kept], uses[kept])


@lru_cache(maxsize=32)
def _compositions(types: int, most: int) -> IntArray:
    """Every way to take up to `most` units of these types, fewest units first."""
    counts: np.ndarray = np.zeros((1, 0), dtype=np.int16)
    for _ in range(types):
        counts = _with_next_type(counts, most - counts.sum(axis=1))
    return counts[np.argsort(counts.sum(axis=1), kind="stable")]


def _with_next_type(counts: IntArray, most: IntArray) -> IntArray:
    """Each row with 0 to `most[row]` units of one more type."""
    rows = np.repeat(np.arange(len(counts)), most + 1)
    added = np.arange(len(rows)) - np.repeat(np.cumsum(most + 1) - most - 1, most + 1)
    return np.column_stack([counts[rows], added.astype(np.int16)])


def _efficient_mixes(
    catalogue: Catalogue, most_units: int, resources: IntArray, clock: Clock
) -> IntArray:
    """Add one type after another, keeping the parts of groups that no other part beats."""
    counts: np.ndarray = np.zeros((1, 0), dtype=np.int16)
    for index in range(len(catalogue.types)):
        clock.tick()
        most = np.minimum(_room_for(catalogue, index, counts), most_units - counts.sum(axis=1))
        too_many = len(counts) > MAX_MENU or most.sum() * (index + 1) > _MAX_CELLS
        _check_size(catalogue, too_many)
        counts = _with_next_type(counts, most)
        compared = _worth_comparing(catalogue, resources, index + 1)
        if (amounts := _telling_amounts(catalogue.duty.supply, index + 1, compared)) is not None:
            criteria = _criteria(catalogue, resources, counts, amounts, most_units)
            counts = counts[nondominated(criteria[0], criteria[1:], clock.tick)]
    return counts


def _worth_comparing(catalogue: Catalogue, resources: IntArray, known: int) -> int:
    """By how many amounts, at most, to compare the parts of groups in the first `known` types."""
    types = len(catalogue.types)
    all_fit = (
        math.comb(types - 1 + catalogue.cap, types - 1) <= MAX_MENU
        and math.comb(types + catalogue.cap, types) * types <= _MAX_CELLS
    )
    if known == types or all_fit or not catalogue.duty.is_counted:
        return _FEW_AMOUNTS
    return max(_MOST_CRITERIA - len(resources), _FEW_AMOUNTS)


def _telling_amounts(supply: Supply, types: int, most: int) -> IntArray | None:
    """What the first types' good units can add up to, short of the peak, and then the peak.

    None if they are more than `most`.
    """
    peak = int(supply.levels[0])
    sums = {0}
    for size in set(supply.sizes[:types].tolist()):
        if peak > most * size:
            return None
        sums = {more for amount in sums for more in range(amount, peak, size)}
        if len(sums) > most:
            return None
    return np.array([*sorted(sums)[1:], peak])


def _room_for(catalogue: Catalogue, index: int, counts: IntArray) -> IntArray:
    """The most units of this type that could join each part of a group."""
    sizes = np.arange(catalogue.type_caps[index] + 1)
    # What so many units, or any more, use at the least. It rises, even where a formula falls.
    floors = np.minimum.accumulate(catalogue.prices(index, sizes, 0)[::-1])[::-1]
    left = catalogue.room - catalogue.mix_uses(counts)
    most = np.full(len(counts), sizes[-1])
    for floor, amounts in zip(floors.T, left.T, strict=True):
        most = np.minimum(most, np.searchsorted(floor, amounts, side="right") - 1)
    return np.maximum(most, 0)


def _criteria(
    catalogue: Catalogue, resources: IntArray, counts: IntArray, amounts: IntArray, most_units: int
) -> FloatArray:
    """[criterion, part] by which some parts of groups cannot lead to a better group than others.

    A part is no worse than another if it uses no more, is no nearer to either bound on the units
    and is no likelier to fall short of any of the `amounts`.
    """
    duty = catalogue.duty
    units = counts.sum(axis=1)
    if duty.is_counted and not catalogue.betas.any():
        short = active_shortfalls(catalogue.unit_q[: counts.shape[1]], counts, len(amounts))
    else:
        short = shortfalls(Supply(duty.supply.sizes, amounts), counts, catalogue.good_units).T
    criteria = [*short, *catalogue.mix_uses(counts).T[resources]]
    if catalogue.is_capped or most_units < catalogue.cap:
        criteria.append(units)
    if catalogue.fewest[0] > 1 or catalogue.unit_q.max() == 1:
        criteria.append(-np.minimum(units, catalogue.fewest[0]))
    if not duty.is_counted:
        criteria.append(-np.minimum(duty.supply.total(counts), duty.supply.levels[-1]))
    return np.array(criteria, dtype=float)
