"""One time limit for the whole of a command, from reading its files on."""

import _thread
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rapmoo.errors import check_number

# A problem that is nearly built is worth waiting for, and a small one is always built.
_GRACE_SECONDS = 0.4
_LEAST_BUILDING_SECONDS = 1.0
# Where building has taken all the time, a search still gets this much, for a first design.
_LEAST_SEARCH_SECONDS = 0.2
# It is raised only within this process. Windows has no SIGALRM.
_SIGNAL = getattr(signal, "SIGALRM", signal.SIGFPE)


class NotBuilt(BaseException):
    """Time ran out before there was a problem. No handler of a user's errors must catch this."""


class Stopwatch:
    """Runs from when it is made. `limit` is in seconds, or None."""

    def __init__(self, limit: float | None) -> None:
        self._limit = None if limit is None else check_number("time_limit", limit)
        self._start = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    def left(self, share: float = 1.0) -> float | None:
        """The time limit for a step that may take this share of what is left."""
        if self._limit is None:
            return None
        return share * max(self._limit - self.elapsed, min(self._limit, _LEAST_SEARCH_SECONDS))

    @contextmanager
    def building(self) -> Iterator[None]:
        """Raise `NotBuilt` inside at the time limit.

        Readers, structures and users' own functions look at no clock, so a signal stops them.
        """
        if self._limit is None or threading.current_thread() is not threading.main_thread():
            yield
            return
        is_building = True

        def stop(*_: object) -> None:
            if is_building:
                raise NotBuilt

        seconds = max(self._limit + _GRACE_SECONDS, _LEAST_BUILDING_SECONDS) - self.elapsed
        timer = threading.Timer(
            min(seconds, threading.TIMEOUT_MAX), _thread.interrupt_main, [_SIGNAL]
        )
        before = signal.signal(_SIGNAL, stop)
        try:
            timer.start()
            yield
        finally:
            is_building = False
            timer.cancel()
            timer.join()
            signal.signal(_SIGNAL, before)
