"""What a paper says of an algorithm: whose operators it had, and its parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from rapmoo.algorithms import ArrayAlgorithm
from rapmoo.algorithms.operators.breeding import (
    BudgetSampling,
    SubsystemCrossover,
    SubsystemMutation,
)
from rapmoo.algorithms.operators.limit_repair import LimitRepair
from rapmoo.algorithms.operators.mixed import MixedCrossover, MixedMutation
from rapmoo.algorithms.stock.makers import OURS, STOCK
from rapmoo.errors import InputError
from rapmoo.experiments.entries import Contender
from rapmoo.experiments.functions import Optimiser
from rapmoo.experiments.identity.origin import package_of
from rapmoo.system.display import some_of

#: The operators of an algorithm that searches in a way of its own, or with the user's operators.
OWN = "own"
_CROSSOVERS = (SubsystemCrossover, MixedCrossover)
_MUTATIONS = (SubsystemMutation, MixedMutation)
_OUR_OPERATORS = (BudgetSampling, LimitRepair, *_CROSSOVERS, *_MUTATIONS)
# pymoo keeps these beside the parameters.
_BOOKKEEPING = {"advance_after_initial_infill", "tournament_type", "operators"}


@dataclass(frozen=True)
class Setup:
    """An algorithm's `operators`, and each of its `parameters` as text."""

    operators: str
    parameters: Mapping[str, str]

    @classmethod
    def of(cls, contender: Contender, problems: Sequence[Problem]) -> "Setup":
        """Where something differs among the problems, its values are joined by slashes."""
        made = []
        for problem in problems:
            try:
                made.append(contender.make(problem))
            except InputError:  # a store may hold the failed runs of a pair that is now refused
                continue
        each = [_parameters(algorithm) | _plain(contender.parameters) for algorithm in made]
        names = dict.fromkeys(name for own in each for name in own if name not in _BOOKKEEPING)
        parameters = {name: _joined([own[name] for own in each if name in own]) for name in names}
        return cls(_joined([_operators(algorithm) for algorithm in made]), parameters)


def unlike_operators(labels: Sequence[str], setups: Sequence[Setup]) -> list[str]:
    """A note, if only some of the algorithms that could have rapmoo's operators had them."""
    groups: dict[str, list[str]] = {}
    for label, setup in zip(labels, setups, strict=True):
        if setup.operators != OWN:
            groups.setdefault(setup.operators, []).append(label)
    if len(groups) < 2:
        return []
    listed = "; ".join(f"{kind} for {some_of(names)}" for kind, names in groups.items())
    return [
        f"The operators differ: {listed}. A lead may be theirs, and not the algorithm's. To "
        "compare like with like, give each the same parameter operators."
    ]


def _parts(algorithm: Optimiser) -> dict[str, Any]:
    """Its operators, where it has them in pymoo's usual places."""
    mating = getattr(algorithm, "mating", None)
    parts = {"sampling": getattr(getattr(algorithm, "initialization", None), "sampling", None)}
    parts |= {name: getattr(mating, name, None) for name in ("crossover", "mutation", "repair")}
    return {name: part for name, part in parts.items() if callable(part)}


def _operators(algorithm: Optimiser) -> str:
    parts = _parts(algorithm)
    crossover, mutation = parts.get("crossover"), parts.get("mutation")
    if isinstance(crossover, _CROSSOVERS) and isinstance(mutation, _MUTATIONS):
        return OURS
    if any(isinstance(part, _OUR_OPERATORS) for part in parts.values()):
        return f"partly {OURS}"
    if isinstance(algorithm, ArrayAlgorithm) or not isinstance(algorithm, Algorithm):
        return OWN
    sources = {package_of(type(part)) for part in parts.values() or [algorithm]}
    return STOCK if sources <= {"pymoo", "rapmoo"} else OWN


def _parameters(algorithm: Optimiser) -> dict[str, str]:
    inherited = vars(Algorithm())
    found = _plain({name: v for name, v in vars(algorithm).items() if name not in inherited})
    if (directions := getattr(algorithm, "ref_dirs", None)) is not None:
        found["directions"] = str(len(directions))
    for name, part in _parts(algorithm).items():
        rates = _plain({key: getattr(part, key, None) for key in ("prob", "eta")})
        listed = ", ".join(f"{key} {value}" for key, value in rates.items())
        found[name] = type(part).__name__ + (f" ({listed})" if listed else "")
    return found


def _plain(values: Mapping[str, Any]) -> dict[str, str]:
    """The public numbers and words. pymoo keeps some inside a `Variable`."""
    bare = {name: getattr(value, "value", value) for name, value in values.items()}
    return {
        name: f"{value:g}" if isinstance(value, float) else str(value)
        for name, value in bare.items()
        if not name.startswith("_") and isinstance(value, int | float | str)
    }


def _joined(texts: Sequence[str]) -> str:
    return " / ".join(dict.fromkeys(texts))
