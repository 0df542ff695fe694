"""The manual's glossary as data, so that reports and dashboards can explain words offline.

``docs/glossary.md`` is the one source. An entry is a heading ``### Name (other name)`` and one
paragraph of plain text.
"""

import functools
import re
from dataclasses import dataclass

from eegnb._files import bundled

_ENTRY = re.compile(r"^### (?P<title>.+)\n\n(?P<text>(?:.+\n)+)", re.MULTILINE)


@dataclass(frozen=True)
class Term:
    """A glossary entry: its heading, and its explanation as plain text."""

    title: str
    text: str

    @property
    def anchor(self) -> str:
        """The entry's id in the manual's page."""
        return re.sub(r"[^\w-]", "", self.title.lower().replace(" ", "-"))

    @functools.cached_property
    def pattern(self) -> re.Pattern[str]:
        """Matches the term's names. An abbreviation must have its own case: REST is not rest."""
        names = self.title.removesuffix(")").split(" (")
        forms = [
            re.escape(name) if name[1:] != name[1:].lower() else f"(?i:{re.escape(name)})"
            for name in names
        ]
        return re.compile(rf"(?<!\w)(?:{'|'.join(forms)})s?(?!\w)")


@functools.cache
def terms() -> tuple[Term, ...]:
    """Return every entry, in the order of the page."""
    page = (bundled("docs") / "glossary.md").read_text(encoding="utf-8")
    return tuple(Term(m["title"], " ".join(m["text"].split())) for m in _ENTRY.finditer(page))


def terms_in(text: str) -> list[Term]:
    """Return the entries that a plain text mentions, in alphabetical order."""
    return sorted((t for t in terms() if t.pattern.search(text)), key=lambda t: t.title.lower())
