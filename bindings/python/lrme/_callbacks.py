"""Runs Python code inside a solve. ctypes would print and drop an exception that leaves a callback."""

import functools
import itertools
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

# The module `signal` wraps these functions in enumerations, which take longer than a small solve.
_handling: Any = sys.modules.get("_signal", signal)
_SIGNALS = [int(number) for number in signal.valid_signals()]


class Callbacks:
    """Within a `with` block, keeps in `failure` the first exception of a callback or a signal handler.

    Python runs a signal's handler on entering the next callback, before any `try` of it has begun. So the
    handlers are guarded too, and Ctrl-C stops the solve after its current step.
    """

    def __init__(self) -> None:
        self.failure: BaseException | None = None
        self._handlers: dict[int, Any] = {}

    def guard(self, function: Callable[..., object]) -> Callable[..., bool]:
        """The function as a callback, which asks to stop where it returns true or anything has failed."""
        return functools.partial(self._run, function)

    def _run(self, function: Callable[..., object], *arguments: object) -> bool:
        try:
            return bool(function(*arguments)) or self.failure is not None
        except BaseException as error:
            self.failure = self.failure or error
            return True

    def __enter__(self) -> "Callbacks":
        if threading.current_thread() is threading.main_thread():
            for number in itertools.compress(_SIGNALS, map(callable, map(_handling.getsignal, _SIGNALS))):
                self._handlers[number] = _handling.signal(number, self.guard(_handling.getsignal(number)))
        return self

    def __exit__(self, *exception: object) -> None:
        for number, handler in self._handlers.items():
            _handling.signal(number, handler)
