"""Open a file of a fault tree, as a structure and the lives of its events."""

from collections.abc import Iterable
from pathlib import Path

from rapmoo.errors import InputError, check_number, located
from rapmoo.files.text import decode, read_bytes
from rapmoo.files.trees.galileo import parse_galileo
from rapmoo.files.trees.open_psa import parse_open_psa
from rapmoo.notices import Notice, note
from rapmoo.reliability.structures.structure import Structure
from rapmoo.reliability.structures.wiring import bottom_up
from rapmoo.reliability.units.lives import Fixed, Life
from rapmoo.system.display import some_of

OPEN_PSA_SUFFIXES = (".xml", ".opsa", ".mef")
GALILEO_SUFFIXES = (".dft", ".galileo")
TREE_SUFFIXES = (*OPEN_PSA_SUFFIXES, *GALILEO_SUFFIXES)

MAX_TREE_BYTES = 20_000_000
#: Each event is a subsystem, with variables and a row in every table.
MAX_EVENTS = 10_000
MAX_GATES = 50_000


class TreeFile:
    """A fault tree in Open-PSA or Galileo, as its suffix says.

    Parameters
    ----------
    path
        The file.
    top_event
        The gate that is the system's failure, where the file has several or another.
    mission_time
        For figures that depend on it.
    encoding
        Of a Galileo file, where it cannot be told.

    Attributes
    ----------
    structure
        Its subsystems are the basic events below the top event, in the order of the file.
    """

    def __init__(
        self,
        path: Path,
        top_event: str | None = None,
        mission_time: float | None = None,
        encoding: str | None = None,
    ) -> None:
        self.path = path
        self._notes: list[Notice] = []
        if mission_time is not None:
            check_number("mission_time", mission_time, strict=True)
        if path.suffix.lower() not in TREE_SUFFIXES:
            raise InputError(
                f"{path}: the format of a fault tree is told by its suffix. Name it .xml for "
                "Open-PSA, or .dft for Galileo."
            )
        data = read_bytes(path, MAX_TREE_BYTES)
        if path.suffix.lower() in GALILEO_SUFFIXES:
            text, self._notes = decode(data, str(path), encoding)
            with located(str(path)):
                self._tree = parse_galileo(text, mission_time)
        else:
            with located(str(path)):
                self._tree = parse_open_psa(data, mission_time)
        with located(str(path)):
            self.structure = self._structure(top_event)

    def _structure(self, top_event: str | None) -> Structure:
        tree = self._tree
        top = tree.top(top_event)
        below = set(bottom_up(top, lambda name: tree.gates[name][1] if name in tree.gates else ()))
        events = [name for name in tree.events if name in below]
        sizes = (
            ("events", len(events), MAX_EVENTS),
            ("gates", len(below) - len(events), MAX_GATES),
        )
        for kind, count, most in sizes:
            if count > most:
                raise InputError(f"more than {most:,} {kind}. Choose a lower gate as top_event.")
        unused = [name for name in tree.events if name not in below]
        if unused and top_event is None:
            self._notes.append(note(f'Left out, as they are not below "{top}": {some_of(unused)}.'))
        return Structure.from_fault_tree(top, tree.gates).over(events)

    def lives(self, events: Iterable[str]) -> dict[str, Life | Fixed]:
        """The tree's own figure for each of these events."""
        with located(str(self.path)):
            return {name: self._tree.events[name]() for name in events}

    def warnings(self) -> list[Notice]:
        """On the reading of the tree, and of the lives that were asked for."""
        return [Notice(text) for text in (*self._notes, *self._tree.warnings())]
