"""What a page gains from its own text: a table of contents, and a glossary of its terms."""

import re
from html import escape, unescape

from eegnb._glossary import Term, terms_in

_HEADING = re.compile(r"<h2\b[^>]*>(.*?)</h2>", re.DOTALL)
_ANCHOR = re.compile(r'<a class="anchor-link".*?</a>', re.DOTALL)
# A link inside one of these would break it, or take the click that is meant for it.
_MARKUP = re.compile(
    r"(<(script|style|svg|pre|code|a|h\d|summary|button|table)\b.*?</\2>|<[^>]*>|&#?\w+;)",
    re.DOTALL,
)
_UNSEEN = re.compile(r'<(script|style)\b.*?</\1>|<pre class="source">.*?</pre>', re.DOTALL)


def _plain(markup: str, gap: str = "") -> str:
    return unescape(re.sub(r"<[^>]*>", gap, markup))


def with_contents(body: str) -> tuple[str, list[tuple[str, str]]]:
    """Give every section a target, and return the page with each target and its heading."""
    contents: list[tuple[str, str]] = []

    def mark(heading: re.Match[str]) -> str:
        contents.append((f"section-{len(contents) + 1}", _plain(_ANCHOR.sub("", heading[1]))))
        return f'<div id="{contents[-1][0]}"></div>{heading[0]}'

    return _HEADING.sub(mark, body), contents


def _first_use(term: Term, texts: list[str]) -> tuple[int, int, int] | None:
    for i, text in enumerate(texts):
        if found := term.pattern.search(text):
            return i, *found.span()
    return None


def with_glossary(body: str) -> str:
    """Add the terms that the page uses, and link the first use of each abbreviation."""
    if not (used := terms_in(_plain(_UNSEEN.sub(" ", body), " "))):
        return body
    pieces = _MARKUP.split(body)
    texts, markup = pieces[::3], [*pieces[1::3], ""]
    abbreviated = [term for term in used if re.search(r"\(\w+[A-Z]\w*\)$", term.title)]
    uses = {place: term for term in abbreviated if (place := _first_use(term, texts))}
    taken = (len(texts), 0)
    # From the end, so that earlier places stay where they are.
    for i, start, stop in sorted(uses, reverse=True):
        if (i, stop) <= taken:
            term, text, taken = uses[i, start, stop], texts[i], (i, start)
            link = f'<a class="term" href="#term-{term.anchor}" title="{escape(term.title)}">'
            texts[i] = f"{text[:start]}{link}{text[start:stop]}</a>{text[stop:]}"
    entries = "".join(
        f'<dt id="term-{term.anchor}">{escape(term.title)}</dt><dd>{escape(term.text)}</dd>'
        for term in used
    )
    linked = "".join(text + tag for text, tag in zip(texts, markup, strict=True))
    return f"{linked}<h2>Glossary</h2><dl>{entries}</dl>"
