"""Passing changes on to the browser without flooding it."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

# The server drops messages above 1,000 a second, and a view would then stay out of date.
_INTERVAL = 0.02


class ChangeRelay:
    """Sends topics at once, or gathered into one message when they come in a burst."""

    def __init__(self, send: Callable[[list[str]], None]) -> None:
        self._send = send
        self._lock = threading.Lock()
        self._topics: set[str] = set()
        self._sent_at = -_INTERVAL
        self._held: tuple[int, set[str]] | None = None

    def add(self, topics: Iterable[str]) -> None:
        if (held := self._held) is not None and held[0] == threading.get_ident():
            held[1].update(topics)
            return
        with self._lock:
            is_scheduled = bool(self._topics)
            self._topics.update(topics)
            wait = self._sent_at + _INTERVAL - time.monotonic()
        if is_scheduled:
            return
        if wait <= 0:
            self.flush()
        else:
            threading.Timer(wait, self.flush).start()

    @contextmanager
    def holding(self) -> Iterator[set[str]]:
        """Collect this thread's topics, for the caller to send with its own message."""
        self._held = threading.get_ident(), set()
        try:
            yield self._held[1]
        finally:
            self._held = None

    def close(self) -> None:
        """Send nothing more, and let go of the receiver."""
        self._send = lambda topics: None

    def flush(self) -> None:
        with self._lock:
            topics, self._topics = self._topics, set()
            if topics:
                self._sent_at = time.monotonic()
        if topics:
            self._send(sorted(topics))
