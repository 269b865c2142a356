"""TOML and JSON documents, their versions, and their schemas."""

import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from rapmoo.errors import InputError, check_choice, located
from rapmoo.files.text import decode, read_bytes


class Schema(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", protected_namespaces=())


AnySchema = TypeVar("AnySchema", bound=Schema)


def read_document(path: Path, encoding: str | None = None) -> tuple[dict[str, Any], list[str]]:
    """The top-level table of a .json file, or of a TOML file with any other name, and notes."""
    text, notes = decode(read_bytes(path), str(path), encoding)
    with located(str(path)):
        return parse_document(text, is_json=path.suffix.lower() == ".json"), notes


def parse_document(text: str, *, is_json: bool = False) -> dict[str, Any]:
    try:
        document = json.loads(text, object_pairs_hook=_once) if is_json else tomllib.loads(text)
    except InputError:
        raise
    except RecursionError:
        raise InputError("brackets are nested too deeply. Flatten them.") from None
    except ValueError as error:
        hint = (
            "Use straight quotes." if set(text) & set("\u201c\u201d\u2018") else "Correct it there."
        )
        if "scape" in str(error) or "hex value" in str(error):
            hint = "Write paths with forward slashes."
        raise InputError(f"not valid {'JSON' if is_json else 'TOML'}: {error}. {hint}") from None
    if not isinstance(document, dict):
        raise InputError('the top level must be an object, such as {"design": [...]}.')
    return document


def _once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f'the key "{key}" appears twice in one object. Remove one.')
        table[key] = value
    return table


def check_format(version: object, newest: int) -> None:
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
    """The table as that schema, or an error that names the first key at fault."""
    for key in table:
        check_choice("key", key, schema.model_fields)
    try:
        return schema.model_validate(table)
    except ValidationError as error:
        faults = error.errors()
    # Of the alternatives that a union tried on the first key, the one that got furthest says most.
    fault = max(faults, key=lambda f: (f["loc"][:1] == faults[0]["loc"][:1], len(f["loc"])))
    key = str(fault["loc"][0])
    wanted = schema.model_fields[key].description
    if fault["type"] == "missing":
        raise InputError(f"{key} is missing. Add it: {wanted}.")
    inner = (
        f"{fault['loc'][-1]} = "
        if isinstance(table[key], dict) and fault["loc"][-1] in table[key]
        else ""
    )
    raise InputError(f"{key} must be {wanted}, but holds {inner}{str(fault['input'])[:60]!r}.")
