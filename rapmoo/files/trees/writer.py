"""Write a design as an Open-PSA fault tree, for another tool to check."""

import math
import re
import unicodedata
from collections.abc import Sequence
from itertools import count
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from rapmoo.errors import InputError
from rapmoo.files.trees.reading import MAX_EVENTS, MAX_GATES, OPEN_PSA_SUFFIXES
from rapmoo.files.writing import Destination, check_destination, printable, write_text
from rapmoo.reliability.structures.diagram import FAILS, FIRST_NODE, WORKS
from rapmoo.reliability.structures.expression import Circuit, Expression, Name, Network, Vote
from rapmoo.reliability.structures.structure import Structure
from rapmoo.reliability.structures.sweep import sweep
from rapmoo.reliability.structures.wiring import Wiring
from rapmoo.reliability.units.active import active_unreliability
from rapmoo.system.design import Design
from rapmoo.system.family import IndependentUnits
from rapmoo.system.measures import in_words
from rapmoo.system.model import Model, model_of
from rapmoo.system.results import Evaluation

# A subsystem of more units is one event, so that the tree stays small enough to read.
_MOST_UNITS = 100
_LONGEST_NAME = 100
# Two ways to one probability differ by less than this share, through rounding.
_SAME = 1e-11


def write_fault_tree(problem: Any, design: Design, destination: Destination) -> None:
    """Write a design as an Open-PSA fault tree, whose top event has the design's loss.

    An active group of independent units is a gate over an event for each unit. Any other subsystem,
    such as one with spares or repair, is one event with its computed probability.

    Parameters
    ----------
    problem, design
        What to write.
    destination
        A path that ends in .xml.
    """
    problem = model_of(problem)
    check_destination(destination, OPEN_PSA_SUFFIXES)
    check_has_tree(problem)
    figures = problem.assess(design)
    losses = [subsystem.loss for subsystem in figures.subsystems]
    structure = problem.structure
    if not math.isclose(structure.unreliability(losses), figures.loss or 0.0, rel_tol=_SAME):
        raise _no_tree(problem)

    units = problem.independent_units(design)
    room = min(_MOST_UNITS, MAX_EVENTS // len(losses))
    tree = _Tree()
    for name, loss, copies in zip(structure.names, losses, structure.copies.tolist(), strict=True):
        tree.add_subsystem(name, loss, copies, units.get(name), room)
    top = tree.add_structure(structure)
    root = _TreeElements(tree, top).root(problem.title, _remark(problem, figures))
    indent(root)
    text = tostring(root, encoding="unicode")
    write_text(destination, f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n')


def check_has_tree(problem: Model) -> None:
    """Refuse a problem whose losses add up, which no fault tree describes."""
    if problem.measure.additive:
        raise _no_tree(problem)


def _no_tree(problem: Model) -> InputError:
    return InputError(
        f"this problem's {in_words(problem.measure.loss)} is not the probability of one top event, "
        "so it has no fault tree. Save the design as .json, .csv or .xlsx."
    )


def _remark(problem: Model, figures: Evaluation) -> str:
    remark = f"The {in_words(problem.measure.loss)} of this design is {figures.loss!r}"
    if problem.mission_time is not None:
        remark += f", at a mission time of {problem.mission_time:g}"
    return " ".join([f"{remark}.", *figures.violations, *figures.warnings])


class _Tree:
    """The logic of a design, with the probability of each event and the labels that are known."""

    def __init__(self) -> None:
        self.wiring = Wiring()
        self.probabilities: dict[int, float] = {}
        self.labels: dict[int, str] = {}
        self._subsystems: dict[str, int] = {}

    def add_subsystem(
        self, name: str, loss: float, copies: int, units: IndependentUnits | None, room: int
    ) -> None:
        """Its copies and their units, as far as there is `room` for their events."""
        if units is None or copies * len(units.failing) > room or not _explain(units, loss):
            units = IndependentUnits(1, [loss])
        if copies > room:
            units = IndependentUnits(1, [loss**copies])
            copies = 1
        groups = [
            self._group(name if copies == 1 else f"{name} copy {number + 1}", units)
            for number in range(copies)
        ]
        self._subsystems[name] = self.wiring.join("parallel", groups)
        self.labels[self._subsystems[name]] = name

    def _group(self, name: str, units: IndependentUnits) -> int:
        events = []
        for number, probability in enumerate(units.failing, start=1):
            label = f"{name} unit {number}"
            events.append(self.wiring.part(Name(label)))
            self.labels[events[-1]] = label
            self.probabilities[events[-1]] = probability
        group = self.wiring.gate(units.required, events)
        self.labels[group] = name
        return group

    def add_structure(self, structure: Structure) -> int:
        """The top event. A fault tree keeps its gates, and any other form is written reduced."""
        written = structure.written
        if not isinstance(written, Circuit):
            return self._joined(structure.reduced)
        gates = self.wiring.add(written, [self._joined(part) for part in written.parts])
        for gate, name in zip(gates, structure.gate_names, strict=False):
            self.labels.setdefault(gate, name)
        return gates[-1]

    def _joined(self, expression: Expression) -> int:
        if isinstance(expression, Name):
            return self._subsystems[expression.name]
        parts = [self._joined(part) for part in expression.parts]
        if isinstance(expression, Vote):
            return self.wiring.gate(expression.needed, parts)
        if isinstance(expression, Network):
            return self._network(expression, parts)
        return self.wiring.add(expression, parts)[-1]

    def _network(self, network: Network, parts: Sequence[int]) -> int:
        """Each state of the sweep is a gate, since listing the cut sets could take for ever.

        It fails if its part fails and so does what then follows, or if what else follows fails.
        """
        join = self.wiring.join
        following = [WORKS, FAILS]
        for layer, part in zip(reversed(sweep(network)), reversed(parts), strict=True):
            states = []
            for fails, works in layer:
                state = following[works]
                if following[fails] != state:
                    state = join("series", [join("parallel", [part, following[fails]]), state])
                states.append(state)
            following = [WORKS, FAILS, *states]
        return following[FIRST_NODE]


def _explain(units: IndependentUnits, loss: float) -> bool:
    """Whether they give the subsystem's loss, so that its model holds nothing more."""
    if len(units.failing) < units.required:
        return False
    q, counts = np.unique(units.failing, return_counts=True)
    return math.isclose(active_unreliability(q, counts, units.required), loss, rel_tol=_SAME)


class _TreeElements:
    """The elements of a tree. Names keep to what Open-PSA allows, and labels hold the user's."""

    def __init__(self, tree: _Tree, top: int) -> None:
        self._tree = tree
        self._top = top
        self._taken: set[str] = set()
        self._serials = count(1)
        self._fault_tree = Element("define-fault-tree")
        numbers = tree.wiring.below(top)
        self._gates = [number for number in reversed(numbers) if number in tree.wiring.gates]
        self._events = sorted(number for number in numbers if number in tree.probabilities)
        if len(self._gates) > MAX_GATES:
            raise InputError(
                f"as a fault tree this structure has more than {MAX_GATES:,} gates. "
                "Save the design as .json, .csv or .xlsx."
            )
        # The user's own names have the first pick.
        labelled = [n for n in (*self._events, *self._gates) if n in tree.labels]
        self._names = {number: self._free_name(tree.labels[number]) for number in labelled}
        for gate in self._gates:
            if gate not in self._names:
                self._names[gate] = self._free_name("top" if gate == top else "")

    def root(self, title: str, remark: str) -> Element:
        """The whole document."""
        root = Element("opsa-mef")
        root.append(self._fault_tree)
        self._fault_tree.set("name", _identifier(title) or "design")
        _label(self._fault_tree, remark)
        if not self._gates:
            self._passing_on(self._top, "top")
        for gate in self._gates:
            self._write_gate(gate)
        data = SubElement(root, "model-data")
        for event in self._events:
            definition = self._define(data, "define-basic-event", event)
            SubElement(definition, "float", value=repr(self._tree.probabilities[event]))
        return root

    def _write_gate(self, number: int) -> None:
        gate = self._tree.wiring.gates[number]
        definition = self._define(self._fault_tree, "define-gate", number)
        if gate.kind == "vote":
            failures = len(gate.inputs) - gate.needed + 1
            formula = SubElement(definition, "atleast", min=str(failures))
        else:
            formula = SubElement(definition, "or" if gate.kind == "series" else "and")
        listed = set()
        for inner in gate.inputs:
            if inner in listed:  # it counts twice, and Open-PSA lets no name be listed twice
                SubElement(formula, "gate", name=self._passing_on(inner, self._names[inner]))
            else:
                self._refer(formula, inner)
            listed.add(inner)

    def _passing_on(self, number: int, label: str) -> str:
        """The name of a new gate, of this one input."""
        name = self._free_name(label)
        self._refer(SubElement(self._fault_tree, "define-gate", name=name), number)
        return name

    def _define(self, parent: Element, tag: str, number: int) -> Element:
        definition = SubElement(parent, tag, name=self._names[number])
        if self._tree.labels.get(number, self._names[number]) != self._names[number]:
            _label(definition, self._tree.labels[number])
        return definition

    def _refer(self, parent: Element, number: int) -> None:
        tag = "basic-event" if number in self._tree.probabilities else "gate"
        SubElement(parent, tag, name=self._names[number])

    def _free_name(self, label: str) -> str:
        """Some tools ignore case, so names differ by more than that."""
        stem = _identifier(label)
        name = stem
        while not name or name.lower() in self._taken:
            name = f"{stem or 'n'}-{next(self._serials)}"
        self._taken.add(name.lower())
        return name


def _identifier(text: str) -> str:
    """Words of plain letters and digits, joined by hyphens. It does not start with a digit."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    name = "-".join(re.findall(r"\w+", plain[:_LONGEST_NAME]))
    return f"_{name}" if name[:1].isdigit() else name


def _label(parent: Element, text: str) -> None:
    SubElement(parent, "label").text = printable(text).strip()
