"""Seeded random problems of any size, for tests of scale and for fair comparisons."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from rapmoo.errors import check_count
from rapmoo.problems.benchmarks.lasting import LastingDraws
from rapmoo.problems.rap.problem import RAP
from rapmoo.problems.rrap.problem import RRAP
from rapmoo.reliability.structures.structure import Structure
from rapmoo.reliability.units.lives import Fixed
from rapmoo.system.parts import Component, Subsystem, TunableUnit
from rapmoo.system.settings import Settings

# A subsystem's limits allow for this many units, or in a long series for more.
_RRAP_UNITS = 2.8
_RAP_UNITS = 2.5
# An RRAP's money buys units of this reliability over this mission, as in the classic benchmarks.
_TYPICAL_RELIABILITY = 0.82
_MISSION_TIME = 1000
_BETA = 1.5


def bridges(count: int) -> Structure:
    """Five-link bridges in series, of subsystems s1, s2 and so on.

    Parameters
    ----------
    count
        The number of bridges.
    """
    ends = []
    for stage in range(check_count("count", count)):
        start = f"n{stage}"
        top = f"a{stage}"
        bottom = f"b{stage}"
        end = f"n{stage + 1}"
        ends += [(start, top), (top, end), (start, bottom), (bottom, end), (top, bottom)]
    return _network("n0", f"n{count}", ends)


def grid(rows: int, columns: int) -> Structure:
    """A lattice to be crossed between opposite corners. Its links are the subsystems.

    Parameters
    ----------
    rows, columns
        Of nodes.
    """
    rows = check_count("rows", rows)
    columns = check_count("columns", columns)
    ends = []
    for row, column in product(range(rows), range(columns)):
        if column + 1 < columns:
            ends.append((f"{row},{column}", f"{row},{column + 1}"))
        if row + 1 < rows:
            ends.append((f"{row},{column}", f"{row + 1},{column}"))
    return _network("0,0", f"{rows - 1},{columns - 1}", ends)


def _network(source: str, sink: str, ends: Sequence[tuple[str, str]]) -> Structure:
    links = [(a, b, f"s{number}") for number, (a, b) in enumerate(ends, start=1)]
    return Structure.from_network(source, sink, links)


def _structure(system: int | Structure) -> Structure:
    if isinstance(system, Structure):
        return system
    return Structure.in_series(f"s{i + 1}" for i in range(check_count("the size", system)))


def random_rrap(system: int | Structure, *, seed: int) -> RRAP:
    """An RRAP with data like the classics'.

    The limits allow about three units a subsystem, and more in a long series.

    Parameters
    ----------
    system
        A structure, or a number of subsystems in series.
    seed
        Fixes the data.
    """
    return drawn_rrap(system, np.random.default_rng(seed), f", seed {seed}")


def drawn_rrap(
    system: int | Structure, random: np.random.Generator | LastingDraws, origin: str = ""
) -> RRAP:
    """`random_rrap` from these draws. `origin` ends its title."""
    structure = _structure(system)
    size = len(structure.names)
    alpha = np.round(random.uniform(0.5, 4.0, size), 3) * 1e-5
    weight = random.integers(5, 11, size)
    volume = random.integers(1, 6, size)
    n = max(_RRAP_UNITS, 1.0 + 0.6 * np.log(structure.root.singles + 1))
    life = -_MISSION_TIME / np.log(_TYPICAL_RELIABILITY)
    limits = {
        "cost": alpha.sum() * life**_BETA * (n + np.exp(n / 4)),
        "weight": weight.sum() * n * np.exp(n / 4),
        "volume": volume.sum() * n**2,
    }
    units = zip(structure.names, alpha.tolist(), weight.tolist(), volume.tolist(), strict=True)
    return RRAP(
        [Subsystem(name, [TunableUnit(a, _BETA, w, v)]) for name, a, w, v in units],
        mission_time=_MISSION_TIME,
        structure=structure,
        limits={name: round(float(most), 1) for name, most in limits.items()},
        title=f"Random RRAP of {size} subsystems{origin}",
    )


def random_rap(
    system: int | Structure,
    *,
    seed: int,
    types: int = 5,
    resources: int = 3,
    settings: Settings | None = None,
) -> RAP:
    """A RAP with non-integer resources, in which better types tend to use more.

    The limits allow about two and a half average units a subsystem, and more in a long series.

    Parameters
    ----------
    system
        A structure, or a number of subsystems in series.
    seed
        Fixes the data.
    types, resources
        How many there are.
    settings
        Of every subsystem. By default, types mix in up to six units.
    """
    random = np.random.default_rng(seed)
    return drawn_rap(system, random, types, resources, settings, f", seed {seed}")


def drawn_rap(
    system: int | Structure,
    random: np.random.Generator | LastingDraws,
    types: int = 5,
    resources: int = 3,
    settings: Settings | None = None,
    origin: str = "",
) -> RAP:
    """`random_rap` from these draws. `origin` ends its title."""
    structure = _structure(system)
    shape = (len(structure.names), check_count("types", types))
    further = [f"resource{k}" for k in range(4, check_count("resources", resources) + 1)]
    names = ["cost", "weight", "volume", *further][:resources]
    quality = random.random(shape)  # [subsystem, type]
    reliability = np.round(1 - 0.25 * 0.2**quality, 4)
    uses = np.round((1 + 2 * quality[:, :, None]) * random.uniform(1, 4, (*shape, len(names))), 3)
    units = max(_RAP_UNITS, 0.8 + 0.45 * np.log(structure.root.singles + 1))
    limits = np.round(0.8 * units * uses.mean(axis=1).sum(axis=0), 2)
    settings = settings or Settings(max_units=6, mixing=True)
    subsystems = []
    for name, own_r, own_uses in zip(structure.names, reliability, uses, strict=True):
        rows = enumerate(zip(own_r.tolist(), own_uses.tolist(), strict=True), start=1)
        parts = [
            Component(f"t{number}", Fixed(r), dict(zip(names, amounts, strict=True)))
            for number, (r, amounts) in rows
        ]
        subsystems.append(Subsystem(name, parts, settings))
    return RAP(
        subsystems,
        structure=structure,
        limits=dict(zip(names, limits.tolist(), strict=True)),
        title=f"Random RAP of {shape[0]} subsystems{origin}",
    )
