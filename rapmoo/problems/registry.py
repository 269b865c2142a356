"""The model families that problem files can name."""

import importlib.util
import sys
from collections.abc import Collection
from importlib.metadata import entry_points
from pathlib import Path
from typing import TypeVar

from rapmoo.errors import InputError, check_name, unknown
from rapmoo.problems.availability import AvailabilityRAP
from rapmoo.problems.base import DesignProblem
from rapmoo.problems.inspection import InspectionRAP
from rapmoo.problems.rap import RAP
from rapmoo.problems.rrap import RRAP
from rapmoo.problems.safety import SafetyRAP
from rapmoo.remedies import Remedy
from rapmoo.system.measures import MEASURES

AnyFamily = TypeVar("AnyFamily", bound=type[DesignProblem])
#: An installed package offers a family under this group, with the family's `model` as its name.
ENTRY_POINTS = "rapmoo.models"
#: The family of a file that no other recognises.
DEFAULT_FAMILY = RAP
# A file that names no model goes to the first of these that recognises it.
_SHIPPED: tuple[type[DesignProblem], ...] = (RRAP, InspectionRAP, SafetyRAP, AvailabilityRAP, RAP)
_families: dict[str, type[DesignProblem]] = {}


def register(family: AnyFamily) -> AnyFamily:
    """Let problem files name a model family. It may be used as a decorator.

    Parameters
    ----------
    family
        A subclass of `ListedRAP`, whose attribute `model` is its name.
    """
    if not (isinstance(family, type) and issubclass(family, DesignProblem)):
        raise InputError(f"{family!r} is not a model family. Subclass ListedRAP.")
    name = check_name("a family's `model`", family.model)
    if _families.get(name) in _SHIPPED and _families[name] is not family:
        raise InputError(f'the model "{name}" is one of rapmoo\'s own. Choose another name.')
    _families[name] = family
    for word in family.measure.names:
        MEASURES.setdefault(word, family.measure)
    return family


for _family in _SHIPPED:
    register(_family)


def family_named(name: str) -> type[DesignProblem]:
    """The registered family, or one that an installed package offers."""
    if name not in _families:
        offered = entry_points(group=ENTRY_POINTS)
        if name not in offered.names:
            raise InputError(
                f"{unknown('model', name, [*_families, *sorted(offered.names)])} For a family in "
                f"a Python file of your own, add {Remedy('model', 'FILE.py')}, or in a study's "
                'entry model = "FILE.py". A problem file alone never runs code.'
            )
        return register(offered[name].load())
    return _families[name]


def is_source_file(model: object) -> bool:
    """Whether a caller has named a Python file, and not a family."""
    return isinstance(model, str) and model.endswith(".py")


def family_in_file(file: str, wanted: object = None) -> type[DesignProblem]:
    """Run a Python file, and register its family: the one named `wanted`, or its only one."""
    path = Path(file).resolve()
    if not path.is_file():
        raise InputError(f"{file}: there is no such file. Name the one that defines the family.")
    # Not under the file's bare name, which may be that of another module.
    spec = importlib.util.spec_from_file_location(f"_family_{path.stem.replace('.', '_')}", path)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # for the modules beside it
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise InputError(
            f"{file}: cannot be run ({type(error).__name__}: {error}). Mend it."
        ) from None
    found = {
        kind.model: kind
        for kind in vars(module).values()
        if isinstance(kind, type)
        and issubclass(kind, DesignProblem)
        and kind.__module__ == spec.name
        and "model" in vars(kind)
    }
    if not found:
        raise InputError(f"{file}: defines no family. Subclass ListedRAP, and give it a `model`.")
    if len(found) > 1 and str(wanted) not in found:
        raise InputError(
            f"{file}: defines the families {', '.join(found)}. Set the problem file's model."
        )
    return register(found.get(str(wanted), next(iter(found.values()))))


def family_recognising(fields: Collection[str]) -> type[DesignProblem]:
    """The family of a file that names no model, and has these columns, settings and keys."""
    return next((f for f in _families.values() if f.recognises(fields)), DEFAULT_FAMILY)


def families() -> list[type[DesignProblem]]:
    """All that are registered."""
    return list(_families.values())
