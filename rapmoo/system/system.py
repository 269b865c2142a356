"""A system as it is described, before anything is asked of it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rapmoo.errors import InputError, check_number, located
from rapmoo.reliability.structures.structure import Structure
from rapmoo.system.columns import Column
from rapmoo.system.formulas import Formula
from rapmoo.system.measures import Measure
from rapmoo.system.parts import Subsystem
from rapmoo.system.resources import Credibility, Uses, parse_uses


@dataclass(frozen=True)
class Kind:
    """What the class of a problem declares. `Declarations` describes the fields."""

    model: str
    described_as: str
    measure: Measure
    settings: Sequence[Column]
    columns: Sequence[Column]
    keys: Sequence[Column]
    design_columns: Sequence[Column]
    units: Mapping[str, str]


@dataclass(frozen=True)
class System:
    """Checked subsystems, joined by a structure. `DesignProblem` describes the fields."""

    kind: Kind
    subsystems: tuple[Subsystem, ...]
    structure: Structure
    mission_time: float | None
    credibility: Credibility
    formulas: Mapping[str, Formula]

    @classmethod
    def of(
        cls,
        kind: Kind,
        subsystems: Sequence[Subsystem],
        structure: Structure | str | None,
        mission_time: float | None,
        credibility: Credibility,
        uses: Uses | None,
    ) -> "System":
        """From what a user gives."""
        checked = _checked_subsystems(tuple(subsystems), kind)
        if mission_time is not None:
            mission_time = check_number("mission_time", mission_time, strict=True)
        with located("structure"):
            joined = _checked_structure(structure, checked, kind.measure)
        return cls(kind, checked, joined, mission_time, credibility, parse_uses(uses))

    def reads(self, name: str) -> bool:
        """Whether some formula reads this name."""
        return any(name in formula.names for formula in self.formulas.values())


def _checked_subsystems(subsystems: tuple[Subsystem, ...], kind: Kind) -> tuple[Subsystem, ...]:
    if not subsystems:
        raise InputError("the problem has no components. Give at least one.")
    name, count = Counter(subsystem.name for subsystem in subsystems).most_common(1)[0]
    if count > 1:
        raise InputError(f'subsystem "{name}" is defined twice. Merge or rename them.')
    for subsystem in subsystems:
        with located(f'subsystem "{subsystem.name}"'):
            subsystem.settings.check(kind.settings, kind.described_as)
    return subsystems


def _checked_structure(
    structure: Structure | str | None, subsystems: Sequence[Subsystem], measure: Measure
) -> Structure:
    names = [subsystem.name for subsystem in subsystems]
    if isinstance(structure, str):
        structure = Structure.parse(structure)
    structure = (structure or Structure.in_series(names)).over(names)
    if measure.additive and not in_series(structure):
        raise InputError(
            f"{measure.loss} adds up over the subsystems, so they must be in series. "
            "Remove the structure."
        )
    return structure


def in_series(structure: Structure) -> bool:
    """Whether the system needs every one of its subsystems, and has one copy of each."""
    plain = structure.matters.all() and (structure.copies == 1).all()
    return bool(plain) and not structure.root.children
