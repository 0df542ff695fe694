"""Doing a page's work out of the user's way: progress, Cancel, and errors in plain words."""

import logging
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import ipywidgets as ipw

from eegnb._progress import watch
from eegnb.errors import Cancelled, EEGError, EEGWarning
from eegnb.widgets._look import Text, box, bullets, button, reveal
from eegnb.widgets._scratch import without_scratch_paths

_log = logging.getLogger(__name__)
# Under Voila a kernel's usual output is shown nowhere; this reaches the server's terminal.
_log.addHandler(logging.StreamHandler(sys.__stderr__))


def plain_message(error: BaseException) -> str:
    """Say what went wrong to someone who does not read tracebacks."""
    if isinstance(error, EEGError):
        message = str(error)
    elif isinstance(error, MemoryError):
        message = "The computer ran out of memory. Close other pages, or use fewer recordings."
    elif isinstance(error, OSError):
        where = f"{error.filename}: " if error.filename else ""
        message = f"{where}{error.strerror or error}. Check its permissions and the free space."
    else:
        _log.error("Unexpected error in a widget", exc_info=error)
        message = (
            f"eegnb met a problem that it did not expect ({error}). You can go on with other data "
            "or settings. If it happens again, please report it."
        )
    return without_scratch_paths(message)


class Jobs(ipw.Box):
    """The status line of a page, and the one job at a time that it reports on.

    Parameters
    ----------
    background
        Whether work runs in a thread. In a notebook it does not, so that the next cell can read
        a widget's state.
    on_state
        Told ``"busy"``, ``"done"``, ``"failed"`` or ``"cancelled"``.
    """

    def __init__(
        self, *, background: bool = False, on_state: Callable[[str], None] = lambda state: None
    ) -> None:
        self._background, self._on_state = background, on_state
        self._label = Text(kind="step")
        self._bar = ipw.FloatProgress(max=1.0)
        self._busy = box("busy hidden", self._label, self._bar, button("Cancel", self.cancel))
        self._stopped = box(
            "busy hidden",
            Text("Cancelled. What was finished is kept.", "step"),
            button("Start again", lambda: self.run(*self._last)),
        )
        self.error = Text(kind="error")
        self.notes = Text(kind="note")
        super().__init__([self._busy, self._stopped, self.error, self.notes])
        self.add_class("eeg-status")
        self.state = "done"
        self._last: tuple[Any, ...] = ()
        self._cancel = threading.Event()
        self._thread: threading.Thread | None = None
        # Held while widgets change, so that a job's result and a click never draw at once.
        self._drawing = threading.RLock()
        self._quiet = False
        #: What a job holds while it works. The pages of one tab share a lock, and so take turns.
        self.turn: AbstractContextManager[Any] = nullcontext()

    def run(
        self, label: str, work: Callable[[], Any], show: Callable[[Any], None], waits: bool = False
    ) -> None:
        """Replace the current job: call ``work``, then ``show`` with what it returned.

        A job that only ``waits`` for another process does not keep other pages from working.
        """
        with self._drawing:
            self._cancel.set()
            self._cancel = threading.Event()
            self._last = label, work, show, waits
            self.error.set("")
            self._report(label, 0, 0)
            self._enter("busy")
            if not self._background:
                self._work(work, show, self._cancel)
                return
            job = work, show, self._cancel, self._thread, nullcontext() if waits else self.turn
            self._thread = threading.Thread(target=self._execute, args=job, daemon=True)
            self._thread.start()

    def cancel(self) -> None:
        """Give the page back at once; the work stops at the end of its current step."""
        with self._drawing:
            if self.state == "busy":
                self._cancel.set()
                self._enter("cancelled")

    def drop(self) -> None:
        """End the current job, or forget its error, since what it was for has changed."""
        with self._drawing:
            self._cancel.set()
            self.error.set("")
            self._enter("done")

    def fail(self, error: BaseException) -> None:
        """Drop the current job, and show why."""
        with self._drawing:
            self._cancel.set()
            self.error.set(plain_message(error))
            self._enter("failed")

    def wait(self) -> None:
        """Block until no job is running, those that a job starts in its turn included."""
        while (thread := self._thread) is not None:
            thread.join()
            if thread is self._thread:
                return

    def guard(self, action: Callable[[], Any]) -> Callable[..., None]:
        """Wrap the answer to a click, so that an error in it becomes a message."""

        def guarded(*_event: Any) -> None:
            with self._drawing:
                if self._quiet:
                    return
                if self.state != "failed":
                    self.error.set("")
                try:
                    action()
                except Exception as error:
                    self.error.set(plain_message(error))

        return guarded

    def on_change(self, action: Callable[[], Any], *controls: ipw.Widget) -> None:
        """Call ``action``, guarded, whenever the user changes one of the controls."""
        for control in controls:
            control.observe(self.guard(action), "value")

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Let the program set controls without that counting as the user's doing."""
        with self._drawing:
            before, self._quiet = self._quiet, True
            try:
                yield
            finally:
                self._quiet = before

    def _execute(
        self,
        work: Callable[[], Any],
        show: Callable[[Any], None],
        cancel: threading.Event,
        previous: threading.Thread | None,
        turn: AbstractContextManager[Any],
    ) -> None:
        if previous is not None:
            previous.join()
        with turn:
            self._work(work, show, cancel)

    def _work(
        self, work: Callable[[], Any], show: Callable[[Any], None], cancel: threading.Event
    ) -> None:
        counting = False

        def listen(label: str, done: int, total: int) -> None:
            nonlocal counting
            # A single step inside a longer count has nothing to add to it.
            if not cancel.is_set() and (total > 1 or not counting):
                counting = total > 1 and done < total
                self._report(label, done, total)

        try:
            if cancel.is_set():
                return
            with warnings.catch_warnings(record=True) as caught, watch(listen, cancel):
                warnings.simplefilter("always", EEGWarning)
                result = work()
            notes = [str(w.message) for w in caught if issubclass(w.category, EEGWarning)]
            with self._drawing:
                if not cancel.is_set():
                    self.notes.set(bullets(map(without_scratch_paths, dict.fromkeys(notes))))
                    show(result)
                if not cancel.is_set():  # `show` may have started the next job
                    self._enter("done")
        except Cancelled:
            pass
        except Exception as error:
            with self._drawing:
                if not cancel.is_set():
                    self.notes.set("")
                    self.fail(error)

    def _report(self, label: str, done: int, total: int) -> None:
        label = label[:1].upper() + label[1:] if label.islower() else label
        self._label.set(f"{label}: {done} of {total}" if total > 1 else f"{label}…")
        self._bar.value = done / total if total > 1 else 1.0
        (self._bar.remove_class if total > 1 else self._bar.add_class)("eeg-endless")

    def _enter(self, state: str) -> None:
        self.state = state
        self._on_state(state)
        reveal(self._busy, state == "busy")
        reveal(self._stopped, state == "cancelled")
