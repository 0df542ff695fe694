"""A small tree of settings in a JSON file, which several processes change one entry at a time."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from eegnb._files import write_text
from eegnb.errors import EEGError

FORMAT_VERSION = 1
#: What lies under this key is one page's own, and no reason for another tab to compute again.
PAGES_KEY = "pages"

Key = tuple[str, ...]


def _shared(state: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in state.items() if key != PAGES_KEY}


def _with(tree: Any, key: Key, value: Any) -> Any:
    """Return a copy of the tree with one entry set. None removes it, with any emptied branch."""
    if not key:
        return value
    changed = dict(tree) if isinstance(tree, dict) else {}
    changed[key[0]] = _with(changed.get(key[0]), key[1:], value)
    return {name: item for name, item in changed.items() if item is not None} or None


class Store:
    """Settings by key. Without a ``path`` they stay in memory.

    Attributes
    ----------
    revision, foreign
        How often the shared settings have changed: in all, and by another process.
    notice
        What the user must know about the file, if anything.
    """

    def __init__(self, path: Path | None = None) -> None:
        self.path, self.notice = path, ""
        self.revision = self.foreign = 0
        self._state: dict[str, Any] = {}
        self.refresh()

    def get(self, key: Key, default: Any) -> Any:
        """Return an entry, or the default if there is none of its type."""
        found: Any = self._state
        for name in key:
            found = found.get(name) if isinstance(found, dict) else None
        return found if found is not None and isinstance(found, type(default)) else default

    def refresh(self) -> None:
        """Take in what other processes have changed."""
        self.put({})

    def put(self, changes: Mapping[Key, Any]) -> None:
        """Change these entries in the file as it is now, and leave all others as they are."""
        if (path := self.path) is None:
            self._apply(changes)
            return
        import filelock

        try:
            if not changes and not path.exists() and not self._state:
                return
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            with filelock.FileLock(path.with_suffix(".lock"), timeout=10):
                self._read(path)
                if self._apply(changes) and self.path is not None:
                    stored = {"format_version": FORMAT_VERSION, "settings": self._state}
                    write_text(path, json.dumps(stored, indent=1))
        except (OSError, EEGError) as error:
            self._apply(changes)
            self.path, cause = None, getattr(error, "strerror", None) or error
            self.notice = (
                f"Your choices cannot be saved in {path} ({cause}). They last until you reload "
                "this page. To keep your labels, download the table of recordings."
            )

    def _apply(self, changes: Mapping[Key, Any]) -> bool:
        before = self._state
        for key, value in changes.items():
            self._state = _with(self._state, key, value) or {}
        self.revision += _shared(before) != _shared(self._state)
        return before != self._state

    def _read(self, path: Path) -> None:
        try:
            stored = json.loads(path.read_bytes())
            if stored["format_version"] > FORMAT_VERSION:
                self.path = None
                self.notice = (
                    f"A newer eegnb saved your choices in {path}. Upgrade eegnb to use them. What "
                    "you choose now is not saved."
                )
                return
            state = {**stored["settings"]}
        except FileNotFoundError:
            state = {}
        except (ValueError, KeyError, TypeError):
            copies = len(list(path.parent.glob(f"{path.stem}.damaged*")))
            path.replace(aside := path.with_suffix(f".damaged{copies or ''}"))
            self.notice = (
                f"The file of your saved choices was damaged, so please check them all. It is "
                f"kept as {aside}."
            )
            return
        if _shared(state) != _shared(self._state):
            self.revision += 1
            self.foreign += 1
        self._state = state
