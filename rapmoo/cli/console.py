"""Results go to standard output; progress and messages go to standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rapmoo.report.tables import TextTable

# A column of text is folded on a narrow terminal, but not below this width.
_LEAST_TEXT_WIDTH = 24
_COLUMN_GAP = 2
# In a file or a pipe, a row stays on one line.
_UNLIMITED_WIDTH = 10_000
# Work that ends within these times needs no word on its progress.
_QUIET_SECONDS_ON_TERMINAL = 0.5
_QUIET_SECONDS_IN_LOG = 5.0


def say(*messages: str) -> None:
    """Print each message on a line of standard error."""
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
    room = console.width if console.is_terminal else _UNLIMITED_WIDTH
    console.width = max(room, _least_width(table))
    with console.capture() as captured:
        console.print(drawn)
    print()
    for line in captured.get().splitlines():
        print(line.rstrip())


def _least_width(table: "TextTable") -> int:
    total = 0
    columns = zip(table.header, *table.rows, strict=True)
    for cells, numeric in zip(columns, table.numeric, strict=True):
        width = max(map(len, cells))
        total += _COLUMN_GAP + (width if numeric else min(width, _LEAST_TEXT_WIDTH))
    return total


@contextmanager
def working() -> Iterator[Callable[[str], None]]:
    """Yields a function that reports progress: live on a terminal, else now and then."""
    start = time.perf_counter()
    on_terminal = sys.stderr.isatty()
    due = _QUIET_SECONDS_ON_TERMINAL if on_terminal else _QUIET_SECONDS_IN_LOG
    spinner = None

    def report(text: str) -> None:
        nonlocal due, spinner
        elapsed = time.perf_counter() - start
        if elapsed < due:
            return
        line = f"{elapsed:.0f} s: {text}"
        if on_terminal:
            from rich.console import Console
            from rich.text import Text

            if spinner is None:
                spinner = stack.enter_context(Console(stderr=True).status(""))
            spinner.update(Text(line))
        else:
            say(line)
            # Ever longer pauses keep the log of a long run short.
            due = elapsed + _QUIET_SECONDS_IN_LOG + elapsed / 10

    with ExitStack() as stack:
        yield report
