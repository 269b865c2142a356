"""Families whose subsystems are evaluated and listed one after another."""

from collections.abc import Callable, Collection, Sequence
from typing import Protocol, cast

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import located
from rapmoo.exact.search import Clock
from rapmoo.solving.menus import MenuSpace
from rapmoo.solving.provable import SearchSpace
from rapmoo.system.encoding import Encoding
from rapmoo.system.family import Family
from rapmoo.system.model import Model
from rapmoo.system.subsystem_model import Evaluator, Options


class SeparateModel(Protocol):
    """A `SubsystemModel` that evaluates its own `values[design, variable]`."""

    name: str

    def settle(self, values: FloatArray) -> FloatArray:
        """The allowed values nearest to these, which are whole and within bounds."""

    def figures(self, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The loss[design] and the uses[design, resource] of allowed values."""

    def menu(self, resources: IntArray, tick: Callable[[], None]) -> Options:
        """Its options in these resources. It may leave out those that are dominated."""


class OneByOne:
    """The `Evaluator` of separate models."""

    def __init__(self, encoding: Encoding) -> None:
        models = cast(Sequence[SeparateModel], encoding.models)
        self._parts = list(zip(models, map(np.array, encoding.columns), strict=True))

    def settle(self, X: FloatArray) -> FloatArray:
        for model, columns in self._parts:
            X[:, columns] = model.settle(X[:, columns])
        return X

    def figures(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        figures = [model.figures(X[:, columns]) for model, columns in self._parts]
        losses = np.stack([loss for loss, _ in figures], axis=-1)
        return losses, np.sum([uses for _, uses in figures], axis=0)


class SeparateFamily(Family[Model]):
    """Its subsystems' models are each a `SeparateModel`."""

    def evaluator(self, model: Model) -> Evaluator:
        return OneByOne(model.encoding)

    def search_space(
        self, model: Model, resources: IntArray, clock: Clock, beyond: Collection[int]
    ) -> SearchSpace:
        menus = []
        for own in cast(Sequence[SeparateModel], model.encoding.models):
            with located(f'subsystem "{own.name}"'):
                menus.append(own.menu(resources, clock.tick))
        return MenuSpace.of(model, menus, resources, beyond)
