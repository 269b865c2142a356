"""Find the series and parallel modules hidden in a list of path sets.

A list of paths is a table `holds[path, subsystem]`, which says whether a path holds a subsystem.
"""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from rapmoo.arrays import BoolArray
from rapmoo.reliability.structures.expression import MAX_DEPTH, Expression, Name, parallel, series

# A smaller covariance between two subsystems is rounding.
_INDEPENDENT = 1e-12


def overlapping(sets: Sequence[Iterable[Hashable]]) -> list[list[int]]:
    """Positions of the sets, grouped so that no two groups share an element."""
    # Union-find: each position points toward the leader of its group.
    leader = list(range(len(sets)))

    def find(position: int) -> int:
        while leader[position] != position:
            leader[position] = leader[leader[position]]
            position = leader[position]
        return position

    first_holder: dict[Hashable, int] = {}
    for position, elements in enumerate(sets):
        for element in elements:
            holder = first_holder.setdefault(element, position)
            leader[find(position)] = find(holder)
    groups: dict[int, list[int]] = {}
    for position in range(len(sets)):
        groups.setdefault(find(position), []).append(position)
    return list(groups.values())


def factor_paths(paths: Sequence[Sequence[str]]) -> Expression:
    """An expression that works when all the subsystems of some path work."""
    names = list(dict.fromkeys(name for path in paths for name in path))
    holds = _distinct(np.array([[name in path for name in names] for path in map(set, paths)]))
    # Single precision counts exactly this far, and is multiplied far quicker than integers.
    counts = holds.astype(np.float32)
    contains = (counts @ counts.T) == counts.sum(axis=1)  # [path, other path]
    is_minimal = contains.sum(axis=1) == 1
    return _factor(holds[is_minimal], np.array(names, dtype=object), depth=0)


def _factor(holds: BoolArray, names: np.ndarray, depth: int) -> Expression:
    """Split minimal paths into parallel branches or stages in series, and those again."""
    used = holds.any(axis=0)
    holds = holds[:, used]
    names = names[used]
    if len(holds) > 1 and depth < MAX_DEPTH:
        branches = overlapping([np.flatnonzero(path).tolist() for path in holds])
        if len(branches) > 1:
            return parallel(*(_factor(holds[rows], names, depth + 1) for rows in branches))
        stages = _stages(holds)
        if len(stages) > 1:
            parts = [_factor(_distinct(holds[:, own]), names[own], depth + 1) for own in stages]
            return series(*parts)
    return parallel(*(series(*map(Name, names[path])) for path in holds))


def _distinct(holds: BoolArray) -> BoolArray:
    """Each path once, starting with those that hold the first subsystems."""
    return np.unique(holds, axis=0)[::-1]


def _stages(holds: BoolArray) -> list[list[int]]:
    """Groups of subsystems such that the paths are all combinations of one path from each."""
    stages = []
    rest = []
    for group in _correlated(holds):
        others = np.setdiff1d(np.arange(holds.shape[1]), group).tolist()
        if not others:
            return [group]
        # Two groups might be uncorrelated by chance, so the paths are counted to be sure.
        combinations = len(_distinct(holds[:, group])) * len(_distinct(holds[:, others]))
        if combinations == len(holds):
            stages.append(group)
        else:
            rest += group
    if rest:
        stages.append(sorted(rest))
    return sorted(stages)


def _correlated(holds: BoolArray) -> list[list[int]]:
    """Groups of subsystems that appear together, or apart, more than by chance.

    Each path is weighed by a product of random factors, one for each of its subsystems. Subsystems
    of different stages then appear independently, and others almost surely do not.
    """
    log_weights = holds @ np.random.default_rng(0).uniform(-1, 1, holds.shape[1])
    weights = np.exp(log_weights - log_weights.max())
    centred = holds - np.average(holds, axis=0, weights=weights)
    covariance = centred.T @ (centred * weights[:, None]) / weights.sum()
    linked = np.abs(covariance) > _INDEPENDENT
    return overlapping([[own, *np.flatnonzero(row).tolist()] for own, row in enumerate(linked)])
