"""A separable lower bound on any system's loss, which touches it at one design.

Let a module have unreliability Q0 at q0, and let p_i be the probability that subsystem i has
failed given that the module has. Jensen's inequality over the failed states gives, for all q,

    ln Q(q) >= ln Q0 + sum of p_i ln(q_i / q0_i) + (1 - p_i) ln((1 - q_i) / (1 - q0_i)).

Each term peaks at q_i = p_i, and Q never falls as q_i grows, so q_i may be capped there. The
system's loss L = -ln R is a sum over modules, and ln L is convex in their ln Q. Its tangent
weighs each module's terms, so ln L(q) >= ln L0 + sum of terms.
"""

from dataclasses import dataclass

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.menu import finite_loss
from rapmoo.reliability.structures.blocks import ALMOST_ONE, Block

#: Raising a q to this changes no system's unreliability by more than this.
LEAST_Q = 1e-300
#: Keeps the logarithm of a cutoff of 0 finite, and below that of any loss that the tangent has.
LEAST_CUTOFF = 1e-305
# No loss comes near exp(600), and exp overflows soon after.
_LARGEST_LOG_LOSS = 600.0


def system_loss(root: Block, q: FloatArray) -> FloatArray:
    """-ln R for each column of `q[row, design]`, summed by module so that it never saturates."""
    loss = finite_loss(q[: root.singles]).sum(axis=0)
    for module, rows in root.spans:
        loss += finite_loss(module.value(q[rows]))
    return loss


def loss_bound(log_bound: float) -> float:
    """The bound on L that a bound on ln L gives."""
    return float(np.exp(np.minimum(log_bound, _LARGEST_LOG_LOSS)))


@dataclass(frozen=True)
class Tangent:
    """The bound that touches each of several designs. Build it with `at`.

    Parameters
    ----------
    loss
        `loss[design]`: L0.
    q
        `q[row, design]`: q0. The arrays that follow have the same axes.
    weight
        d ln L / d ln Q of the row's module. A single subsystem is a module of its own.
    blame
        p: the probability that the row has failed, given that its module has.
    slope
        d ln L / d ln q.
    """

    loss: FloatArray
    q: FloatArray
    weight: FloatArray
    blame: FloatArray
    slope: FloatArray

    @classmethod
    def at(cls, root: Block, q: FloatArray) -> "Tangent":
        """The bound on the loss of `root` that touches it at each column of `q[row, design]`."""
        q = np.clip(q, LEAST_Q, ALMOST_ONE)
        module_q = q.copy()
        criticality = np.ones_like(q)  # d ln Q / d ln q, within the row's module
        loss = finite_loss(q[: root.singles]).sum(axis=0)
        for module, rows in root.spans:
            own_q, slopes = module.slopes(q[rows])
            own_q = np.clip(own_q, LEAST_Q, ALMOST_ONE)
            module_q[rows] = own_q
            criticality[rows] = np.minimum(slopes * q[rows] / own_q, 1.0)
            loss += finite_loss(own_q)
        weight = module_q / (1 - module_q) / loss
        blame = criticality + q * (1 - criticality)
        return cls(loss, q, weight, blame, slope=weight * criticality)

    def terms(self, q: FloatArray, rows: IntArray | slice = slice(None)) -> FloatArray:
        """The term of each of `rows` at another unreliability: concave and rising in ln q."""
        p = self.blame[rows]
        q0 = self.q[rows]
        q = np.clip(q, LEAST_Q, np.minimum(p, ALMOST_ONE))
        if_failed = np.log(q) - np.log(q0)
        if_working = np.log1p(-q) - np.log1p(-q0)
        return self.weight[rows] * (p * if_failed + (1 - p) * if_working)
