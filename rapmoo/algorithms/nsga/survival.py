"""NSGA-III's survival on arrays, by the functions of pymoo's own."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga3 import ReferenceDirectionSurvival, associate_to_niches
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from rapmoo.algorithms.core.batch import Batch, beyond
from rapmoo.algorithms.core.layout import objectives
from rapmoo.arrays import FloatArray, IntArray


def survivors(
    survival: ReferenceDirectionSurvival, batch: Batch, count: int, random: np.random.Generator
) -> IntArray:
    """The `count` rows that `survival.do` would keep, but for how ties are drawn."""
    violation = beyond(batch.tolerance, batch.violation)
    feasible = np.flatnonzero(violation <= 0)
    if len(feasible) == 0:
        return np.argsort(violation, kind="stable")[:count]
    F = objectives(batch)[feasible]
    fronts: Any = NonDominatedSorting().do(F, n_stop_if_ranked=count)
    with np.errstate(all="ignore"):
        survival.norm.update(F, nds=fronts[0])
    if len(feasible) <= count:
        return np.argsort(violation, kind="stable")[:count]

    ranked = np.concatenate(fronts)
    niches, distances, _ = associate_to_niches(
        F[ranked], survival.ref_dirs, survival.norm.ideal_point, survival.norm.nadir_point
    )
    safe = len(ranked) - len(fronts[-1])
    crowds = np.bincount(niches[:safe], minlength=len(survival.ref_dirs))
    order = niching_order(crowds, niches[safe:], distances[safe:], random)
    return feasible[np.concatenate([ranked[:safe], fronts[-1][order]])[:count]]


def niching_order(
    crowds: IntArray, niches: IntArray, distances: FloatArray, random: np.random.Generator
) -> IntArray:
    """The last front in the order in which niching takes it: always into the emptiest niche.

    An empty niche first takes its nearest candidate. Any other choice is at random.

    Parameters
    ----------
    crowds
        The members that each niche has already.
    niches, distances
        Each candidate's reference direction, and its distance from that.
    random
        The algorithm's own.
    """
    by_distance = np.lexsort((distances, niches))
    sorted_niches = niches[by_distance]
    places = np.arange(len(niches)) - np.searchsorted(sorted_niches, sorted_niches)
    lots = random.random(len(niches))
    lots[by_distance[(places == 0) & (crowds[sorted_niches] == 0)]] = -1.0
    queues = np.lexsort((lots, niches))
    crowd_on_joining = crowds[sorted_niches] + places
    return queues[np.lexsort((random.random(len(niches)), crowd_on_joining))]
