"""The command `rapmoo init`."""

import os
from functools import partial
from inspect import Parameter
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rapmoo.cli import options
from rapmoo.cli.console import say
from rapmoo.errors import InputError
from rapmoo.files.builtins import starter_text
from rapmoo.files.record import TABLE_SUFFIXES
from rapmoo.files.starter import starter_for
from rapmoo.files.writing import check_destination, write_text
from rapmoo.remedies import Remedy

_NAME = Parameter(
    "name",
    Parameter.KEYWORD_ONLY,
    annotation=Annotated[
        str, Argument(metavar="NAME", help="A table, or a built-in problem; see `rapmoo list`.")
    ],
)


@partial(options.with_source, argument=_NAME)
def command(
    source: options.ProblemOptions,
    file: Annotated[Path | None, Argument(metavar="[FILE]", help="[default: NAME.toml]")] = None,
    force: Annotated[bool, Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a commented problem file to edit: for a table of components, or a built-in's own."""
    named = Path(source.problem)
    path = check_destination(file or f"{named.stem}.toml", (".toml",))
    faults: list[str] = []
    if named.suffix.lower() in TABLE_SUFFIXES:
        text, diagnosis = starter_for(named, path, source.overlay())
        faults = diagnosis.faults
    else:
        text = starter_text(source.problem)
        if source != options.ProblemOptions(problem=source.problem):
            raise InputError("a built-in is written as it is. Leave out the flags, and edit it.")
    if os.path.lexists(path) and not force:
        raise InputError(f"{path}: already exists. Name another file, or add --force.")
    write_text(path, text)
    step = "Mend what its first lines list" if faults else "Edit it"
    encoding = "" if source.encoding is None else f" {Remedy('encoding', source.encoding)}"
    say(f"Wrote {path}. {step}, then run: rapmoo solve {path}{encoding}")
