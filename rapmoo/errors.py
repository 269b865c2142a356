"""The one error that bad input raises, and the checks that raise it."""

import difflib
import math
import numbers
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that rapmoo cannot use. The message names the place and the remedy."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    names = list(known)
    folded = {known.casefold(): known for known in names}
    nearest = difflib.get_close_matches(str(name).casefold(), folded, n=1)
    hint = f' Did you mean "{folded[nearest[0]]}"?' if nearest else ""
    listed = ", ".join(names[:25]) + (", ..." if len(names) > 25 else "")
    choices = f" Choose from: {listed}." if names else " There is none to choose from."
    return InputError(f'unknown {kind} "{name}".{hint}{choices}')


def check_choice(kind: str, name: object, known: Iterable[str]) -> None:
    """Refuse a name that is not among `known`."""
    names = list(known)
    if name not in names:
        raise unknown(kind, name, names)


def check_number(
    name: str,
    value: object,
    low: float = 0.0,
    high: float = math.inf,
    *,
    strict: bool = False,
) -> float:
    """`value` as a finite float from `low` to `high`; `strict` leaves out both ends."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a number, not {value!r}.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {number}.")
    if low < number < high or (not strict and low <= number <= high):
        return number
    if high == math.inf:
        wanted = f"above {low:g}" if strict else f"{low:g} or more"
    else:
        wanted = f"above {low:g} and below {high:g}" if strict else f"from {low:g} to {high:g}"
    hint = f" For {number:g}%, write {number / 100:.12g}." if high == 1 < number < 100 else ""
    raise InputError(f"{name} must be {wanted}, not {number:.12g}.{hint}")


def check_count(name: str, value: object, low: int = 1, high: float = 10**9) -> int:
    """`value` as a whole number from `low` to `high`."""
    number = check_number(name, value, low)
    if number != int(number):
        raise InputError(f"{name} must be a whole number, not {number:g}.")
    if number > high:
        raise InputError(f"{name} must be at most {high:,.0f}, not {number:,.0f}.")
    return int(number)


def check_name(kind: str, name: object) -> str:
    """Text that can be shown in a table: not empty, and with no control characters."""
    if (
        not isinstance(name, str)
        or not name.strip()
        or re.search(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", name)
    ):
        raise InputError(f"{kind} must be text with no control characters, not {name!r}.")
    return name
