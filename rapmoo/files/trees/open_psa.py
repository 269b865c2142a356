"""Read a fault tree in the Open-PSA Model Exchange Format."""

from collections.abc import Callable
from functools import partial

from rapmoo.errors import InputError, located, unknown
from rapmoo.files.markup import Element, parse_xml
from rapmoo.files.trees.expressions import Figures, truth
from rapmoo.files.trees.scopes import EVENTS, Definition, Definitions, name_of
from rapmoo.files.trees.tree import ALWAYS, NEVER, FaultTree, Gate, negation, vote
from rapmoo.reliability.units.lives import Fixed, Life
from rapmoo.system.display import some_of

_REFERENCES = (*EVENTS, "event")
_CONNECTIVES = ("and", "or", "atleast", "cardinality", "constant")
_NEGATIONS = ("not", "xor", "nand", "nor", "iff", "imply")


def parse_open_psa(data: bytes, mission_time: float | None) -> FaultTree:
    """The tree in the content of a file."""
    root = parse_xml(data)
    if root.tag not in ("opsa-mef", "open-psa"):
        raise root.error(f"<{root.tag}> does not start an Open-PSA model. Export it as <opsa-mef>.")
    return _Reader(Definitions(root), mission_time).tree()


class _Reader:
    """Turns formulas into gates. A formula within another is a gate with a name of its own."""

    def __init__(self, definitions: Definitions, mission_time: float | None) -> None:
        self._definitions = definitions
        self._figures = Figures(definitions, mission_time)
        self._gates: dict[str, Gate] = {}
        self._events: dict[str, Callable[[], Life | Fixed]] = {}
        self._unset: list[str] = []
        self._nested = 0

    def tree(self) -> FaultTree:
        definitions = self._definitions.all
        for definition in definitions:
            if definition.kind == "basic-event":
                self._events[definition.name] = partial(self._figures.life, definition)
        for definition in definitions:
            if definition.kind == "gate":
                self._gates[definition.name] = self._defined_gate(definition)
            elif definition.kind == "house-event":
                self._gates[definition.name] = self._house_event(definition)
        read = {name for _, inputs in self._gates.values() for name in inputs}
        tops = [d.name for d in definitions if d.kind == "gate" and d.name not in read]
        return FaultTree(self._gates, self._events, tops, self._warnings)

    def _warnings(self) -> list[str]:
        warnings = self._figures.warnings()
        if self._definitions.hiding:
            warnings.append(
                f"Within inner components, the private {some_of(self._definitions.hiding)} is read "
                "in place of a public definition of that name. Other programs read the public one. "
                "Rename one, or refer to it by its path."
            )
        if self._unset:
            warnings.append(
                f"House events with no value are taken as false: {some_of(self._unset)}."
            )
        return warnings

    def _house_event(self, definition: Definition) -> Gate:
        body = definition.body()
        if body is None:
            self._unset.append(definition.name)
            return NEVER
        if body.tag not in ("constant", "bool"):
            raise body.error('a house event holds <constant value="true"/> or "false". Write one.')
        return ALWAYS if truth(body) else NEVER

    def _defined_gate(self, definition: Definition) -> Gate:
        body = definition.body()
        if body is None:
            raise definition.element.error(f'gate "{definition.name}" is empty. Give it inputs.')
        if body.tag in _REFERENCES:
            return 1, [self._input(body, definition)]
        return self._gate(body, definition)

    def _gate(self, formula: Element, owner: Definition) -> Gate:
        place = f'line {formula.line}: gate "{owner.name}"'
        if formula.tag in _NEGATIONS:
            raise InputError(f"{place}: {negation(f'<{formula.tag}>')}")
        if formula.tag not in _CONNECTIVES:
            known = (*_CONNECTIVES, *_REFERENCES)
            raise InputError(f"{place}: {unknown('element', formula.tag, known)}")
        if formula.tag == "constant":
            return ALWAYS if truth(formula) else NEVER
        inputs = [self._input(child, owner) for child in formula.children]
        if formula.tag == "cardinality" and _whole_number(formula, "max") < len(inputs):
            raise InputError(f"{place}: {negation('the max of <cardinality>')}")
        at_least = {"or": 1, "and": len(inputs)}.get(formula.tag)
        if at_least is None:
            at_least = _whole_number(formula, "min")
        with located(place):
            return vote(at_least, inputs)

    def _input(self, element: Element, owner: Definition) -> str:
        if element.tag in _REFERENCES:
            return self._referred_to(element, owner)
        self._nested += 1
        # No name in the file ends in a space.
        name = f"formula {self._nested} in {owner.name} "
        self._gates[name] = self._gate(element, owner)
        return name

    def _referred_to(self, reference: Element, owner: Definition) -> str:
        name = name_of(reference)
        kind = reference.attributes.get("type") if reference.tag == "event" else reference.tag
        if reference.children:
            raise reference.error(f'the reference to "{name}" holds elements. Close it with "/>".')
        found = self._definitions.find(name, owner.scope, is_event=True)
        if found is None and kind in (None, "basic-event"):
            # Its figure may come from the components.
            self._events.setdefault(name, partial(self._refuse_undefined, reference))
            return name
        if found is None:
            raise self._definitions.missing(str(kind), reference)
        if kind not in (None, found.kind):
            raise reference.error(f'"{name}" is not a {kind}. Refer to it as <{found.kind}>.')
        return found.name

    def _refuse_undefined(self, reference: Element) -> Fixed:
        raise self._definitions.missing("basic-event", reference)


def _whole_number(element: Element, attribute: str) -> int:
    text = element.required(attribute)
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise element.error(f'{attribute}="{text[:40]}" is not a whole number. Write one.')
    return int(text)
