"""What lets a time limit or Ctrl-C end code that runs without the GIL."""

from __future__ import annotations

import cython

from .native import INF, Bool, check_signals, now

# Python handles signals only with the GIL, which is taken for that this often, in seconds.
_SIGNAL_INTERVAL = 0.1


@cython.cclass
class Clock:
    """Compiled code asks `is_up` now and then, and if so returns early. Its caller then calls `reraise`."""

    #: Whether `is_up` has said so. Whatever was being computed is then unfinished.
    has_expired: Bool
    _started: float
    _limit: float
    _next_signal_check: float
    _error: BaseException | None

    def __init__(self, seconds: float | None = None) -> None:
        self._started = now()
        self._limit = INF
        if seconds is not None:
            self._limit = seconds
        self._next_signal_check = _SIGNAL_INTERVAL
        self.has_expired = False
        self._error = None

    @cython.ccall
    @cython.nogil
    def seconds(self) -> float:
        return now() - self._started

    @cython.ccall
    @cython.nogil
    def is_up(self) -> Bool:
        seconds = self.seconds()
        if seconds >= self._next_signal_check:
            self._next_signal_check = seconds + _SIGNAL_INTERVAL
            self._check_signals()
        self.has_expired = self.has_expired or seconds >= self._limit
        return self.has_expired

    @cython.cfunc
    @cython.nogil
    def _check_signals(self) -> None:
        with cython.gil:
            try:
                check_signals()
            except BaseException as error:
                self.abort(error)

    @cython.ccall
    def abort(self, error: BaseException) -> None:
        """Keep an exception that cannot pass through compiled code, and have that code return."""
        self.has_expired = True
        if self._error is None:
            self._error = error

    @cython.ccall
    def reraise(self) -> None:
        error = self._error
        self._error = None
        if error is not None:
            raise error
