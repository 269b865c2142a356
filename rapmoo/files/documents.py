"""TOML and JSON documents, their versions, and their schemas."""

import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from rapmoo.errors import InputError, check_choice, located
from rapmoo.files.text import decode, read_bytes
from rapmoo.notices import Notice

_CURLY_QUOTES = "\u201c\u201d\u2018"
# So much of a wrong value is enough to recognise it.
_QUOTED_LETTERS = 60


class Schema(BaseModel):
    """The keys of a document. A field's description completes the sentence "It must be ..."."""

    model_config = ConfigDict(strict=True, extra="forbid", protected_namespaces=())


AnySchema = TypeVar("AnySchema", bound=Schema)


def read_document(path: Path, encoding: str | None = None) -> tuple[dict[str, Any], list[Notice]]:
    """The top-level table of a .json file, or of a TOML file with any other name, and notes.

    Parameters
    ----------
    path
        The file.
    encoding
        By default it is inferred, and the notes say so if that was a guess.
    """
    text, notes = decode(read_bytes(path), str(path), encoding)
    with located(str(path)):
        return parse_document(text, is_json=path.suffix.lower() == ".json"), notes


def parse_document(text: str, *, is_json: bool = False) -> dict[str, Any]:
    """The top-level table of a text in TOML, or in JSON if `is_json`."""
    try:
        if is_json:
            document = json.loads(text, object_pairs_hook=_without_repeats)
        else:
            document = tomllib.loads(text)
    except InputError:
        raise
    except RecursionError:
        raise InputError("brackets are nested too deeply. Flatten them.") from None
    except ValueError as error:
        language = "JSON" if is_json else "TOML"
        raise InputError(f"not valid {language}: {error}. {_remedy(text, str(error))}") from None
    if not isinstance(document, dict):
        raise InputError('the top level must be an object, such as {"design": [...]}.')
    return document


def _remedy(text: str, complaint: str) -> str:
    # The parsers take the backslashes of a Windows path for faulty escapes.
    if "escape" in complaint.lower() or "hex value" in complaint:
        return "Write paths with forward slashes."
    if any(quote in text for quote in _CURLY_QUOTES):
        return "Use straight quotes."
    return "Correct it there."


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f'the key "{key}" appears twice in one object. Remove one.')
        table[key] = value
    return table


def check_format(version: object, newest: int) -> None:
    """Refuse a document's `version` unless it is a whole number from 1 to `newest`."""
    if (
        isinstance(version, bool)
        or not isinstance(version, int | float)
        or version % 1
        or version < 1
    ):
        raise InputError(
            f"format must be a version number, not {version!r}. Write format = {newest}."
        )
    if version > newest:
        raise InputError(
            f"format {version} is newer than this rapmoo reads ({newest}). Upgrade rapmoo."
        )


def validated(schema: type[AnySchema], table: Mapping[str, Any]) -> AnySchema:
    """The `table` as that `schema`, or an error that names the first key at fault."""
    for key in table:
        check_choice("key", key, schema.model_fields)
    try:
        return schema.model_validate(table)
    except ValidationError as error:
        raise InputError(_first_fault(error, schema, table)) from None


def _first_fault(error: ValidationError, schema: type[Schema], table: Mapping[str, Any]) -> str:
    faults = error.errors()
    key = str(faults[0]["loc"][0])
    # Of the alternatives that a union tried on this key, the one that got furthest says most.
    of_key = [fault for fault in faults if fault["loc"][0] == key]
    fault = max(of_key, key=lambda fault: len(fault["loc"]))
    wanted = schema.model_fields[key].description
    if fault["type"] == "missing":
        return f"{key} is missing. Add it: {wanted}."
    held = repr(str(fault["input"])[:_QUOTED_LETTERS])
    inner_key = fault["loc"][-1]
    if isinstance(table[key], dict) and inner_key in table[key]:
        held = f"{inner_key} = {held}"
    return f"{key} must be {wanted}, but holds {held}."
