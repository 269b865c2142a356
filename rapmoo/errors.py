"""The one error that bad input raises, and the checks that raise it."""

import difflib
import math
import numbers
import re
from collections.abc import Iterable

from rapmoo.remedies import MISSION_TIME, Remedy

# A longer list of choices would bury the message.
_MOST_LISTED = 25
# Halves of surrogate pairs are among them, since no file can hold one.
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


class InputError(ValueError):
    """Input that rapmoo cannot use. The message names the place and the remedy.

    Its `remedies` are those that a reader can try by itself, to find the faults behind this one.
    """

    remedies: tuple[Remedy, ...] = ()

    def __init__(self, *args: object, remedies: Iterable[Remedy] = ()) -> None:
        super().__init__(*args)
        self.remedies = tuple(remedies)

    def at(self, place: str) -> "InputError":
        """The error with a place in front."""
        return InputError(f"{place}: {self}", remedies=self.remedies)


class located:
    """Put `place` in front of any InputError raised inside.

    It is a class because a generator takes three times as long, and every row enters several.
    """

    def __init__(self, place: str) -> None:
        self._place = place

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError):
            raise error.at(self._place) from None


def needs_mission_time(subject: str = "its life", unit: str = "") -> InputError:
    """The error for what depends on time, where none is given. `unit` says in which to give it."""
    advice = f"Give a mission_time ({MISSION_TIME})" + (f", in {unit}" if unit else "")
    return InputError(f"{subject} depends on time. {advice}.", remedies=[MISSION_TIME])


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one that is.

    Parameters
    ----------
    kind
        What it should be the name of, such as "resource".
    name
        What the user gave.
    known
        What the user may give.
    """
    names = list(known)
    message = f'unknown {kind} "{name}".'
    if not names:
        return InputError(f"{message} There is none to choose from.")
    spellings = {choice.casefold(): choice for choice in names}
    nearest = difflib.get_close_matches(str(name).casefold(), spellings, n=1)
    if nearest:
        message += f' Did you mean "{spellings[nearest[0]]}"?'
    if len(names) > _MOST_LISTED:
        names = [*names[:_MOST_LISTED], "..."]
    return InputError(f"{message} Choose from: {', '.join(names)}.")


def check_choice(kind: str, name: object, known: Iterable[str]) -> None:
    """Refuse a name that is not among `known`. The parameters are those of `unknown`."""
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
    """`value` as a finite float, or an InputError.

    Parameters
    ----------
    name
        What the message calls the value.
    value
        What the user gave.
    low, high
        The allowed range.
    strict
        Whether to leave out both of its ends.
    """
    # The built-in types come first, since a test against the abstract class is slow.
    if isinstance(value, bool) or not isinstance(value, (float, int, numbers.Real)):
        raise InputError(f"{name} must be a number, not {value!r}.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {number}.")
    if low < number < high or (not strict and low <= number <= high):
        return number
    message = f"{name} must be {_range_in_words(low, high, strict)}, not {number:.12g}."
    if high == 1 and 1 < number < 100:
        message += f" For {number:g}%, write {number / 100:.12g}."
    raise InputError(message)


def _range_in_words(low: float, high: float, strict: bool) -> str:
    if high == math.inf:
        return f"above {low:g}" if strict else f"{low:g} or more"
    return f"above {low:g} and below {high:g}" if strict else f"from {low:g} to {high:g}"


def check_count(name: str, value: object, low: int = 1, high: float = 10**9) -> int:
    """`value` as a whole number from `low` to `high`, or an InputError that calls it `name`."""
    if type(value) is int and low <= value <= high:  # most are, and designs hold thousands
        return value
    number = check_number(name, value, low)
    if number != int(number):
        raise InputError(f"{name} must be a whole number, not {number:g}.")
    if number > high:
        raise InputError(f"{name} must be at most {high:,.0f}, not {number:,.0f}.")
    return int(number)


def check_name(kind: str, name: object) -> str:
    """`name` if a table can show it, or an InputError that calls it `kind`."""
    if not isinstance(name, str) or not name.strip() or _CONTROL_CHARACTER.search(name):
        raise InputError(f"{kind} must be text with no control characters, not {name!r}.")
    return name
