"""The pymoo Problems, what they are built from, and their designs and results."""

from rapmoo.problems.base import DesignProblem
from rapmoo.problems.classic import ClassicFunction
from rapmoo.problems.design import Design, DesignRow
from rapmoo.problems.generators import bridges, grid, random_rap, random_rrap
from rapmoo.problems.inspection import InspectionRAP
from rapmoo.problems.parts import Component, Subsystem, TunableUnit
from rapmoo.problems.rap import RAP
from rapmoo.problems.results import Evaluation, Solution
from rapmoo.problems.rrap import RRAP
from rapmoo.problems.settings import Settings

__all__ = [
    "RAP",
    "RRAP",
    "ClassicFunction",
    "Component",
    "Design",
    "DesignProblem",
    "DesignRow",
    "Evaluation",
    "InspectionRAP",
    "Settings",
    "Solution",
    "Subsystem",
    "TunableUnit",
    "bridges",
    "grid",
    "random_rap",
    "random_rrap",
]
