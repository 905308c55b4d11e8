"""Collects each gather's warnings, also where several threads work at once."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager


class _Collector:
    """Collects each job's warnings, also where several threads work at once.

    `warnings.catch_warnings` changes the whole process, so all threads share one use of it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._messages: dict[int, list[str]] = {}  # of each thread that is collecting
        self._restore = ExitStack()
        self._show_as_usual: Callable[..., None] = warnings.showwarning

    def _show(self, message: Warning | str, *details: object, **named: object) -> None:
        messages = self._messages.get(threading.get_ident())
        if messages is None:
            self._show_as_usual(message, *details, **named)
        elif str(message) not in messages:
            messages.append(str(message))

    @contextmanager
    def __call__(self) -> Iterator[list[str]]:
        thread = threading.get_ident()
        with self._lock:
            if not self._messages:
                self._restore.enter_context(warnings.catch_warnings())
                warnings.simplefilter("always", UserWarning)
                self._show_as_usual = warnings.showwarning
                warnings.showwarning = self._show
            outer = self._messages.get(thread)
            messages: list[str] = []
            self._messages[thread] = messages
        try:
            yield messages
        finally:
            with self._lock:
                del self._messages[thread]
                if outer is not None:  # a survey run from within another
                    self._messages[thread] = outer
                if not self._messages:
                    self._restore.close()


collected_warnings = _Collector()
