"""The pymoo Problems, what they are built from, and their designs and results."""

from rapmoo.problems.availability import AvailabilityRAP, LifeCycle
from rapmoo.problems.base import DesignProblem
from rapmoo.problems.benchmarks.classic import ClassicFunction
from rapmoo.problems.benchmarks.generators import bridges, grid, random_rap, random_rrap
from rapmoo.problems.custom import CustomRAP, ListedRAP
from rapmoo.problems.inspection import InspectionRAP
from rapmoo.problems.moved import explain_moved_modules
from rapmoo.problems.rap import RAP
from rapmoo.problems.registry import register
from rapmoo.problems.rrap import RRAP
from rapmoo.problems.safety import SafetyRAP
from rapmoo.system.columns import Column
from rapmoo.system.design import Design, DesignRow
from rapmoo.system.measures import Measure
from rapmoo.system.parts import Component, Subsystem, TunableUnit
from rapmoo.system.population import Figure, Population
from rapmoo.system.results import Evaluation, Solution
from rapmoo.system.settings import Settings

__all__ = [
    "RAP",
    "RRAP",
    "AvailabilityRAP",
    "ClassicFunction",
    "Column",
    "Component",
    "CustomRAP",
    "Design",
    "DesignProblem",
    "DesignRow",
    "Evaluation",
    "Figure",
    "InspectionRAP",
    "LifeCycle",
    "ListedRAP",
    "Measure",
    "Population",
    "SafetyRAP",
    "Settings",
    "Solution",
    "Subsystem",
    "TunableUnit",
    "bridges",
    "grid",
    "random_rap",
    "random_rrap",
    "register",
]

explain_moved_modules()
