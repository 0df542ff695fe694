"""Find the annotations that a label stands for, in a file's own or in any column of its events."""

import functools
import re
from collections.abc import Sequence

from eegnb.errors import ReadError
from eegnb.io._options import option
from eegnb.io.readers._source import Mark

# Annotations are free text and can name people, so a message quotes only codes and states.
_QUOTABLE = re.compile(
    r"(comment/|stimulus/|response/)?"
    r"([tsr]?\s*\d{1,3}|e[oc]\d?|(eyes?[ _-]?)?(open|closed?)|rest(ing)?|task|baseline)",
    re.I,
)
#: Where a label is sought first: the annotation's own text, then the code that BIDS gives it.
_USUAL_COLUMNS = ("", "value")


@functools.lru_cache(maxsize=4096)
def key(text: str) -> str:
    """Return a label without what people spell freely: case, spaces, and 11.0 for 11."""
    if code := re.fullmatch(r"\s*(-?\d+)(\.0+)?\s*", text):
        return code[1]
    return re.sub(r"[\s_-]+", "", text).casefold()


class Labels:
    """The annotations of one recording, in the order of time."""

    def __init__(self, marks: Sequence[Mark]) -> None:
        self.marks = sorted(marks)
        #: Column, then label, then the marks that have it.
        self._index: dict[str, dict[str, list[int]]] = {"": {}}
        for i, mark in enumerate(self.marks):
            for column, text in (("", mark.text), *mark.cells):
                # BrainVision and ANT put the marker's type in front: "Comment/eyes closed".
                for label in {key(text), key(text.partition("/")[2])} - {""}:
                    self._index.setdefault(column, {}).setdefault(label, []).append(i)

    def column_of(self, text: str) -> tuple[str | None, str]:
        """Split ``value:11`` into a column that the events have, and the rest."""
        name, colon, rest = text.partition(":")
        found = [column for column in self._index if column and key(column) == key(name)]
        return (found[0], rest) if colon and found else (None, text)

    def _in_column(self, column: str, label: str, wildcards: bool) -> list[int]:
        known = self._index.get(column, {})
        if not wildcards:
            return known.get(key(label), [])
        pattern = re.escape(re.sub(r"\*+", "*", key(label)))
        fits = re.compile(pattern.replace(r"\*", ".*").replace(r"\?", ".")).fullmatch
        return sorted({i for text, rows in known.items() if fits(text) for i in rows})

    def find(self, label: str, column: str | None, wildcards: bool = True) -> dict[int, str]:
        """Return the marks that have a label, each with the column in which it stands."""
        for as_pattern in (False, True) if wildcards and re.search("[*?]", label) else (False,):
            for name in _USUAL_COLUMNS if column is None else (column,):
                if rows := self._in_column(name, label, as_pattern):
                    return dict.fromkeys(rows, name)
            # Beside a column of codes, the same number elsewhere counts trials or answers.
            is_code = "value" in self._index and re.fullmatch(r"[\d*?]+", key(label))
            if column is not None or is_code:
                continue
            others = {
                c: rows for c in self._index if (rows := self._in_column(c, label, as_pattern))
            }
            if len({tuple(rows) for rows in others.values()}) > 1:
                example = f"{next(iter(others))}:{label}"
                raise ReadError(
                    f"its events have '{label}' in several columns: {', '.join(others)}. Name "
                    f"one, as in {option('annotation', example)}."
                )
            for name, rows in others.items():
                return dict.fromkeys(rows, name)
        return {}

    def absent(self, wanted: str) -> ReadError:
        """Build the error for a label that no mark has."""
        texts = {mark.cell(column) for mark in self.marks for column in _USUAL_COLUMNS} - {""}
        quotable = sorted(filter(_QUOTABLE.fullmatch, texts), key=lambda t: (t.zfill(3), t))
        shown = [f"'{text}'" for text in quotable[:20]]
        if hidden := len(texts) - len(shown):
            shown.append(f"{hidden} in free text (read_recording(path).annotations lists them)")
        columns = ", ".join(filter(None, self._index))
        hint = f" Write COLUMN:LABEL to look in one column of its events ({columns})."
        return ReadError(
            f"it has no annotation '{wanted}'. It has {', '.join(shown) or 'none at all'}. Change "
            f"{option('annotation')}, or choose the part in seconds with tmin and tmax."
            + hint
            * bool(columns)
        )
