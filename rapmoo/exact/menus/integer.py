"""A series with many resources as an integer programme, for HiGHS.

One vector of prices says little of a partial design that has a dozen resources to balance, and
beams then grow too fast. HiGHS prices every node anew.

This is the one bound that rests on a solver. Where designs lie within its tolerance of a limit,
HiGHS can rule out good ones, so it gets uses that are rounded down to whole steps. Its bound is
lowered by far more than its tolerances can add up to, and every design that it returns is checked.
"""

from collections.abc import Callable

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.bounds.prices import priced_limits
from rapmoo.exact.highs import Programme
from rapmoo.exact.menu import Stack
from rapmoo.exact.search import Search, Stopped

# The loss to beat is scaled to this, beside which HiGHS's tolerances of 1e-6 and less are small.
_SCALE = 1e4
# The bound is lowered by this share of the loss to beat, since those tolerances are absolute.
_MARGIN = 1e-5
# The steps in a limit. Half a step is several times HiGHS's tolerance, as a share of the limit.
_STEPS = 100_000
# Of the time that is left. HiGHS ends a proof sooner than beams, but until then its bound is lower.
_SHARE_OF_TIME = 0.7
# It gets a good design, and cuts hardly bite on dense rows, so it is told to branch. At the limit
# on nodes its tree takes some hundreds of megabytes.
_OPTIONS: dict[str, float] = {
    "mip_max_nodes": 500_000,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 2,
    "mip_pool_soft_limit": 1,
    "mip_lp_age_limit": 1,
}


def search_by_highs(
    stack: Stack,
    limits: FloatArray,
    prices: FloatArray,
    cutoff: float,
    start: IntArray | None,
    offer: Callable[[IntArray], None],
    search: Search,
) -> None:
    """Prove to `search` what HiGHS can, and pass its best design to `offer`.

    Parameters
    ----------
    stack, limits, prices
        The menus, and a limit and a price for each resource.
    cutoff
        Only options that prices allow in a design with no more loss are handed over.
    start
        Places of a design with that loss, if one is known.
    offer
        Takes places of a design, which may pass a limit by a step for each menu.
    search
        Gets the bound, and keeps the time limit.
    """
    from scipy.sparse import csr_array

    priced = stack.loss + prices @ stack.uses
    least = stack.least(priced)
    allowed = cutoff + priced_limits(prices, limits) - least.sum()
    places = np.flatnonzero(priced - least[stack.owner] <= max(allowed, 0.0) + _MARGIN * cutoff)
    kept = stack.only(places)

    programme = Programme()
    # An option that alone passes the cutoff may count for less, which keeps the costs in range.
    costs = np.minimum(kept.loss, 2 * cutoff) / cutoff * _SCALE
    programme.add_columns(costs, 0.0, 1.0, csr_array((len(places), 1)))
    one_each = (np.ones(len(places)), np.arange(len(places)), np.append(kept.starts, len(places)))
    programme.add_rows(1.0, 1.0, csr_array(one_each))
    shares = kept.uses / np.where(limits > 0, limits, 1.0)[:, None]
    programme.add_rows(-np.inf, (limits > 0) * _STEPS + 0.5, csr_array(np.floor(shares * _STEPS)))

    options = _OPTIONS | {"mip_rel_gap": search.gap / 2}
    if start is None:
        options["objective_bound"] = _SCALE * (1 + _MARGIN)
    if search.ceiling < np.inf:
        options["mip_max_improving_sols"] = 1
    first = None if start is None else np.isin(places, start).astype(float)
    found = programme.solve_in_integers(first, options, search.clock.part(_SHARE_OF_TIME))
    if found.values is not None:
        offer(places[kept.argmin(-found.values)])
    search.prove((min(found.bound / _SCALE, 1.0) - _MARGIN) * cutoff)
    if found.stop is not None and not isinstance(found.stop, Stopped):
        raise found.stop
