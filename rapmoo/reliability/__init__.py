"""The mathematics of reliability: structures, life laws, redundant groups and inspection."""

from rapmoo.reliability.fuzzy import Triangular
from rapmoo.reliability.lives import Bathtub, Erlang, Exponential, Fixed, Life, Weibull
from rapmoo.reliability.structure import Structure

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
