"""The problems and algorithms of a study, made from the entries that a user lists."""

import copy
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from rapmoo.algorithms.registry import ALGORITHMS, check_suits, load, make_algorithm
from rapmoo.errors import InputError, check_choice, located
from rapmoo.experiments.functions import Optimiser, SearchFunction, is_function, is_search_function
from rapmoo.experiments.identity import Identity, identify
from rapmoo.experiments.parallel import portable
from rapmoo.experiments.suites import PREFIX, suite
from rapmoo.experiments.wrappers import judged_problem
from rapmoo.files.problem_file import get_problem
from rapmoo.problems.base import DesignProblem
from rapmoo.problems.benchmarks.classic import CLASSIC_NAMES

#: The keywords of `get_problem` that an entry may have.
_PROBLEM_KEYS = (
    "objectives",
    "limits",
    "settings",
    "mission_time",
    "credibility",
    "target",
    "minimize",
    "model",
)
_TABLE_KEYS = ("limits", "settings")


@dataclass(frozen=True)
class Subject:
    """A problem of the study. The algorithms get `problem`, and are scored on `judged`.

    `problem` is the one that was `given`, unless that has a runner which cannot go to a worker.
    """

    label: str
    given: Problem
    problem: Problem
    identity: Identity

    @classmethod
    def of(cls, label: str, given: Problem) -> Self:
        problem = portable(given)
        judged = judged_problem(problem)
        # A stored reference belongs to the problem that is judged, so the key says which that is.
        identity = identify(problem if judged is problem else [problem, judged])
        return cls(label, given, problem, identity)

    def as_it_is_now(self) -> Self:
        """With its identity taken again: its objects are the user's, who may edit them."""
        with located(f'"{self.label}"'):
            return self.of(self.label, self.given)

    @property
    def key(self) -> str:
        return self.identity.key

    @cached_property
    def judged(self) -> Problem:
        """A copy, so that what an evaluation notes on it does not change the key."""
        return copy.copy(judged_problem(self.problem))


@dataclass(frozen=True)
class Contender:
    """An algorithm of the study: a name with parameters, an object or a function."""

    label: str
    source: str | Optimiser
    parameters: Mapping[str, Any]
    identity: Identity

    @property
    def key(self) -> str:
        return self.identity.key

    @property
    def title(self) -> str:
        """Its name in print: the label, or as papers write it if that is a command-line name."""
        is_its_name = isinstance(self.source, str) and self.source == self.label
        return (
            ALGORITHMS[self.label].title if is_its_name and self.label in ALGORITHMS else self.label
        )

    def scored_on_its_population(self) -> Self:
        """With a key of its own, so that its runs never meet those that were scored otherwise."""
        if isinstance(self.source, SearchFunction):
            raise InputError(
                f'algorithm "{self.label}": a function has no population to score. '
                'Remove it, or set score = "archive".'
            )
        identity = identify({"score": "final", "algorithm": self.identity.value})
        return replace(self, identity=identity)

    def as_it_is_now(self) -> Self:
        """With its identity taken again: its objects are the user's, who may edit them."""
        with located(f'"{self.label}"'):
            return replace(self, identity=identify(self.identity.value))

    def check(self, problem: Problem) -> None:
        """Refuse a problem of the wrong kind. Nothing tells which kinds a function takes."""
        if not isinstance(self.source, SearchFunction):
            check_suits(self.make(problem), problem)

    def make(self, problem: Problem) -> Optimiser:
        """A new algorithm object for this problem."""
        if isinstance(self.source, str):
            return make_algorithm(self.source, problem, self.parameters)
        if isinstance(self.source, SearchFunction):
            return self.source
        return copy.deepcopy(self.source)

    def record(self, problem: Problem) -> dict[str, Any]:
        """What was given, with the plain parameters that were left at their defaults."""
        inherited = vars(Algorithm())
        defaults = {
            name: value
            for name, value in vars(self.make(problem)).items()
            if name not in inherited
            and not name.startswith("_")
            and isinstance(value, int | float | str)
        }
        return defaults | self.identity.description


def as_tables(kind: str, entries: Sequence[Any]) -> list[dict[str, Any]]:
    """Each entry as a new dict that has a `name`."""
    if isinstance(entries, str) or not isinstance(entries, Sequence) or not entries:
        raise InputError(f"{kind} must be a list of at least one entry.")
    tables = [dict(entry) if isinstance(entry, Mapping) else {"name": entry} for entry in entries]
    for number, table in enumerate(tables, start=1):
        if "name" not in table:
            raise InputError(f"{kind}, entry {number}: name is missing. Add it.")
    return tables


