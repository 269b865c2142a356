"""How the subsystems' failures add up to the system's."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, unknown
from rapmoo.reliability.compiler import compile_system
from rapmoo.reliability.expression import Expression, Name, Network, leaves, parallel, parse, series
from rapmoo.reliability.network import reduce_network
from rapmoo.reliability.paths import factor_paths

MAX_PATHS = 5_000
MAX_LINKS = 2_000


class Structure:
    """A coherent system of named subsystems, compiled once and evaluated exactly on arrays.

    Build one with `parse`, `from_paths` or `from_network`.

    Examples
    --------
    >>> pair = Structure.parse("parallel(a, b)")
    >>> float(pair.unreliability([1e-10, 1e-10])) == 1e-10 * 1e-10
    True
    """

    def __init__(self, written: Expression, reduced: Expression) -> None:
        #: The structure as it was given, and with its series and parallel modules found.
        self.written, self.reduced = written, reduced
        copies: dict[str, int] = {}
        for leaf in leaves(written):
            if copies.setdefault(leaf.name, leaf.copies) != leaf.copies:
                raise InputError(
                    f'"{leaf.name}" appears with different numbers of copies. Use the same '
                    "copies(...) everywhere, or make them separate subsystems."
                )
        self.names = tuple(copies)
        self.copies = np.array([copies[name] for name in self.names])
        self.root, rows, idle = compile_system(reduced, self.names)
        position = {name: index for index, name in enumerate(self.names)}
        #: The subsystem in each row of `root`.
        self.order = np.array([position[name] for name in rows])
        self.matters = np.ones(len(rows), dtype=bool)
        self.matters[self.order[:idle]] = False
        self._plain = idle == 0 and bool((self.copies == 1).all())

    @classmethod
    def parse(cls, text: str) -> Structure:
        """From nested `series(...)`, `parallel(...)`, `k_of_n(2, ...)` and `copies(name, 4)`."""
        expression = parse(text)
        return cls(expression, expression)

    @classmethod
    def in_series(cls, names: Iterable[str]) -> Structure:
        expression = series(*map(Name, names))
        return cls(expression, expression)

    @classmethod
    def from_paths(cls, paths: Sequence[Sequence[str]]) -> Structure:
        """From path sets: the system works when all the subsystems of some path work."""
        if not paths or not all(paths) or any(isinstance(path, str) for path in paths):
            raise InputError('paths must be lists of names, such as [["a", "b"], ["c"]].')
        if len(paths) > MAX_PATHS:
            raise InputError(f"more than {MAX_PATHS:,} paths. Give the system as a network.")
        return cls(parallel(*(series(*map(Name, path)) for path in paths)), factor_paths(paths))

    @classmethod
    def from_network(
        cls, source: str | int, sink: str | int, links: Sequence[Sequence[str | int]]
    ) -> Structure:
        """From undirected links `(node, node, subsystem)`. Nodes never fail."""
        if not links or any(len(link) != 3 for link in links):
            raise InputError(
                'each link must be [node, node, subsystem], such as ["in", "a", "s1"].'
            )
        if len(links) > MAX_LINKS:
            raise InputError(f"more than {MAX_LINKS:,} links. Merge those in series or parallel.")
        if str(source) == str(sink):
            raise InputError(f'source and sink are both "{source}". Name two different nodes.')
        ends = tuple((str(a), str(b)) for a, b, _ in links)
        network = Network(str(source), str(sink), ends, tuple(Name(str(k[2])) for k in links))
        return cls(network, reduce_network(network))

    def over(self, names: Sequence[str]) -> Structure:
        """The same structure, taking its subsystems in the order of `names`."""
        if tuple(names) == self.names:
            return self
        _check_names(self.names, names)
        position = {name: index for index, name in enumerate(self.names)}
        moved = np.array([position[name] for name in names])
        other = copy.copy(self)
        other.names, other.order = tuple(names), np.argsort(moved)[self.order]
        other.copies, other.matters = self.copies[moved], self.matters[moved]
        return other

    def unreliability(self, q: ArrayLike) -> FloatArray:
        """System unreliability from `q[..., subsystem]`, with no loss of digits when it is tiny."""
        q = np.asarray(q, dtype=float)
        return self.root.value(self._rows(q)).reshape(q.shape[:-1])

    def birnbaum(self, q: ArrayLike) -> FloatArray:
        """The derivative of system unreliability by each subsystem's, shaped like `q`."""
        q = np.asarray(q, dtype=float)
        slopes = self.root.slopes(self._rows(q))[1][np.argsort(self.order)].T.reshape(q.shape)
        return slopes * self.matters * self.copies * q ** (self.copies - 1)

    def _rows(self, q: FloatArray) -> FloatArray:
        if not self._plain:
            q = q**self.copies * self.matters
        return q.reshape(-1, len(self.names)).T.take(self.order, axis=0)


def _check_names(mentioned: Iterable[str], names: Sequence[str]) -> None:
    given, seen = set(names), set()
    for name in mentioned:
        if name not in given:
            raise unknown("subsystem", name, names)
        seen.add(name)
    for name in names:
        if name not in seen:
            raise InputError(
                f'subsystem "{name}" is missing from the structure. Add it there, or remove it '
                "from the components."
            )
