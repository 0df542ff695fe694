"""A page's results as one HTML file. Imported only when that file is asked for."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import pandas as pd

from eegnb.audit import Audit
from eegnb.audit._brief import Brief
from eegnb.io import Cohort
from eegnb.measures.registry import get_measure
from eegnb.pipeline import Results
from eegnb.plots import theme
from eegnb.plots.audit import group_spectra
from eegnb.preprocess import Recipe
from eegnb.report import html
from eegnb.report._cleaning import cleaning_html
from eegnb.report.audit import audit_html
from eegnb.studies import provenance
from eegnb.widgets.pages._remedies import CAUTION


def methods(results: Results) -> list[str]:
    """Return a paragraph for each recipe that was used, with the measures computed under it."""
    by_recipe: dict[Recipe, list[str]] = {}
    for name, recipe in results.recipes.items():
        by_recipe.setdefault(recipe, []).append(get_measure(name).label)
    paragraphs = [
        f"{', '.join(labels)}: {recipe.describe()} Values computed segment by segment were pooled "
        f"by their {recipe.aggregate}."
        for recipe, labels in by_recipe.items()
    ]
    return paragraphs + [" ".join(results.remarks)] * bool(results.remarks)


def _steps_references(recipes: Sequence[Recipe]) -> list[str]:
    rest = [provenance._REST] * any(recipe.reference == "rest" for recipe in recipes)
    return rest + provenance._CLEANING * any(recipe.clean == "auto" for recipe in recipes)


def report(
    title: str,
    audit: Audit,
    brief: Brief,
    content: Iterable[Any],
    *,
    cohort: Cohort,
    results: Results,
    method: Sequence[str],
    code: str,
    answer: Sequence[str] = (),
    remedied: pd.DataFrame | None = None,
) -> str:
    """Return the page: the answer, the audit, ``content`` (text, tables, figures), the methods."""
    parts = [
        f"<h1>{escape(title)}</h1>",
        html.paragraph(html.SIMULATED, "banner simulated") if audit.simulated else "",
    ]
    if answer:
        parts += [
            "<h2>The answer in brief</h2>",
            f'<div class="banner">{html.bullets(answer)}</div>',
        ]
    spectra = html.folded("Spectra as recorded", html.figure(group_spectra(audit)))
    parts += ["<h2>Audit</h2>", audit_html(audit, brief=brief), spectra]
    if remedied is not None:
        parts += ["<h2>Before and after the remedies</h2>", html.table(remedied)]
        parts.append(
            html.paragraph(f"{CAUTION} The results below are those after them.", "caption")
        )
    parts.append("<h2>Results</h2>")
    for item in content:
        if isinstance(item, str):
            parts.append(html.paragraph(item))
        elif isinstance(item, pd.DataFrame):
            parts.append(html.table(item))
        else:
            parts.append(html.figure(theme.mark_simulated(item) if audit.simulated else item))
    account = results.recordings[["recording", "group", "used", "n_segments", "reason", "notes"]]
    names, recipes = list(results.table["measure"].unique()), list(results.recipes.values())
    used = set(account["recording"][account["used"]])
    parts += [
        cleaning_html(cohort.select(lambda r: r.name in used), recipes[0]),
        "<h2>Recordings</h2>",
        html.paragraph(f"{len(used)} of {len(account)} recordings were used."),
        html.folded("Every recording", html.table(account)),
        "<h2>To repeat this</h2>",
        f"<pre>{escape(code)}</pre>",
        "<h2>Methods</h2>",
        *map(html.paragraph, method),
        html.what_to_cite(
            [*(get_measure(name).reference for name in names), *_steps_references(recipes)]
        ),
    ]
    return html.page(title, "".join(parts))
