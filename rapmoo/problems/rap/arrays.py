"""The quick evaluation of a RAP in which units are independent, and only their number matters."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.problems.catalogues.arrays import CatalogueArrays
from rapmoo.problems.catalogues.usage import LinearUsage
from rapmoo.problems.rap.catalogue import MissionCatalogue
from rapmoo.reliability.units.active import active_unreliability
from rapmoo.system.cases import Cases
from rapmoo.system.encoding import Encoding


class PlainArrays(CatalogueArrays):
    """It takes all subsystems in each array step. Every catalogue must be plain."""

    _catalogues: Sequence[MissionCatalogue]

    def __init__(self, catalogues: Sequence[MissionCatalogue], encoding: Encoding) -> None:
        super().__init__(catalogues, encoding, Cases())
        self._unit_q = self._padded([c.unit_q for c in catalogues], 1.0)
        self._switch = np.array([catalogue.switch for catalogue in catalogues])
        linear = [c.usage.each for c in catalogues if isinstance(c.usage, LinearUsage)]
        self._each = None  # [subsystem, type, resource]
        if len(linear) == len(catalogues):
            self._each = self._padded(linear, 0.0)

    def figures(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        counts, spares = self.unpack(X)
        return self._unreliabilities(counts, spares), self._uses(counts, spares)

    def _unreliabilities(self, counts: IntArray, spares: IntArray) -> FloatArray:
        q = np.empty(spares.shape)
        for required in np.unique(self.rules.required):
            same = self.rules.required == required
            q[:, same] = active_unreliability(self._unit_q[same], counts[:, same], required)
        if not spares.any():
            return q
        table, starts = self._standby
        side = np.minimum(self.caps, self._most_with_spares) + 1
        active = counts.sum(axis=2) - spares
        place = starts + (counts.argmax(axis=2) * side + active) * side + spares
        q[spares > 0] = table[place[spares > 0]]
        for index in self._mixing_spares:
            own = counts[:, index, : self.sizes[index]]
            several = (spares[:, index] > 0) & (np.count_nonzero(own, axis=1) > 1)
            if several.any():
                found = self._catalogues[index].in_succession(own[several], lambda: None)
                q[several, index] = found[:, 0]
        return q

    @cached_property
    def _standby(self) -> tuple[FloatArray, IntArray]:
        """All the catalogues' tables q[type, active, spares] end to end, and where each begins."""
        tables = [
            np.ravel([c.standby_table(t) for t in range(len(c.types)) if c.settings.has_spares])
            for c in self._catalogues
        ]
        return np.concatenate(tables), np.cumsum([0, *map(len, tables[:-1])])

    def _uses(self, counts: IntArray, spares: IntArray) -> FloatArray:
        uses: FloatArray
        if self._each is not None:
            uses = np.tensordot(counts, self._each, axes=2)
        else:
            uses = np.zeros((len(counts), self._switch.shape[1]))
            for index, catalogue in enumerate(self._catalogues):
                types = np.arange(self.sizes[index])
                own = counts[:, index, types]
                waiting = catalogue.waiting(own, spares[:, index]) if self.rules.any_spares else 0
                uses += catalogue.prices(types, own, waiting).sum(axis=1)
        return uses + (spares > 0) @ self._switch if self.rules.any_spares else uses
