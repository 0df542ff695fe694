"""A Sphinx extension that fills the reference from the code, and the contents from lists of links.

A page asks for a part with the comment ``<!-- generated: NAME -->``. A list of links after
``<!-- toctree: CAPTION -->`` becomes a part of the site's navigation.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import click

from eegnb.cli import main
from eegnb.measures.registry import all_measures
from eegnb.studies import all_studies

_PART = re.compile(r"^<!-- generated: (\w+) -->$", re.M)
_CONTENTS = re.compile(r"^<!-- toctree: (.+) -->\n((?:- .*\n)+)", re.M)


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(" ".join(c.split()).replace("|", r"\|") for c in cells) + " |"

    return "\n".join(map(line, [head, ["---"] * len(head), *rows]))


def _commands() -> Iterator[str]:
    root = click.Context(main, info_name="eegnb", terminal_width=88, max_content_width=88)
    for name in main.list_commands(root):
        command = main.get_command(root, name)
        text = command.get_help(click.Context(command, root, name))
        yield f"## eegnb {name}\n\n```text\n{text}\n```"


def _measures() -> Iterator[str]:
    rows = [(f"`{m.name}`", m.title, m.description, m.reference) for m in all_measures().values()]
    yield _table(("Name", "Label", "Meaning", "Source"), rows)


def _fields(fields: dict[str, Any]) -> str:
    rows = [
        (
            f"`{name}`",
            f"`{field.get_default(call_default_factory=True)!r}`",
            field.description or "",
        )
        for name, field in fields.items()
    ]
    return _table(("Name", "Default", "Meaning"), rows)


def _parameters() -> Iterator[str]:
    for study in all_studies():
        yield f"## {study.name}\n\n{study.question}\n\n{_fields(study.fields())}"


PARTS = {"commands": _commands, "measures": _measures, "parameters": _parameters}


def _contents(match: re.Match[str]) -> str:
    """Turn a list of links, which GitHub can show, into the site's table of contents."""
    pages = re.findall(r"\]\((\S+)\.md\)", match[2])
    entries = "\n".join(pages)
    return f"{match[2]}\n```{{toctree}}\n:hidden:\n:caption: {match[1]}\n\n{entries}\n```\n"


def _fill(app: Any, name: str, source: list[str]) -> None:
    text = _PART.sub(lambda match: "\n\n".join(PARTS[match[1]]()), source[0])
    source[0] = _CONTENTS.sub(_contents, text)


def setup(app: Any) -> dict[str, bool]:
    """Register the extension."""
    app.connect("source-read", _fill)
    return {"parallel_read_safe": True}
