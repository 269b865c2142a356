"""The definitions of an Open-PSA file, and what a name means where it is used."""

from dataclasses import dataclass

from rapmoo.errors import InputError, check_name, unknown
from rapmoo.files.markup import Element

#: A path repeats the names around it, and a reference tries each scope. These keep both cheap.
MAX_NAME = 200
MAX_SCOPES = 12

#: These describe their parent, and change no figure.
REMARKS = ("label", "attributes")
EVENTS = ("gate", "basic-event", "house-event")
_KINDS = {f"define-{kind}": kind for kind in (*EVENTS, "parameter")}
_CONTAINERS = ("define-fault-tree", "define-component")
_EVENT_TREE = "belongs to an event tree, which has no model. Keep only the fault tree."
_EXTERNAL = "calls outside code, which is never run. Give the figures as numbers."
_NOT_MODELLED = {
    "define-event-tree": _EVENT_TREE,
    "define-initiating-event": _EVENT_TREE,
    "define-initiating-event-group": _EVENT_TREE,
    "define-consequence": _EVENT_TREE,
    "define-consequence-group": _EVENT_TREE,
    "define-rule": _EVENT_TREE,
    "define-CCF-group": (
        "is a common-cause group, which has no model in a tree. Write the cause as a basic "
        "event under each member's gate."
    ),
    "define-substitution": "rewrites cut sets, which has no model. Write its logic as gates.",
    "define-alignment": "splits the mission into phases, which has no model. Keep one phase.",
    "define-extern-library": _EXTERNAL,
    "define-extern-function": _EXTERNAL,
    "include": "names another file, which is not opened. Put its definitions in this one.",
}


@dataclass(frozen=True, eq=False)
class Definition:
    """A gate, an event or a parameter.

    Parameters
    ----------
    name
        Its own if it is public, and else its whole path, such as `plant.train.pump`.
    scope
        What paths start with in the components and the fault tree around it, the nearest first,
        and lastly in the whole model: `("plant.train.", "plant.", "")`.
    """

    kind: str
    name: str
    scope: tuple[str, ...]
    element: Element

    def __str__(self) -> str:
        return self.name

    def body(self) -> Element | None:
        """Its formula or its expression, if it has one."""
        found = [child for child in self.element.children if child.tag not in REMARKS]
        if len(found) > 1:
            raise found[1].error(f'"{self.name}" is defined in two ways. Keep one.')
        return found[0] if found else None


class Definitions:
    """All those of a file. Events share one set of names, and parameters have another."""

    def __init__(self, root: Element) -> None:
        self.all: list[Definition] = []
        #: The private definitions further out that were found in place of a public one.
        self.hiding: dict[str, None] = {}
        self._public: dict[tuple[bool, str], Definition] = {}
        self._by_path: dict[tuple[bool, str], Definition] = {}
        self._collect(root, scope=("",), is_private=False)

    def _collect(self, container: Element, scope: tuple[str, ...], is_private: bool) -> None:
        for element in container.children:
            if element.tag in _KINDS:
                self._define(element, scope, _is_private(element, is_private))
            elif element.tag in _CONTAINERS:
                inner = (f"{scope[0]}{name_of(element)}.", *scope)
                if len(scope) > MAX_SCOPES or len(inner[0]) > 2 * MAX_NAME:
                    raise element.error("components nest too deep. Flatten them.")
                self._collect(element, inner, _is_private(element, is_private))
            elif element.tag == "model-data":
                self._collect(element, scope, is_private)
            elif element.tag in _NOT_MODELLED:
                raise element.error(f"<{element.tag}> {_NOT_MODELLED[element.tag]}")
            elif element.tag not in REMARKS:
                known = [*_KINDS, *_CONTAINERS, "model-data"]
                raise element.error(str(unknown("element", element.tag, known)))

    def _define(self, element: Element, scope: tuple[str, ...], is_private: bool) -> None:
        kind = _KINDS[element.tag]
        own = name_of(element)
        path = scope[0] + own
        definition = Definition(kind, path if is_private else own, scope, element)
        for names, name in ((self._by_path, path), (self._public, definition.name)):
            first = names.setdefault((kind in EVENTS, name), definition)
            if first is not definition:
                raise element.error(
                    f'"{name}" is already defined on line {first.element.line}. Rename one.'
                )
        self.all.append(definition)

    def find(self, name: str, scope: tuple[str, ...], *, is_event: bool) -> Definition | None:
        """What a name means within a scope. The nearest definition hides those further out."""
        public = self._public.get((is_event, name))
        for start in scope:
            found = self._by_path.get((is_event, start + name))
            if found is not None:
                if start != scope[0] and public not in (None, found):
                    self.hiding[found.name] = None
                return found
        return public

    def missing(self, kind: str, reference: Element) -> InputError:
        """The error for a reference that `find` does not find."""
        known = [definition.name for definition in self.all if definition.kind == kind]
        return reference.error(str(unknown(kind.replace("-", " "), name_of(reference), known)))


def name_of(element: Element) -> str:
    """The name that it defines or refers to."""
    name = element.required("name")
    if len(name) > MAX_NAME:
        raise element.error(f"a name has more than {MAX_NAME} characters. Shorten it.")
    return name if name.isprintable() else check_name(f"line {element.line}: a name", name)


def _is_private(element: Element, inherited: bool) -> bool:
    role = element.attributes.get("role")
    if role not in (None, "public", "private"):
        raise element.error(str(unknown("role", role, ["public", "private"])))
    return inherited if role is None else role == "private"
