"""What the user has chosen, which holds on every page: the data, its labels and the settings."""

import hashlib
import os
import threading
import uuid
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from eegnb._files import data_dir
from eegnb.widgets._scratch import scratch_folder, visitor_folder
from eegnb.widgets._store import PAGES_KEY, Key, Store

T = TypeVar("T")

DEMO = "demo"
_REMEMBERED = 4


@dataclass(frozen=True)
class Choice:
    """A recording, folder or table, and the folder that reading it must not leave.

    ``part`` tells apart the recordings that a cohort cuts from one file.
    """

    path: Path
    root: Path
    uploaded: bool
    part: str = ""

    @property
    def key(self) -> str:
        """The name under which it is stored, which holds no temporary path."""
        name = self.path.relative_to(self.root).as_posix() + f"|{self.part}" * bool(self.part)
        return f"{'upload' if self.uploaded else 'folder'}:{name}"

    def shown(self, path: Path | None = None) -> str:
        """Return a path for code that the user keeps, which the uploads will not outlive."""
        path = path or self.path
        return path.relative_to(self.root).as_posix() if self.uploaded else str(path)


@dataclass(frozen=True)
class Section:
    """One branch of a store."""

    store: Store
    prefix: Key

    def get(self, *key: str, default: Any = "") -> Any:
        """Return an entry, or the default if there is none of its type."""
        return self.store.get((*self.prefix, *key), default)

    def set(self, *key: str, value: Any) -> None:
        """Set an entry; None removes it."""
        self.put({key: value})

    def put(self, changes: Mapping[Key, Any]) -> None:
        """Set several entries at once."""
        self.store.put({(*self.prefix, *key): value for key, value in changes.items()})

    def texts(self, *key: str) -> dict[str, str]:
        """Return the text entries of a branch."""
        return {k: v for k, v in self.get(*key, default={}).items() if isinstance(v, str)}


def workspace_file(folder: Path) -> Path:
    """Return where the choices about a folder of recordings are kept, which is not inside it."""
    name = hashlib.sha256(os.fsencode(os.path.normcase(folder.resolve()))).hexdigest()[:24]
    return data_dir() / "workspaces" / f"{name}.json"


class Workspace:
    """The stored choices, and the slow results that the pages of one tab share.

    Until `open` is called, nothing is written to a file.

    Parameters
    ----------
    folder
        The only folder to offer, if any. The choices about it outlive the server.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder
        #: Held by whichever job of the tab is at work.
        self.turn = threading.Lock()
        self._lasting = self._passing = Store()
        self._home: Path | None = None
        self._results: dict[str, dict[Hashable, Any]] = {}

    def open(self, visitor: str = "") -> None:
        """Load what was chosen before. Without a folder, each ``visitor`` has their own."""
        if self._home is not None:
            return
        self._home = visitor_folder("" if self.folder else visitor)
        # Labels of uploads go with the uploads: other files may come under the same names.
        self._passing = Store(self._home / "workspace.json")
        self._lasting = Store(workspace_file(self.folder)) if self.folder else self._passing

    @property
    def uploads(self) -> Path:
        """The folder of uploaded files, which exists only while there are some."""
        self._home = self._home or scratch_folder()
        return self._home / "tmpuploads"

    @property
    def has_uploads(self) -> bool:
        """Whether any files have been uploaded."""
        return self._home is not None and self.uploads.is_dir()

    @property
    def source(self) -> str:
        """The key of the chosen data, `DEMO`, or "" if nothing has been chosen."""
        return self._lasting.get(("source",), "")

    @source.setter
    def source(self, key: str) -> None:
        self._lasting.put({("source",): key})

    def about(self, choice: Choice | None) -> Section:
        """Return the labels and settings of some data. Those of other data never apply to it."""
        if choice is not None and choice.uploaded:
            return Section(self._passing, ("uploads",))
        return Section(self._lasting, ("cohorts", choice.key if choice else DEMO))

    def of_page(self, name: str) -> Section:
        """Return the settings that only one page has."""
        return Section(self._lasting, (PAGES_KEY, name))

    def note_change(self, what: str) -> None:
        """Tell every page that the ``"uploads"`` or the ``"decisions"`` have changed on disk."""
        self._passing.put({("changed", what): uuid.uuid4().hex})

    def last_change(self, what: str) -> str:
        """Return a mark that is new after each `note_change`."""
        return self._passing.get(("changed", what), "")

    def refresh(self) -> None:
        """Take in what other tabs have changed."""
        for store in {self._lasting, self._passing}:
            store.refresh()

    @property
    def revision(self) -> int:
        """A number that grows with every change that all pages must follow."""
        return self._lasting.revision + self._passing.revision

    @property
    def foreign(self) -> int:
        """A number that grows with every such change by another tab."""
        return self._lasting.foreign + self._passing.foreign

    @property
    def notice(self) -> str:
        """What the user must know about the saving of their choices, if anything."""
        return self._lasting.notice or self._passing.notice

    def once(self, kind: str, key: Hashable, make: Callable[[], T]) -> T:
        """Return what ``make`` gave for this key, if it is among the last few of its kind."""
        known, key = self._results.setdefault(kind, {}), (key, self.last_change("uploads"))
        known[key] = known.pop(key) if key in known else make()
        if len(known) > _REMEMBERED:
            del known[next(iter(known))]
        return known[key]
