"""Progress of long steps, shown wherever the user is: terminal, notebook, batch run or page."""

import json
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eegnb.errors import Cancelled

#: A process that runs eegnb in a child names a file here, and reads the child's progress from it.
PROGRESS_FILE_VARIABLE = "EEGNB_PROGRESS_FILE"

Listener = Callable[[str, int, int], None]

#: A shorter step is not shown, which keeps cached reruns quiet.
_BRIEF_SECONDS = 0.5
#: A log gets a sign of life this often during a long step.
_LOG_SECONDS = 60.0


@dataclass(frozen=True)
class Watcher:
    """Receives ``(label, done, total)`` in place of a bar, and can stop the work."""

    listener: Listener
    cancel: threading.Event = field(default_factory=threading.Event)


_watcher: ContextVar[Watcher | None] = ContextVar("eegnb_watcher", default=None)


@contextmanager
def watch(listener: Listener, cancel: threading.Event | None = None) -> Iterator[None]:
    """Send the progress of everything inside the block to ``listener``; stop on ``cancel``."""
    token = _watcher.set(Watcher(listener, cancel or threading.Event()))
    try:
        yield
    finally:
        _watcher.reset(token)


def check_cancelled() -> None:
    """Raise `Cancelled` if the watcher has asked to stop."""
    watcher = _watcher.get()
    if watcher is not None and watcher.cancel.is_set():
        raise Cancelled("Cancelled. What was finished is kept, so a new start resumes from there.")


def read_progress(path: Path) -> tuple[str, int, int] | None:
    """Return the last ``(label, done, total)`` that a child process wrote, if any."""
    try:
        label, done, total = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    return label, done, total


def current_listener() -> Listener | None:
    """Return whoever takes the progress in place of a bar, if anyone does."""
    if (watcher := _watcher.get()) is not None:
        return watcher.listener
    if path := os.environ.get(PROGRESS_FILE_VARIABLE):
        return lambda *state: _write_progress(Path(path), state)
    return None


def _write_progress(path: Path, state: tuple[Any, ...]) -> None:
    # In place, since Windows cannot replace a file that is being read. Half of it is no JSON.
    with suppress(OSError):
        path.write_text(json.dumps(state), encoding="utf-8")


def is_live() -> bool:
    """Say whether a bar can be redrawn here: in a terminal or a notebook, but not in a log."""
    return sys.stderr is not None and (
        sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
    )


class Display:
    """A listener that shows a bar for each step or, in a log, one line."""

    def __init__(self, prefix: str = "") -> None:
        self._prefix, self._label, self._done = prefix, "", 0
        self._bar: Any = None
        self._started = self._logged = self._changed = 0.0

    def __call__(self, label: str, done: int, total: int) -> None:
        """Take the state of the current step, or of a new one."""
        now = time.monotonic()
        if label != self._label or done < self._done:
            self.close()
            self._label, self._started, self._logged = label, now, now
            if is_live():
                from tqdm.auto import tqdm

                name = self._prefix + label
                self._bar = tqdm(total=total, desc=name, leave=False, delay=_BRIEF_SECONDS)
        self._done, self._changed = done, now
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif now - self._logged >= _LOG_SECONDS and done < total:
            self._logged = now
            self._log(f"{done} of {total} after {now - self._started:.0f} s")
        if 0 < total <= done:
            self._finish()

    def _log(self, text: str) -> None:
        if sys.stderr is not None:
            sys.stderr.write(f"{self._prefix}{self._label}: {text}\n")
            sys.stderr.flush()

    def _finish(self) -> None:
        if self._bar is not None:
            self._bar.close()
        elif (seconds := self._changed - self._started) >= _BRIEF_SECONDS:
            self._log(f"{seconds:.1f} s")
        self._bar, self._started = None, self._changed

    def close(self) -> None:
        """End the current step."""
        self._finish()
        self._label, self._done = "", 0


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[], None]]:
    """Yield a function to call after each of ``total`` steps."""
    with closing(Display()) as display:
        listener, done = current_listener() or display, 0

        def advance() -> None:
            nonlocal done
            done += 1
            listener(label, done, total)
            check_cancelled()

        listener(label, 0, total)
        yield advance
