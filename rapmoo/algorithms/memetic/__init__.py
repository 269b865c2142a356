"""rapmoo's own metaheuristic."""

from rapmoo.algorithms.memetic.algorithm import Memetic

__all__ = ["Memetic"]
