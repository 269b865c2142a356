"""Results go to standard output; progress and messages go to standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rapmoo.report.tables import TextTable


def say(*messages: str) -> None:
    for message in messages:
        print(message, file=sys.stderr)


def show(table: "TextTable") -> None:
    """Print a table. Its cells are never read as markup, and its numbers are never cut."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    if not table.rows:
        return
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name, numeric in zip(table.header, table.numeric, strict=True):
        drawn.add_column(
            Text(name), justify="right" if numeric else "left", no_wrap=numeric, overflow="fold"
        )
    for row in table.rows:
        drawn.add_row(*map(Text, row))
    console = Console()
    widths = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]
    least = sum(
        2 + (w if numeric else min(w, 24)) for w, numeric in zip(widths, table.numeric, strict=True)
    )
    console.width = max(console.width if console.is_terminal else 10_000, least)
    with console.capture() as captured:
        console.print(drawn)
    print("", *(line.rstrip() for line in captured.get().splitlines()), sep="\n")


@contextmanager
def working() -> Iterator[Callable[[str], None]]:
    """Yields a function that reports progress: live on a terminal, else now and then."""
    start = time.perf_counter()
    due, status = start + (0.5 if sys.stderr.isatty() else 5.0), None

    def report(text: str) -> None:
        nonlocal due, status
        now = time.perf_counter()
        if now < due:
            return None
        text = f"{now - start:.0f} s: {text}"
        if not sys.stderr.isatty():
            due = now + 5.0 + (now - start) / 10
            return say(text)
        from rich.console import Console
        from rich.text import Text

        if status is None:
            status = Console(stderr=True).status("")
            status.start()
        return status.update(Text(text))

    try:
        yield report
    finally:
        if status is not None:
            status.stop()
