"""Polygons under the curves of dials, for the tree on cut sets."""

from dataclasses import replace

import numpy as np

from rapmoo.exact.dials.power.options import PowerDials
from rapmoo.exact.dials.power.sides import kappa, psi
from rapmoo.exact.menu import Menu

# An option's spends are cut into cells: so many evenly in log, which serves small spends, and so
# many evenly in the root, which serves large ones. The error goes as a cell's width squared.
_LOG_CELLS = 40
_ROOT_CELLS = 50
# In ln q: covers the rounding of a corner.
_MARGIN = 1e-10


def corners(dials: PowerDials, menu: Menu, room: float) -> Menu:
    """A polygon under each option's ln q, against its money, for spends up to `room` more.

    Each pick is the index in `menu` of the option that the corner belongs to.
    """
    options = menu.picks[0]
    in_log = dials.grid(options, room, _LOG_CELLS + 1)
    ends = np.sqrt(in_log[:, [0, -1]])
    in_root = np.linspace(ends[:, 0], ends[:, 1], _ROOT_CELLS + 1, axis=1)[:, 1:-1] ** 2
    in_root = np.clip(in_root, in_log[:, :1], in_log[:, -1:])
    spend = np.sort(np.hstack([in_log, in_root]), axis=1)  # [option, corner]

    middle = np.sqrt(spend[:, :-1]) * np.sqrt(spend[:, 1:])  # [option, cell]
    t = np.log(np.array([spend[:, :-1], spend[:, 1:]]) / middle)  # [end, option, cell]
    log_q, elasticity, bend = dials.curve(options[:, None], middle)
    # ln q >= ln q0 - elasticity t - kappa psi(t), as in `sides`. Against the spend, that lies over
    # its tangent if it is convex, and otherwise over its chord.
    concave = np.maximum(kappa(bend, dials.beta[options, None], t[0]) - elasticity, 0.0)
    line = log_q - elasticity * np.expm1(t) - concave * psi(t)
    # In a wide cell, it may say more that no spend is better than the highest.
    flat = dials.log_q(options[:, None], spend[:, 1:])
    left, right = np.where(line.mean(axis=0) > flat, line, flat)
    under = np.minimum(np.hstack([left, right[:, -1:]]), np.hstack([left[:, :1], right]))

    owner = np.repeat(np.arange(len(menu)), spend.shape[1])
    repeated = menu.take(owner)
    repeated.uses[-1] += (spend - spend[:, :1]).ravel()
    return replace(repeated, loss=np.exp(under - _MARGIN).ravel(), picks=owner[None])
