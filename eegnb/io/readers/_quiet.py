"""Keep other libraries' readers from printing."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any, TextIO, cast

# MNE silences itself by changing one global log level, and there is one standard output too.
_LOCK = threading.RLock()


class _Muted:
    """Standard output, less what the thread that made it writes."""

    def __init__(self) -> None:
        self._stream, self._thread = sys.stdout, threading.get_ident()

    def write(self, text: str) -> int:
        is_muted = threading.get_ident() == self._thread or self._stream is None
        return len(text) if is_muted else self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def quietly() -> Iterator[None]:
    """Run one thread at a time, and drop what it prints. Other threads still print."""
    with _LOCK, redirect_stdout(cast("TextIO", _Muted())):
        yield
