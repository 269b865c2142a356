"""Ask a user's function for every option of one subsystem, and check what it returns."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray
from rapmoo.errors import InputError, check_number
from rapmoo.problems.custom.decisions import Decisions
from rapmoo.system.design import Decision
from rapmoo.system.measures import Measure

#: Takes a value of each decision as keywords. Returns the loss and the uses, or None.
Option = Callable[..., tuple[float, Mapping[str, float]] | None]


@dataclass(frozen=True)
class Combinations:
    """Every combination of the decisions, with the last decision varying fastest."""

    resources: tuple[str, ...]
    allowed: BoolArray  # [combination]
    loss: FloatArray
    uses: FloatArray  # [combination, resource]


def list_options(
    option: Option, decisions: Decisions, measure: Measure, resources: Sequence[str] | None
) -> Combinations:
    """`resources` are those of the subsystems before, if there were any."""
    allowed = []
    losses = []
    amounts = []
    for values in product(*decisions.values()):
        chosen = dict(zip(decisions, values, strict=True))
        figures = ask(option, chosen, measure, resources)
        allowed.append(figures is not None)
        if figures is not None:
            losses.append(figures[0])
            amounts.append(list(figures[1].values()))
            resources = tuple(figures[1])
    if resources is None or not losses:
        raise InputError("option returns None for every combination of its decisions. Allow one.")
    mask = np.array(allowed)
    loss = np.zeros(len(mask))
    uses = np.zeros((len(mask), len(resources)))
    loss[mask] = losses
    uses[mask] = amounts
    return Combinations(tuple(resources), mask, loss, uses)


def ask(
    option: Option,
    chosen: Mapping[str, Decision],
    measure: Measure,
    resources: Sequence[str] | None,
) -> tuple[float, dict[str, float]] | None:
    """One option's checked loss and uses, in the order of `resources`; None if not allowed."""
    try:
        returned = option(**chosen)
        return None if returned is None else _checked(returned, measure, resources)
    except InputError as error:
        raise error.at(_described(chosen)) from None
    except Exception as error:
        # The cause stays attached, since the fault is in the user's own code.
        raise InputError(
            f"{_described(chosen)} raised {type(error).__name__}: {error}. "
            "Mend it, or return None for an option that is not allowed."
        ) from error


def _described(chosen: Mapping[str, Decision]) -> str:
    return f"option({', '.join(f'{name}={value!r}' for name, value in chosen.items())})"


def _checked(
    returned: Any, measure: Measure, resources: Sequence[str] | None
) -> tuple[float, dict[str, float]]:
    is_pair = isinstance(returned, tuple | list) and len(returned) == 2
    if not is_pair or not isinstance(returned[1], Mapping):
        raise InputError(
            f"it returned {str(returned)[:60]}. Return the {measure.loss} and the uses, such as "
            '(0.01, {"cost": 30}), or None.'
        )
    loss, uses = returned
    most = math.inf if measure.additive else 1.0
    loss = check_number(f"the {measure.loss}", _scalar(loss), 0, most)
    names = tuple(uses) if resources is None else resources
    if uses.keys() != set(names):
        raise InputError(
            f"it uses {', '.join(map(str, uses)) or 'nothing'}, and other options use "
            f"{', '.join(names) or 'nothing'}. Give every resource in every option, 0 if none."
        )
    return loss, {name: check_number(name, _scalar(uses[name])) for name in names}


def _scalar(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
