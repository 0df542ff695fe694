"""The index page of an output folder. It lists all that is there, earlier runs included."""

import csv
from collections import Counter
from collections.abc import Sequence
from html import escape
from pathlib import Path
from urllib.parse import quote

from eegnb._files import folders_with, write_text
from eegnb.batch.folders import FAILURE_FILE
from eegnb.batch.plan import Planned
from eegnb.errors import ReadError
from eegnb.plots._verdicts import Row, verdicts_figure
from eegnb.report import html
from eegnb.studies import NAMES
from eegnb.studies.claims import MEANINGS
from eegnb.studies.provenance import read_record

_TABLES = ("measures", "findings", "recordings")
_FILES = (
    *(f"{table}.{kind}" for table in _TABLES for kind in ("csv", "xlsx")),
    "notebook.ipynb",
    "run.json",
    "estimates.json",
)


def _link(path: Path, text: str) -> str:
    return f'<a href="{quote(path.as_posix())}">{escape(text)}</a>'


def _in_order(out: Path, name: str) -> list[Path]:
    found = [folder.relative_to(out) for folder in folders_with(out, name) if folder != out]
    order = {study: i for i, study in enumerate(NAMES)}
    return sorted(found, key=lambda f: (order.get(f.name, len(order)), len(str(f)), f))


def _result(out: Path, folder: Path) -> str:
    try:
        record = read_record(out / folder / "run.json")
    except ReadError:
        return ""
    data = "<b>Simulated data</b>" if record["simulated"] else "Recorded data"
    if record["data"]:
        data += f" from {escape(Path(record['data']).name)}"
    files = " · ".join(
        _link(folder / name, name) for name in _FILES if (out / folder / name).exists()
    )
    return (
        f"<h2>{_link(folder / 'report.html', record['title'])}</h2>"
        f"{html.paragraph(record['summary'])}"
        f'<p class="caption">{data} · {escape(folder.as_posix())} · '
        f"{escape(record['finished'][:16].replace('T', ' '))} UTC<br>{files}</p>"
    )


def _claims(out: Path, folder: Path) -> list[Row]:
    """Return the judged claims of a run; none if its table is from before there were verdicts."""
    try:
        with (out / folder / "findings.csv").open(encoding="utf-8-sig", newline="") as file:
            rows = [row for row in csv.DictReader(file) if row.get("verdict") in MEANINGS]
    except (OSError, ValueError, csv.Error):
        return []
    return [
        Row(folder.as_posix(), (row.get("finding") or "").removeprefix("claim: "), row["verdict"])
        for row in rows
    ]


def _verdicts(out: Path, folders: Sequence[Path]) -> str:
    if not (rows := [row for folder in folders for row in _claims(out, folder)]):
        return ""
    counts = Counter(row.verdict for row in rows)
    caption = "Each row is a claim of a study's source. " + " ".join(
        f"“{verdict.capitalize()}” ({counts[verdict]} of {len(rows)}) means that {meaning}."
        for verdict, meaning in MEANINGS.items()
        if counts[verdict]
    )
    figure = html.figure(verdicts_figure(rows))
    return f"<h2>All verdicts</h2>{figure}{html.paragraph(caption, 'caption')}"


def write_index(out: Path, skipped: Sequence[Planned] = ()) -> Path:
    """Write ``index.html`` and return its path."""
    parts = ["<h1>eegnb results</h1>"]
    for folder in _in_order(out, FAILURE_FILE):
        cause = (out / folder / FAILURE_FILE).read_text(encoding="utf-8").strip()
        parts.append(html.paragraph(f"{folder.as_posix()} failed. {cause}", "banner problem"))
        parts.append(f'<p class="caption">{_link(folder / "notebook.ipynb", "Its notebook")}</p>')
    if (out / "findings.csv").exists():
        grid = _link(Path("findings.csv"), "The findings of the grid")
        excel = f", also {_link(Path('findings.xlsx'), 'for Excel')}"
        parts.append(f"<p>{grid} in one table{excel * (out / 'findings.xlsx').exists()}.</p>")
    results = {folder: _result(out, folder) for folder in _in_order(out, "run.json")}
    parts += [_verdicts(out, [folder for folder in results if results[folder]]), *results.values()]
    if skipped:
        reasons = (f"{planned.folder.as_posix()}: {planned.skipped}" for planned in skipped)
        parts += ["<h2>Skipped, since the cohort does not suit them</h2>", html.bullets(reasons)]
    parts.append(html.paragraph("Each report ends with what to cite.", "caption"))
    write_text(out / "index.html", html.page("eegnb results", "\n".join(parts)))
    return out.absolute() / "index.html"
