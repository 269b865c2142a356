"""Warnings that an answer, though right, may not be the one that was wanted."""

from collections.abc import Collection

from rapmoo.solving.trimming import can_work
from rapmoo.system.design import Design
from rapmoo.system.display import some_of
from rapmoo.system.measures import in_words
from rapmoo.system.model import Model


def nothing_works(problem: Model, design: Design, loss: float, is_best: bool) -> list[str]:
    """Warn of a design that is sure to fail. If it `is_best` in its loss, so is every other."""
    if problem.measure.additive or loss < problem.cases.sure_failure * (1 - 1e-12):
        return []
    if can_work(problem, problem.losses_by_case(design)):
        return []
    if not is_best:
        return ["The design does not work: the system is sure to fail."]
    return [
        "No design within the limits works: the system is sure to fail. "
        "Raise the limits, or check the structure and the parts."
    ]


def sums_not_minimised(problem: Model, objectives: Collection[str]) -> list[str]:
    """Warn of a figure such as the life-cycle cost, whose least value the objectives may miss."""
    warnings = []
    for name in problem.terms.sums:
        parts = problem.terms.reached_by([name]) - {name}
        if name not in objectives and not parts <= {*objectives}:
            remedy = "Add it to the objectives" if len(objectives) > 1 else f"Set minimize = {name}"
            warnings.append(
                f"The {in_words(name)} is computed but not minimised, so another design may have "
                f"a far lower one. {remedy}."
            )
    return warnings


def met_defaults(problem: Model, design: Design | None) -> dict[str, str]:
    """Default ranges that hold this design back, or leave none: a clause and a note on each."""
    models = problem.encoding.models
    split = [None] * len(models) if design is None else problem.encoding.by_subsystem(design)
    places: dict[str, list[str]] = {}
    for model, rows, matters in zip(models, split, problem.structure.matters, strict=True):
        for clause in model.met_defaults(rows) if matters else ():
            places.setdefault(clause, []).append(model.name)
    return {
        f"{clause} in {some_of(names)}": (
            f"The search has {clause} in {some_of(names)}. A wider range may hold a better design."
        )
        for clause, names in places.items()
    }
