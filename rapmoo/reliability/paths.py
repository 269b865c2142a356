"""Find the series and parallel modules hidden in a list of path sets."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from rapmoo.arrays import BoolArray
from rapmoo.reliability.expression import MAX_DEPTH, Expression, Name, parallel, series


def overlapping(sets: Sequence[Iterable[Hashable]]) -> list[list[int]]:
    """Positions of the sets, grouped so that no two groups share an element."""
    leader = list(range(len(sets)))

    def find(position: int) -> int:
        while leader[position] != position:
            leader[position] = leader[leader[position]]
            position = leader[position]
        return position

    first_holder: dict[Hashable, int] = {}
    for position, elements in enumerate(sets):
        for element in elements:
            leader[find(position)] = find(first_holder.setdefault(element, position))
    groups: dict[int, list[int]] = {}
    for position in range(len(sets)):
        groups.setdefault(find(position), []).append(position)
    return list(groups.values())


def factor_paths(paths: Sequence[Sequence[str]]) -> Expression:
    """An expression that works when all the subsystems of some path work."""
    names = list(dict.fromkeys(name for path in paths for name in path))
    holds = np.unique([[name in path for name in names] for path in map(set, paths)], axis=0)[::-1]
    counts = holds.astype(np.float32)
    contained = (counts @ counts.T) == counts.sum(axis=1)
    return _factor(holds[contained.sum(axis=1) == 1], np.array(names, dtype=object), depth=0)


def _factor(holds: BoolArray, names: np.ndarray, depth: int) -> Expression:
    """`holds[path, subsystem]` lists minimal paths."""
    used = holds.any(axis=0)
    holds, names = holds[:, used], names[used]
    if len(holds) > 1 and depth < MAX_DEPTH:
        branches = overlapping([np.flatnonzero(path).tolist() for path in holds])
        if len(branches) > 1:
            return parallel(*(_factor(holds[rows], names, depth + 1) for rows in branches))
        stages = _stages(holds)
        if len(stages) > 1:
            return series(
                *(_factor(_restricted(holds, stage), names[stage], depth + 1) for stage in stages)
            )
    return parallel(*(series(*map(Name, names[path])) for path in holds))


def _restricted(holds: BoolArray, columns: list[int]) -> BoolArray:
    return np.unique(holds[:, columns], axis=0)[::-1]


def _stages(holds: BoolArray) -> list[list[int]]:
    """Groups of subsystems such that the paths are all combinations of one path from each."""
    # Weigh each path by a product over its subsystems. Those of two stages then appear
    # independently. Others might by chance, so the paths are counted to be sure.
    log_weights = holds @ np.random.default_rng(0).uniform(-1, 1, holds.shape[1])
    weights = np.exp(log_weights - log_weights.max())
    centred = holds - np.average(holds, axis=0, weights=weights)
    linked = np.abs(centred.T @ (centred * weights[:, None])) > 1e-12 * weights.sum()
    stages, rest = [], []
    for group in overlapping([[i, *np.flatnonzero(row).tolist()] for i, row in enumerate(linked)]):
        others = np.setdiff1d(np.arange(holds.shape[1]), group).tolist()
        if others and len(_restricted(holds, group)) * len(_restricted(holds, others)) == len(
            holds
        ):
            stages.append(group)
        else:
            rest += group
    return sorted([*stages, sorted(rest)] if rest else stages)
