"""The papers' algorithms and rapmoo's own, as pymoo Algorithms."""

from typing import TYPE_CHECKING

from rapmoo.lazy import on_first_use

if TYPE_CHECKING:
    from rapmoo.algorithms.base import ArrayAlgorithm
    from rapmoo.algorithms.memetic import Memetic
    from rapmoo.algorithms.nsga.algorithm import nsga3
    from rapmoo.algorithms.operators.breeding import (
        BudgetSampling,
        SubsystemCrossover,
        SubsystemMutation,
    )
    from rapmoo.algorithms.operators.limit_repair import LimitRepair
    from rapmoo.algorithms.papers.gwo import GWO
    from rapmoo.algorithms.papers.hpsgwo import HPSGWO
    from rapmoo.algorithms.papers.prioritized_ga import PrioritizedGA
    from rapmoo.algorithms.papers.psso import PSSO
    from rapmoo.algorithms.papers.redundancy_ga import RedundancyGA
    from rapmoo.algorithms.papers.sso import SSO
    from rapmoo.algorithms.registry import get_algorithm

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
        ".operators.breeding": "BudgetSampling SubsystemCrossover SubsystemMutation",
        ".papers.gwo": "GWO",
        ".papers.hpsgwo": "HPSGWO",
        ".operators.limit_repair": "LimitRepair",
        ".memetic": "Memetic",
        ".nsga.algorithm": "nsga3",
        ".papers.prioritized_ga": "PrioritizedGA",
        ".papers.psso": "PSSO",
        ".papers.redundancy_ga": "RedundancyGA",
        ".registry": "get_algorithm",
        ".papers.sso": "SSO",
    },
)
