"""The papers' algorithms and rapmoo's own, as pymoo Algorithms."""

from typing import TYPE_CHECKING

from rapmoo.lazy import on_first_use

if TYPE_CHECKING:
    from rapmoo.algorithms.base import ArrayAlgorithm
    from rapmoo.algorithms.breeding import BudgetSampling, SubsystemCrossover, SubsystemMutation
    from rapmoo.algorithms.gwo import GWO
    from rapmoo.algorithms.hpsgwo import HPSGWO
    from rapmoo.algorithms.limit_repair import LimitRepair
    from rapmoo.algorithms.memetic import Memetic
    from rapmoo.algorithms.nsga import nsga3
    from rapmoo.algorithms.prioritized_ga import PrioritizedGA
    from rapmoo.algorithms.psso import PSSO
    from rapmoo.algorithms.redundancy_ga import RedundancyGA
    from rapmoo.algorithms.registry import get_algorithm
    from rapmoo.algorithms.sso import SSO

__all__ = [
    "GWO",
    "HPSGWO",
    "PSSO",
    "SSO",
    "ArrayAlgorithm",
    "BudgetSampling",
    "LimitRepair",
    "Memetic",
    "PrioritizedGA",
    "RedundancyGA",
    "SubsystemCrossover",
    "SubsystemMutation",
    "get_algorithm",
    "nsga3",
]

__getattr__ = on_first_use(
    __name__,
    {
        ".base": "ArrayAlgorithm",
        ".breeding": "BudgetSampling SubsystemCrossover SubsystemMutation",
        ".gwo": "GWO",
        ".hpsgwo": "HPSGWO",
        ".limit_repair": "LimitRepair",
        ".memetic": "Memetic",
        ".nsga": "nsga3",
        ".prioritized_ga": "PrioritizedGA",
        ".psso": "PSSO",
        ".redundancy_ga": "RedundancyGA",
        ".registry": "get_algorithm",
        ".sso": "SSO",
    },
)
