"""The standard streams: only the answer goes to a program, and no failure breaks a command.

A closed pipe or a full disk is caught where it happens, since typer and rich would each turn it
into exit status 1, which means "no feasible design". The command then runs on, and saves its files.
"""

from __future__ import annotations

import io
import os
import sys
from contextlib import contextmanager, redirect_stdout, suppress

# Not typing.TYPE_CHECKING: importing typing would double the start-up time of `rapmoo --help`.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_OUTPUT = 1
_MESSAGES = 2
# While `only_answers` holds: the standard output, and a copy of its descriptor if it has one.
_kept: list[tuple[Any, int | None]] = []


@contextmanager
def only_answers() -> Iterator[None]:
    """Send all but `print_answer` to standard error, also what a child process prints."""
    sys.stdout.flush()
    descriptor = None
    with suppress(OSError):  # a stream may have been closed before Python started
        descriptor = os.dup(_OUTPUT)
        os.dup2(_MESSAGES, _OUTPUT)
    _kept.append((sys.stdout, descriptor))
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _kept.pop()
        if descriptor is not None:
            os.dup2(descriptor, _OUTPUT)
            os.close(descriptor)


def print_answer(text: str) -> None:
    """Print on the true standard output."""
    stream, descriptor = _kept[-1] if _kept else (sys.stdout, None)
    stream.flush()
    if descriptor is not None:
        os.dup2(descriptor, _OUTPUT)
    print(text, file=stream, flush=True)
    if descriptor is not None:
        with suppress(OSError):
            os.dup2(_MESSAGES, _OUTPUT)


class GuardedStreams:
    """A context in which writing to standard output or standard error never raises OSError.

    On leaving, it flushes both, and says on standard error if output was lost. A reader that has
    closed its pipe, as `head` does, has lost nothing that it wanted.
    """

    def __init__(self) -> None:
        self._output = _Guard(sys.stdout, [])
        self._messages = _Guard(sys.stderr, [])
        self._originals = (sys.stdout, sys.stderr)

    @property
    def failed(self) -> bool:
        """Whether anything could not be written."""
        return bool(self._output.failures or self._messages.failures)

    def __enter__(self) -> GuardedStreams:
        for stream in self._originals:
            if isinstance(stream, io.TextIOWrapper):
                # A part's name may have letters that the terminal's code page lacks.
                stream.reconfigure(errors="backslashreplace")
        sys.stdout, sys.stderr = self._output, self._messages
        return self

    def __exit__(self, *_: object) -> None:
        sys.stdout, sys.stderr = self._originals
        self._output.flush()
        if self._output.failures and not isinstance(self._output.failures[0], BrokenPipeError):
            error = self._output.failures[0]
            reason = error.strerror or error
            self._messages.write(f"rapmoo: standard output cannot be written ({reason}).\n")
        self._messages.flush()


class _Guard:
    """Stands in for a stream, and adds to `failures` instead of raising."""

    def __init__(self, stream: Any, failures: list[OSError]) -> None:
        if stream is None:  # it was closed before Python started, so every write must fail
            stream = io.TextIOWrapper(io.BufferedReader(io.BytesIO()), encoding="utf-8")
        self._stream = stream
        self.failures = failures

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @property
    def buffer(self) -> _Guard:
        """The stream's bytes, to which typer writes if the encoding is ASCII."""
        return _Guard(self._stream.buffer, self.failures)

    def write(self, data: str | bytes) -> int:
        try:
            self._stream.write(data)
        except OSError as error:
            self._give_up(error)
        return len(data)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self._give_up(error)

    def _give_up(self, error: OSError) -> None:
        self.failures.append(error)
        # Python flushes once more as it exits, and what is still in the buffer must go somewhere.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123 (a slow import)
            os.dup2(nowhere.fileno(), self._stream.fileno())
