"""All the catalogues of a problem as padded arrays, to repair and evaluate a population."""

from collections.abc import Sequence

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import located
from rapmoo.problems.catalogues.catalogue import Alike, Catalogue
from rapmoo.problems.groups import GroupRules
from rapmoo.system.cases import Cases
from rapmoo.system.encoding import Encoding


class CatalogueArrays:
    """The `Evaluator` of catalogues. Designs are `counts[design, subsystem, type]` and spares."""

    def __init__(self, catalogues: Sequence[Catalogue], encoding: Encoding, cases: Cases) -> None:
        self._catalogues = catalogues
        self._cases = cases
        self._width = len(encoding.variables)
        self.rules = GroupRules(encoding)
        #: The number of types, and the most units, of each subsystem.
        self.sizes = np.array([len(catalogue.types) for catalogue in catalogues])
        self.caps = np.array([catalogue.cap for catalogue in catalogues])
        self._most_with_spares = np.array([c.most_with_spares for c in catalogues])
        self._real = np.arange(self.sizes.max()) < self.sizes[:, None]  # [subsystem, type]
        self._ranked = self._padded([c.ranked for c in catalogues], 0)
        self._type_caps = self._padded([c.type_caps for c in catalogues], 0)
        self._required = self._padded([c.required for c in catalogues], 1)
        self._fewest = self._padded([c.fewest for c in catalogues], 1)
        self._rules_by_type = not all(c.duty.is_plain for c in catalogues)

        starts = np.array([columns[0] for columns in encoding.columns])
        mixing = np.array([catalogue.mixes for catalogue in catalogues])
        self._unmixed = np.flatnonzero(~mixing)
        self._type_columns = starts[~mixing]
        self._counted = self._real & mixing[:, None]
        self._count_columns = (starts[:, None] + np.arange(self.sizes.max()))[self._counted]
        mixers = [(i, catalogues[i]) for i in np.flatnonzero(mixing).tolist()]
        self._of_mixed_sizes = [i for i, c in mixers if c.can_carry and not c.duty.is_counted]
        self._mixing_spares = [i for i, c in mixers if c.settings.has_spares]
        variables = enumerate(encoding.variables)
        self._crew_columns = {v.subsystem: column for column, v in variables if v.role == "choice"}

    def _padded(self, by_subsystem: Sequence[np.ndarray], filler: float) -> np.ndarray:
        values = np.concatenate(by_subsystem)
        padded = np.full((*self._real.shape, *values.shape[1:]), filler, dtype=values.dtype)
        padded[self._real] = values
        return padded

    def unpack(self, X: FloatArray) -> tuple[IntArray, IntArray]:
        """The allowed counts and spares[design, subsystem] that are nearest to rounded rows."""
        counts = np.zeros((len(X), *self._real.shape), dtype=np.intp)
        designs = np.arange(len(X))[:, None]
        types = self._ranked[self._unmixed, X[:, self._type_columns].astype(np.intp)]
        counts[designs, self._unmixed, types] = X[:, self._type_columns + 1]
        if len(self._count_columns):
            counts[:, self._counted] = X[:, self._count_columns]
            if (counts.sum(axis=2) > self.caps).any():
                counts = _scaled_down(counts, self.caps)
        total = counts.sum(axis=2)
        units, spares = self._rules_of(types).nearest_to(X, total)
        if self.rules.any_spares:
            spares[units > self._most_with_spares] = 0
        if (units != total).any():
            # Missing units are of the commonest type, or else of the one that most of would fit.
            commonest = (counts * (self.caps[:, None] + 1) + self._type_caps).argmax(axis=2)
            counts[designs, np.arange(len(self.caps)), commonest] += units - total
            counts[units == 0] = 0
        for index in self._of_mixed_sizes:
            _carry_demand(self._catalogues[index], counts[:, index, : self.sizes[index]])
        for index in self._mixing_spares:
            _allow_mixes(self._catalogues[index], counts[:, index], spares[:, index])
        return counts, spares

    def _rules_of(self, unmixed_types: IntArray) -> GroupRules:
        if not self._rules_by_type:
            return self.rules
        types = np.zeros((len(unmixed_types), len(self.caps)), dtype=np.intp)
        types[:, self._unmixed] = unmixed_types
        subsystems = np.arange(len(self.caps))
        return self.rules.needing(
            self._required[subsystems, types], self._fewest[subsystems, types]
        )

    def pack(self, counts: IntArray, spares: IntArray) -> FloatArray:
        """The inverse of `unpack`, with the fewest crews."""
        X = np.zeros((len(counts), self._width))
        X[:, self._count_columns] = counts[:, self._counted]
        unmixed = counts[:, self._unmixed]
        by_rank = np.take_along_axis(unmixed, self._ranked[None, self._unmixed], axis=2)
        X[:, self._type_columns] = by_rank.argmax(axis=2)
        X[:, self._type_columns + 1] = unmixed.sum(axis=2)
        X[:, self.rules.spares_columns] = spares[:, self.rules.choosers]
        return X

    def settle(self, X: FloatArray) -> FloatArray:
        counts, spares = self.unpack(X)
        settled = self.pack(counts, spares)
        for index, column in self._crew_columns.items():
            settled[:, column] = X[:, column] * counts[:, index].any(axis=1)
        return settled

    def figures(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        counts, spares = self.unpack(X)
        losses = np.empty((len(X), len(self._cases), len(self.caps)))
        uses = np.zeros((len(X), len(self._catalogues[0].resources)))
        for index, catalogue in enumerate(self._catalogues):
            places = np.zeros(len(X), dtype=np.intp)
            if index in self._crew_columns:
                places = X[:, self._crew_columns[index]].astype(np.intp)
            own = counts[:, index, : self.sizes[index]]
            crews = np.array(catalogue.crew_choices or [0])[places] * own.any(axis=1)
            with located(f'subsystem "{catalogue.name}"'):
                losses[:, :, index], own_uses = _figures(catalogue, own, spares[:, index], crews)
            uses += own_uses
        return losses[:, 0] if self._cases.is_single else losses, uses


def _figures(
    catalogue: Catalogue, counts: IntArray, spares: IntArray, crews: IntArray
) -> tuple[FloatArray, FloatArray]:
    """The losses[group, level] and uses[group, resource] of one catalogue's allowed groups."""
    units = counts.sum(axis=1)
    losses = np.empty((len(counts), len(catalogue.duty.levels)))
    uses = np.empty((len(counts), len(catalogue.resources)))
    alike = np.ones(len(counts), dtype=bool)
    if catalogue.mixes:
        active = spares == 0
        alike = ~active & (counts.max(axis=1) == units)
        losses[active] = catalogue.active_mixes(counts[active])
        if (succeeding := ~active & ~alike).any():
            losses[succeeding] = catalogue.in_succession(counts[succeeding], lambda: None)
        uses = catalogue.mix_uses(counts, spares)
    if alike.any():
        own = spares[alike]
        groups = Alike(counts[alike].argmax(axis=1), units[alike] - own, own, crews[alike])
        losses[alike], uses[alike] = catalogue.alike_figures(groups, lambda: None)
    return losses, uses


def _scaled_down(counts: IntArray, most: IntArray) -> IntArray:
    """The counts, scaled down in proportion where a subsystem's total is over `most`."""
    running = np.cumsum(counts, axis=2)
    total = np.maximum(running[:, :, -1:], 1)
    kept = (2 * running * np.minimum(total, most[:, None]) + total) // (2 * total)
    return np.diff(kept, axis=2, prepend=0)


def _carry_demand(catalogue: Catalogue, counts: IntArray) -> None:
    """Change the mixes of `counts[group, type]` that have units but are below every level."""
    supply = catalogue.duty.supply
    lacking = supply.levels[-1] - supply.total(counts)
    short = np.flatnonzero((lacking > 0) & counts.any(axis=1))
    commonest = counts[short].argmax(axis=1)
    counts[short, commonest] += np.ceil(lacking[short] / supply.sizes[commonest]).astype(np.intp)
    # Where so many of the commonest type are too many, the largest type takes over.
    over = short[counts[short].sum(axis=1) > catalogue.cap]
    counts[over] = 0
    counts[over, supply.sizes.argmax()] = catalogue.fewest[0]


def _allow_mixes(catalogue: Catalogue, counts: IntArray, spares: IntArray) -> None:
    """Make each group of several types all active, or all standby, or else of one type."""
    units = counts.sum(axis=1)
    extra = units - catalogue.required[0]
    several = counts.max(axis=1) < units
    may_wait = several & (units <= catalogue.succession_units)
    if "active" in catalogue.settings.strategies:
        spares[several & ~(may_wait & (spares == extra))] = 0
        return
    spares[may_wait] = extra[may_wait]
    rows = np.flatnonzero(several & ~may_wait & (extra > 0))
    commonest = counts[rows].argmax(axis=1)
    counts[rows] = 0
    counts[rows, commonest] = units[rows]
