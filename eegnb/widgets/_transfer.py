"""Files into and out of a page, over the widgets' own connection."""

import re
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from eegnb.errors import InputError
from eegnb.widgets._jobs import Jobs, plain_message
from eegnb.widgets._look import static
from eegnb.widgets._scratch import scratch_folder
from eegnb.widgets._settings import UPLOAD_LIMIT

#: Windows takes these for a device or a stream, or drops their end.
_NOT_ON_WINDOWS = re.compile(r'(?i)[<>:"|?*]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d) *(\.|$)')


def _inside(folder: Path, name: str) -> Path:
    """Return where a file of this name belongs; a name that would lead elsewhere is refused."""
    parts = re.split(r"[/\\]", name)
    target = folder.joinpath(*parts)
    odd = any(part in ("", ".", "..") for part in parts) or not target.is_relative_to(folder)
    if odd or (sys.platform == "win32" and any(map(_NOT_ON_WINDOWS.search, parts))):
        raise InputError(f"'{name}' cannot be used as a file name. Rename the file.")
    return target


class Upload(anywidget.AnyWidget):
    """A drop zone. Files arrive in pieces, so neither a message limit nor memory bounds them.

    Parameters
    ----------
    on_done
        Receives the names of the files of one upload, once all of them are in `folder`.
    place
        Returns the folder for the files.
    """

    _esm = static("upload.js")
    limit = traitlets.Int(UPLOAD_LIMIT).tag(sync=True)

    def __init__(
        self, on_done: Callable[[list[str]], None], place: Callable[[], Path] = scratch_folder
    ) -> None:
        super().__init__()
        self.folder: Path | None = None
        self._arriving: Path | None = None
        self._sizes: dict[str, int] = {}
        self._on_done, self._place = on_done, place
        self.on_msg(lambda _, message, buffers: self.send(self.receive(message, buffers)))

    def receive(self, message: dict[str, Any], buffers: list[Any]) -> dict[str, Any]:
        """Take one step of an upload, and return the answer for the browser."""
        try:
            if message["step"] == "begin":
                self._begin(message["sizes"])
            elif message["step"] == "piece":
                self._append(message["name"], buffers[0])
            elif message["step"] == "end":
                self._finish()
            else:
                self._discard()
        except Exception as error:
            self._discard()
            return {"id": message.get("id"), "error": plain_message(error)}
        return {"id": message.get("id")}

    def _begin(self, sizes: dict[str, int]) -> None:
        self._discard()
        self._arriving, self._sizes = scratch_folder(), sizes
        for name, size in sizes.items():
            if size > self.limit:
                raise InputError(f"{name} is over the limit of {self.limit / 1e6:.0f} MB a file.")
            target = _inside(self._arriving, name)
            target.parent.mkdir(parents=True, exist_ok=True)
            target.touch()

    def _append(self, name: str, piece: Any) -> None:
        if self._arriving is None or name not in self._sizes:
            raise InputError("The upload was interrupted. Please upload the files again.")
        with _inside(self._arriving, name).open("ab") as file:
            if file.tell() + len(piece) > self._sizes[name]:
                raise InputError(f"{name} changed while it was uploaded. Please upload it again.")
            file.write(piece)

    def _finish(self) -> None:
        arriving, names = self._arriving, list(self._sizes)
        if arriving is None or any(
            _inside(arriving, name).stat().st_size != self._sizes[name] for name in names
        ):
            raise InputError("The upload was interrupted. Please upload the files again.")
        # One folder for all uploads, so that a forgotten part of a recording can follow later.
        self.folder = self.folder or self._place()
        for name in names:
            target = _inside(self.folder, name)
            target.parent.mkdir(parents=True, exist_ok=True)
            _inside(arriving, name).replace(target)
        self._discard()
        self._on_done(names)

    def _discard(self) -> None:
        if self._arriving is not None:
            shutil.rmtree(self._arriving, ignore_errors=True)
        self._arriving, self._sizes = None, {}


class Download(anywidget.AnyWidget):
    """A button that saves what ``make`` returns: a file name and the content.

    The content goes through the page, since letting Voila serve files would expose recordings.
    """

    _esm = static("download.js")
    label = traitlets.Unicode().tag(sync=True)

    def __init__(self, label: str, make: Callable[[], tuple[str, str | bytes]], jobs: Jobs) -> None:
        super().__init__(label=label)
        self.make = make
        self._jobs = jobs
        self.on_msg(self._answer)

    def _answer(self, *_message: Any) -> None:
        made: list[tuple[str, str | bytes]] = []
        self._jobs.guard(lambda: made.append(self.make()))()
        if not made:
            self.send({})
            return
        name, content = made[0]
        self.send({"name": name}, [content.encode() if isinstance(content, str) else content])