def make_subjects(entry: Mapping[str, Any], objectives: Sequence[str] | None) -> list[Subject]:
    """The entry's one problem, or all those of its suite."""
    name = entry["name"]
    if not isinstance(name, str) or not name.startswith(PREFIX):
        return [make_subject(entry, objectives)]
    with located(name):
        if others := set(entry) - {"name", "objectives"}:
            raise InputError(
                f"a suite's problems do not change, so it takes no {min(others)}. "
                "List them one by one."
            )
        problems = suite(name.removeprefix(PREFIX))
    objectives = entry.get("objectives", objectives)
    return [make_subject({"name": problem}, objectives) for problem in problems]


def make_subject(entry: Mapping[str, Any], objectives: Sequence[str] | None = None) -> Subject:
    """`objectives` are the study's, for a problem that names none of its own."""
    source = entry["name"]
    is_object = isinstance(source, Problem)
    own_label = (
        getattr(source, "title", "") or source.name() if is_object else Path(str(source)).stem
    )
    label = entry.get("label", own_label)
    options = {key: value for key, value in entry.items() if key not in ("name", "label")}
    with located(f'problem "{label}"'):
        if is_object:
            _check_options(options, ())
            problem = _with_objectives(source, objectives)
        elif source in CLASSIC_NAMES:
            _check_options(options, ())
            problem = get_problem(source)
        else:
            _check_options(options, _PROBLEM_KEYS)
            path = source if isinstance(source, os.PathLike) else str(source)
            options.setdefault("objectives", objectives)
            problem = get_problem(path, **options)
        return Subject.of(label, problem)


def _check_options(options: Mapping[str, Any], allowed: Sequence[str]) -> None:
    for key, value in options.items():
        check_choice("key", key, ("name", "label", *allowed))
        if key in _TABLE_KEYS and not isinstance(value, Mapping):
            raise InputError(f"{key} must be a table, such as {{ name = value }}.")


def _with_objectives(problem: Problem, objectives: Sequence[str] | None) -> Problem:
    if not objectives or not isinstance(problem, DesignProblem):
        return problem
    if tuple(objectives) == problem.objectives:
        return problem
    if problem.is_extended:
        raise InputError("its objectives are not the study's. Build it with those.")
    return problem.replace(objectives=objectives)


def make_contender(entry: Mapping[str, Any]) -> Contender:
    source = entry["name"]
    parameters = {key: value for key, value in entry.items() if key not in ("name", "label")}
    if isinstance(source, str):
        return _named_contender(entry.get("label", source.rpartition(":")[2]), source, parameters)
    if is_function(source):
        label = entry.get("label", _name_of(source))
        with located(f'algorithm "{label}"'):
            parameters = _checked_parameters(parameters)
            identity = identify({"function": source, "parameters": parameters})
            return Contender(label, SearchFunction(source, parameters), parameters, identity)
    if not isinstance(source, Algorithm) or source.problem is not None or parameters:
        raise InputError(
            f"{source!r} cannot be run. Give a name with parameters, or a pymoo Algorithm object "
            "that has its parameters and has not been set up, or a function "
            "f(problem, evaluations, seed)."
        )
    label = entry.get("label", type(source).__name__)
    with located(f'algorithm "{label}"'):
        return Contender(label, source, {}, identify(source))


def _name_of(function: Callable[..., Any]) -> str:
    while isinstance(function, partial):
        function = function.func
    return getattr(function, "__name__", type(function).__name__)


def _named_contender(label: str, name: str, parameters: dict[str, Any]) -> Contender:
    code = {"code": load(name)} if ":" in name else {}
    with located(f'algorithm "{label}"'):
        parameters = _checked_parameters(parameters)
        identity = identify({"name": name, **code, **parameters})
        if is_search_function(code.get("code"), parameters):
            return Contender(label, SearchFunction(code["code"], parameters), parameters, identity)
        return Contender(label, name, parameters, identity)


def _checked_parameters(parameters: dict[str, Any]) -> dict[str, Any]:
    """With those of an inner table `parameters` among them."""
    if isinstance(parameters.get("parameters"), Mapping):
        parameters = dict(parameters.pop("parameters")) | parameters
    for key in ("termination", "seed"):
        if key in parameters:
            raise InputError(f"the study sets the {key}. Remove it.")
    return parameters
