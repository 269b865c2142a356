"""Run one command, and turn what goes wrong into a message and an exit status."""

import io
import os
import sys
from collections.abc import Iterable
from importlib import import_module

from rapmoo.errors import InputError, check_choice


def dispatch(name: str, arguments: list[str], commands: Iterable[str]) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    os.environ.setdefault("MPLBACKEND", "agg")
    try:
        import typer

        check_choice("command", name, commands)
        app = typer.Typer(
            add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False
        )
        command = import_module(f"rapmoo.cli.{name}").command
        app.command(context_settings={"help_option_names": ["-h", "--help"]})(command)
        app(arguments, prog_name=f"rapmoo {name}")
    except SystemExit as finished:
        return int(finished.code or 0)
    except InputError as error:
        text = "".join(c if c.isprintable() or c.isspace() else repr(c)[1:-1] for c in str(error))
        print(f"rapmoo: {text}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
