"""Structures that do not say what their writer likely means."""

from collections import Counter
from collections.abc import Hashable

from rapmoo.files.meaning.draft import Draft
from rapmoo.reliability.structures.expression import Expression, Name, Vote, leaves
from rapmoo.remedies import AS_PARTS, Remedy
from rapmoo.system.display import some_of
from rapmoo.system.model import Model


def warn_of_structure(draft: Draft, problem: Model) -> None:
    """A name is one and the same subsystem wherever it stands, and its copies are paid for once."""
    twins: list[Expression] = []
    _form(problem.structure.written, twins)
    for branch in twins:
        names = some_of(dict.fromkeys(leaf.name for leaf in leaves(branch)))
        draft.warn(
            f"The structure has identical branches of {names}. A name is the same hardware "
            "wherever it stands, so they are one branch and add no redundancy. Name each branch's "
            "subsystems apart. Or, for redundancy of a whole string, give its rows one subsystem "
            "and add",
            AS_PARTS,
        )
    structure = problem.structure
    copied = [name for name, n in zip(structure.names, structure.copies, strict=True) if n > 1]
    if copied and problem.resources and draft.table is not None:
        draft.warn(
            f"The resources of {some_of(copied)} are counted for one copy only. To count all, "
            "replace copies(...) by a setting such as",
            Remedy("settings"),
            '"NAME.min_units=2".',
        )


def _form(expression: Expression, twins: list[Expression]) -> Hashable:
    """What is equal for branches that differ only in order. Those that repeat go into `twins`."""
    if isinstance(expression, Name):
        return expression
    forms = [_form(part, twins) for part in expression.parts]
    if not isinstance(expression, Vote):
        return expression
    counts = Counter(forms)
    repeated = dict(zip(forms, expression.parts, strict=True))
    twins += [part for form, part in repeated.items() if counts[form] > 1 and part not in twins]
    return expression.needed, frozenset(counts.items())
