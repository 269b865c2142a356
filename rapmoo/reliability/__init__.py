"""The mathematics of reliability: structures, life laws, redundant groups and inspection."""

from rapmoo.reliability.fuzzy import Triangular
from rapmoo.reliability.structures.structure import Structure
from rapmoo.reliability.units.lives import Bathtub, Erlang, Exponential, Fixed, Life, Weibull

__all__ = [
    "Bathtub",
    "Erlang",
    "Exponential",
    "Fixed",
    "Life",
    "Structure",
    "Triangular",
    "Weibull",
]
