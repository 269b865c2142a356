"""What rapmoo says beside its figures: warnings, notes and the like."""

from collections.abc import Iterable
from typing import Literal, Self

from rapmoo.remedies import Remedy

#: A `warning` is a reason why a result may not answer the question, and a `note` says what was
#: done. A `condition` is a default that a proof rests on, a `caveat` holds for every figure of a
#: measure, and an `interruption` says that the user stopped the work.
Kind = Literal["warning", "note", "condition", "caveat", "interruption"]


class Notice(str):
    """A sentence or a few, with what code may ask of them. No code reads their words.

    It is a `str`, since results give lists of strings. What has no remedy may be written as a plain
    string, as a user's hooks do: it gets its kind from the list of a result in which it stands.

    Parameters
    ----------
    pieces
        Text, remedies and other notices, in the order in which they are read. Remedies that follow
        each other are alternatives, and one that comes last gets a full stop.
    kind
        What it is to the reader.
    place
        What it is about, such as a file. It stands in front.

    Attributes
    ----------
    text
        Its words without the place.
    remedies
        All that its pieces name.

    Examples
    --------
    >>> notice = Notice("Rows are chosen from. To add them up, add", Remedy("rows", "parts"))
    >>> notice.kind, notice.remedies[0].keyword, notice
    ('warning', 'rows', 'Rows are chosen from. To add them up, add --rows parts.')
    """

    kind: Kind
    place: str
    text: str
    remedies: tuple[Remedy, ...]

    def __new__(cls, *pieces: str | Remedy, kind: Kind = "warning", place: str = "") -> Self:
        text = _worded(pieces)
        notice = super().__new__(cls, f"{place}: {text}" if place else text)
        notice.kind = kind
        notice.place = place
        notice.text = text
        notice.remedies = tuple(remedy for piece in pieces for remedy in _remedies_in(piece))
        return notice


def note(*pieces: str | Remedy, place: str = "") -> Notice:
    """A notice that only says what was done."""
    return Notice(*pieces, kind="note", place=place)


def as_notices(kind: Kind, sentences: Iterable[str]) -> tuple[Notice, ...]:
    """Plain strings become notices of this kind. Those that are notices keep their own."""
    return tuple(
        each if isinstance(each, Notice) else Notice(each, kind=kind) for each in sentences
    )


def as_text(notices: Iterable[str]) -> list[str]:
    """Plain strings, for a document. Some writers, such as YAML's, take no subclass of `str`."""
    return [str(each) for each in notices]


def but_for(kind: Kind, notes: Iterable[str]) -> list[Notice]:
    """Some notes, without the notices of one kind that stand among them."""
    return [each for each in as_notices("note", notes) if each.kind != kind]


def is_interrupted(notes: Iterable[str]) -> bool:
    """Whether the notes of a result say that the user stopped the work."""
    return any(each.kind == "interruption" for each in as_notices("note", notes))


def _worded(pieces: Iterable[str | Remedy]) -> str:
    text = ""
    follows_remedy = False
    for piece in filter(None, pieces):
        is_remedy = isinstance(piece, Remedy)
        if is_remedy and follows_remedy:
            text += " or"
        words = str(piece)
        text += f" {words}" if text and words[0] not in ".,;" else words
        follows_remedy = is_remedy
    return f"{text}." if follows_remedy else text


def _remedies_in(piece: str | Remedy) -> tuple[Remedy, ...]:
    if isinstance(piece, Remedy):
        return (piece,)
    return piece.remedies if isinstance(piece, Notice) else ()
