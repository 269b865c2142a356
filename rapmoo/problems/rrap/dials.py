"""An RRAP's options as dials, with the uses of the resources in the places `counted`."""

from collections.abc import Sequence

import numpy as np

from rapmoo.exact.dials.power.options import FREE, PowerDials
from rapmoo.exact.dials.rising.options import RisingDials
from rapmoo.problems.rrap.costs import GroupCosts
from rapmoo.problems.rrap.options import OptionList
from rapmoo.problems.rrap.priced import PricedGroup
from rapmoo.problems.rrap.tuned import TunedGroup, sizes

_COST = 0  # the standard resources are cost, weight and volume


def power_dials(
    options: OptionList, models: Sequence[TunedGroup], counted: list[int]
) -> PowerDials:
    """With the standard formulas."""
    owner = options.subsystem
    units = options.active + options.spares
    beta = np.array([model.beta for model in models])[owner]
    best_hazard = -np.log(options.highest)
    coefficients = np.array([model.coefficients for model in models])[owner].T  # [resource, option]
    own = np.array(sizes(units, -np.log(options.lowest), beta)) * coefficients
    most = sizes(units, best_hazard, beta)[_COST] * coefficients[_COST]
    fees = options.switch_uses.copy()
    # Where the cost does not depend on r, the dial is stuck at the best r.
    stuck = ~np.array([model.has_dial for model in models])[owner]
    for option, least_use in options.stand_in_uses.items():
        own[:, option] = least_use
        most[option] = least_use[_COST]
        fees[:, option] = 0.0
        stuck[option] = True
    beta = np.where(stuck, 1.0, beta)
    most = np.maximum(most, FREE)
    return PowerDials(
        curves=options.curves,
        subsystem=owner,
        lowest=np.where(stuck, most, own[_COST]),
        highest=most,
        copies=options.copies,
        uses=(own + fees)[counted],
        money=counted.index(_COST) if _COST in counted else None,
        log_scale=np.log(most) + beta * np.log(best_hazard),
        beta=beta,
        fee=fees[_COST],
    )


def rising_dials(
    options: OptionList, models: Sequence[PricedGroup], counted: list[int]
) -> RisingDials:
    """With any formulas. Money is whichever resource depends on r."""
    pricing = models[0].pricing
    names = [pricing.resources.names[column] for column in counted]
    money = names.index(pricing.dial) if pricing.dial in names else None
    # To the formulas a stand-in is an empty group, with a fee.
    real = ~np.isin(np.arange(len(options.subsystem)), list(options.stand_in_uses))
    owner, active, spares = options.subsystem, options.active * real, options.spares * real
    fees = options.switch_uses.copy()
    for option, least_use in options.stand_in_uses.items():
        fees[:, option] = least_use
    uses = fees[counted]
    fee = np.zeros(len(owner)) if money is None else fees[counted[money]]
    for row, name in enumerate(names):
        uses[row] += pricing.use(name, owner, active, spares, options.lowest)
    figures = np.array([pricing.figures_of(index) for index in range(len(models))])
    signature = np.column_stack([figures[owner], active, spares, fee])
    return RisingDials(
        curves=options.curves,
        subsystem=owner,
        lowest=options.lowest,
        highest=options.highest,
        copies=options.copies,
        uses=uses,
        money=money,
        costs=GroupCosts(pricing, owner, active, spares, fee),
        kind=np.unique(signature, axis=0, return_inverse=True)[1].ravel(),
    )
