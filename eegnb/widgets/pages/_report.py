"""A page's results as one HTML file. Imported only when that file is asked for."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import pandas as pd

from eegnb._recipes import choose_recipe
from eegnb.audit import Audit
from eegnb.io import Cohort
from eegnb.measures.registry import get_measure
from eegnb.pipeline import recipe_for
from eegnb.plots import theme
from eegnb.plots.audit import group_spectra
from eegnb.preprocess import Recipe
from eegnb.report import html
from eegnb.report.audit import audit_html


def methods(cohort: Cohort, names: Sequence[str], changes: Mapping[str, Any]) -> list[str]:
    """Return a paragraph for each recipe that was used, with the measures computed under it."""
    by_recipe: dict[Recipe, list[str]] = {}
    for name in names:
        by_recipe.setdefault(recipe_for(name, changes), []).append(name)
    paragraphs = []
    for alike in by_recipe.values():
        _, recipe, remedies, cautions = choose_recipe(cohort, alike, changes, shorten=True)
        labels, notes = [get_measure(name).label for name in alike], [*remedies, *cautions]
        pooled = f"Values computed segment by segment were pooled by their {recipe.aggregate}."
        paragraphs.append(" ".join([f"{', '.join(labels)}: {recipe.describe()}", pooled, *notes]))
    return paragraphs


def report(
    title: str,
    audit: Audit,
    content: Iterable[Any],
    *,
    recordings: pd.DataFrame,
    method: Sequence[str],
    names: Sequence[str],
    code: str,
) -> str:
    """Return the page: the audit, then ``content`` (text, tables, figures), then the methods."""
    parts = [
        f"<h1>{escape(title)}</h1>",
        html.paragraph(html.SIMULATED, "banner simulated") if audit.simulated else "",
        "<h2>Audit</h2>",
        audit_html(audit, unfolded=True),
        html.figure(group_spectra(audit)),
        "<h2>Results</h2>",
    ]
    for item in content:
        if isinstance(item, str):
            parts.append(html.paragraph(item))
        elif isinstance(item, pd.DataFrame):
            parts.append(html.table(item))
        else:
            parts.append(html.figure(theme.mark_simulated(item) if audit.simulated else item))
    account = recordings[["recording", "group", "used", "n_segments", "reason", "notes"]]
    parts += [
        "<h2>Recordings</h2>",
        html.table(account),
        "<h2>To repeat this</h2>",
        f"<pre>{escape(code)}</pre>",
        "<h2>Methods</h2>",
        *map(html.paragraph, method),
        html.what_to_cite(get_measure(name).reference for name in names),
    ]
    return html.page(title, "".join(parts))
