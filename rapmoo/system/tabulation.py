"""Every figure of some designs, beside the F and G that pymoo sees of them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.errors import check_choice
from rapmoo.system.measures import Measure


@dataclass(frozen=True)
class Tabulation:
    """Rows are designs. The columns of `values` are `names`: the loss, and then the amounts."""

    measure: Measure
    names: tuple[str, ...]
    values: FloatArray
    #: The name of each column of F.
    objectives: tuple[str, ...]
    F: FloatArray
    G: FloatArray
    #: The amounts of which more is better.
    maximized: frozenset[str] = frozenset()
    #: Why these figures may be wrong.
    warnings: tuple[str, ...] = ()

    def __getitem__(self, rows: IntArray | BoolArray | slice) -> Tabulation:
        return replace(self, values=self.values[rows], F=self.F[rows], G=self.G[rows])

    @property
    def feasible(self) -> BoolArray:
        return np.all(self.G <= 0, axis=1)

    def row(self, design: int) -> dict[str, float]:
        """The figures of one design, by name."""
        return dict(zip(self.names, self.values[design].tolist(), strict=True))

    def column(self, name: str) -> FloatArray:
        """One amount of every design, or its loss under any of the measure's names."""
        check_choice("figure", name, dict.fromkeys((self.measure.name, *self.names)))
        return self.values[:, 0 if name == self.measure.name else self.names.index(name)].copy()

    def lower_is_better(self, name: str) -> FloatArray:
        """`column`, with its sign turned where more is better."""
        return -self.column(name) if name in self.maximized else self.column(name)
