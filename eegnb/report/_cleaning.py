"""What cleaning removed, as parts of a report: for one recording, and for a cohort."""

import base64
from collections.abc import Mapping, Sequence
from contextlib import suppress
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from eegnb._progress import progress
from eegnb.audit.findings import count
from eegnb.errors import ReadError, UnusableRecording
from eegnb.io import Cohort, Recording
from eegnb.pipeline.cleaning import CleaningView, cleaning_of, inspect_cleaning
from eegnb.plots import cleaning as plots
from eegnb.plots import theme
from eegnb.preprocess import Cleaning, Component, Recipe
from eegnb.preprocess._removal import ARTEFACTS
from eegnb.report import html

if TYPE_CHECKING:
    from eegnb.report.notebook import Report

MAPS = (
    "A map shows the head from above, with the nose up; red and blue are opposite signs. The kinds "
    "are model-labelled. Of an artefact, only the part above the brain's own level is removed."
)
#: About 2 kB a map. Beyond this, a report lists the components without them.
_MOST_MAPS = 1000


def map_html(component: Component, pixels: int = 72) -> str:
    """Return a component's map as an image, whose description names its strongest channel."""
    strongest = escape(max(component.map, key=lambda name: abs(component.map[name])))
    if (png := plots.component_thumbnail(component)) is None:
        return f"Strongest at {strongest}"
    return (
        f'<img src="data:image/png;base64,{base64.b64encode(png).decode()}" width="{pixels}" '
        f'height="{pixels}" style="max-width:none" alt="Map, strongest at {strongest}">'
    )


def state(component: Component) -> str:
    """Say whether a component is removed, and who decided."""
    return ("Removed" if component.removed else "Kept") + " by you" * component.decided


def removed_text(cleaning: Cleaning) -> str:
    """Say in whole sentences what was removed from one recording, and what could not be done."""
    counts = {kind: cleaning.count(kind) for kind in ARTEFACTS}
    counts["other"] = cleaning.count() - sum(counts.values())
    parts = [count(n, f"{kind} component") for kind, n in counts.items() if n]
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
    sentences = [f"The cleaning removed {listed or 'no component'}."]
    sentences += [f"{name} is left out: {why}." for name, why in cleaning.bad_channels.items()]
    return " ".join(sentences + [f"Note: {note}." for note in cleaning.limits])


def components_html(cleanings: Mapping[str, Cleaning]) -> str:
    """Return a table of each component that was removed, or that the user kept, by recording."""
    rows, several = list[list[str]](), len(cleanings) > 1
    for name, cleaning in cleanings.items():
        for c in cleaning.components:
            if c.removed or c.decided:
                drawn = map_html(c) if len(rows) < _MOST_MAPS else "–"
                texts = map(escape, (c.name, c.kind, state(c), c.reason))
                rows.append([escape(name)] * several + [drawn, *texts])
    if not rows:
        return ""
    headings = ["Recording"] * several + ["Map", "Component", "Kind", "Decision", "Reason"]
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    body = "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in rows)
    table = f'<table class="grid"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    whole = '<div class="scroll" style="max-height:none">'
    return f"{whole}{table}</div>{html.paragraph(MAPS, 'caption')}"


def _figures(view: CleaningView, name: str) -> list[tuple[Any, str]]:
    start = view.most_changed(5)
    return [
        (
            plots.signals_before_after(view, start, 5),
            f"The signal before and after cleaning, where much changed ({name}).",
        ),
        (plots.spectra_before_after(view), f"The spectrum before and after cleaning ({name})."),
    ]


def _cleanings(cohort: Cohort, recipe: Recipe) -> dict[Recording, Cleaning]:
    """Fetch the fits that measuring has left in the cache."""
    found = {}
    with progress("Listing what was removed", len(cohort)) as advance:
        for recording in cohort:
            with suppress(ReadError, UnusableRecording):  # the report lists these elsewhere
                found[recording] = cleaning_of(recording, recording.open(), recipe)
            advance()
    return found


def methods_sentence(cleanings: Mapping[Recording, Cleaning]) -> str:
    """Say how many components of each kind were removed, in each group."""
    table = pd.DataFrame([{k: c.count(k) for k in ARTEFACTS} for c in cleanings.values()])
    parts = []
    for group, rows in table.groupby(np.array([r.group for r in cleanings]), sort=False):
        eye, heart, muscle = (f"{n.mean():.1f} {k} ({n.min()}–{n.max()})" for k, n in rows.items())
        parts.append(f"{eye}, {heart} and {muscle} components" + f" in '{group}'" * bool(group))
    return f"From a recording, the cleaning removed on average (range) {'; '.join(parts)}."


def _parts(cohort: Cohort, recipe: Recipe) -> tuple[str, Sequence[tuple[Any, str]], str]:
    """Return a sentence, figures of the recording that lost most, and a table of components."""
    if recipe.clean == "none" or not (cleanings := _cleanings(cohort, recipe)):
        return "", [], ""
    most = max(cleanings, key=lambda recording: cleanings[recording].count())
    figures = _figures(inspect_cleaning(most, recipe), most.name) if cleanings[most].count() else []
    table = components_html({recording.name: found for recording, found in cleanings.items()})
    if len(cleanings) == 1:
        return removed_text(cleanings[most]), figures, table
    table = table and html.folded("Every removed component, with its map and reason", table)
    return methods_sentence(cleanings), figures, table


def cleaning_html(cohort: Cohort, recipe: Recipe) -> str:
    """Return a section for `html.page`; "" if the recipe does not clean."""
    sentence, figures, table = _parts(cohort, recipe)
    drawn = "".join(
        html.figure(theme.mark_simulated(figure) if cohort.simulated else figure)
        + html.paragraph(caption, "caption")
        for figure, caption in figures
    )
    return sentence and f"<h2>What cleaning removed</h2>{html.paragraph(sentence)}{drawn}{table}"


def show_cleaning(report: "Report") -> None:
    """Show the same in a study's notebook, and tell the methods paragraph what was removed."""
    from IPython.display import HTML, display

    run = report.run
    recipe = next((r for r in run.computed if r.clean == "auto"), run.recipe)
    sentence, figures, table = _parts(run.analysed, recipe)
    if sentence:
        run.did(sentence)
        report.say(sentence)
    for figure, caption in figures:
        report.figure(figure, caption)
    if table:
        display(HTML(f'<div class="tex2jax_ignore eegnb">{table}</div>'))
