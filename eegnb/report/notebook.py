"""The outputs of a study's notebook. The report is made of them."""

import json
from collections import Counter
from typing import Any

import pandas as pd
import plotly.graph_objects as go
from IPython.display import display

from eegnb._files import write_text
from eegnb.audit.findings import FACTORS
from eegnb.io.tables import write_csv
from eegnb.pipeline.mapping import reference_cautions
from eegnb.pipeline.measuring import band_cautions
from eegnb.plots import theme
from eegnb.plots._claims import claims_figure
from eegnb.plots.scalp import use_positions
from eegnb.report import html
from eegnb.report._cleaning import show_cleaning
from eegnb.report._excel import write_excel
from eegnb.report.audit import audit_html
from eegnb.stats.verdicts import Judgement
from eegnb.studies import _estimates, claims, provenance
from eegnb.studies import findings as shared
from eegnb.studies.run import Run

#: Marks the outputs that a report's page moves to its top.
ANSWER = "eegnb_answer"


def _bundle(content: str, plain: str = "") -> dict[str, str]:
    # Without the first class, MathJax would typeset whatever lies between two "$" in a label.
    bundle = {"text/html": f'<div class="tex2jax_ignore eegnb">{content}</div>'}
    return bundle | ({"text/plain": plain} if plain else {})


def _show(content: str, plain: str = "") -> None:
    display(_bundle(content, plain), raw=True)


class Report:
    """Shows a run's results, numbered and marked where simulated, and saves its tables.

    Creating it shows the source and the banner for simulated data, and keeps a place under them
    for the answer, which `finish` fills in.

    Parameters
    ----------
    run
        The run to report on.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        use_positions(run.cohort.positions())
        self._numbers: Counter[str] = Counter()
        self._audit_place: Any = None
        source = run.study.source and html.paragraph(f"After {run.study.source}", "caption")
        banner = html.paragraph(html.SIMULATED, "banner simulated") if run.simulated else ""
        opening = f"<style>{html.stylesheet()}</style>{source}{banner}"
        display(_bundle(opening), raw=True, metadata={ANSWER: True})
        waiting = html.paragraph("The answer appears here when the last cell has run.", "caption")
        self._places = [
            display(_bundle(content), raw=True, display_id=True, metadata={ANSWER: True})
            for content in (waiting, "", "")
        ]

    def _fill(self, place: int, bundle: dict[str, Any]) -> None:
        if (handle := self._places[place]) is not None:  # None outside a notebook
            handle.update(bundle, raw=True, metadata={ANSWER: True})

    def _answer(self, sentences: list[str], judged: list[Judgement]) -> None:
        run = self.run
        heading = "The answer in brief" + ", on simulated data" * run.simulated
        text = html.bullets(sentences) if len(sentences) > 1 else html.paragraph(sentences[0])
        text = f'<h2>{heading}</h2><div class="banner">{text}</div>'
        text += "".join(html.paragraph(line, "banner simulated") for line in run.cautions)
        self._fill(0, _bundle(text))
        if not judged:
            return
        self._fill(1, theme.bundle(claims_figure(judged), run.simulated))
        caption = "Published and obtained estimates with their 95% intervals. "
        if any(j.claim.margin is None for j in judged):
            caption += "A dotted line marks no effect. "
        if any(j.claim.margin is not None for j in judged):
            caption += "A grey band is the margin within which a level agrees. "
        for verdict in dict.fromkeys(j.verdict for j in judged):
            caption += f"“{verdict.capitalize()}” means that {claims.MEANINGS[verdict]}. "
        self._fill(2, _bundle(html.paragraph(caption, "caption")))

    def published(self, table: pd.DataFrame | None = None) -> None:
        """Show a study's ``against_published`` table or else its claims, and their derivation."""
        self.table(
            claims.beside(self.run) if table is None else table,
            "The source beside this run. Claims have 95% intervals and a verdict. The other "
            "figures depend on the number of people or on the set-up, so they are not judged.",
        )
        bases: dict[str, list[str]] = {}
        for claim in self.run.study.claims:
            bases.setdefault(claim.basis, []).append(claim.text)
        lines = (f"{'; '.join(texts)}: {basis}" for basis, texts in bases.items())
        _show(html.folded("How the published values were derived", html.bullets(lines)))

    def _caption(self, kind: str, text: str, published: bool = False) -> str:
        self._numbers[kind] += 1
        mark = " Simulated data." if self.run.simulated and not published else ""
        return html.paragraph(f"{kind} {self._numbers[kind]}. {text}{mark}", "caption")

    def say(self, text: str) -> None:
        """Show sentences that were generated from the run."""
        _show(html.paragraph(text), text)

    def figure(self, fig: go.Figure, caption: str) -> None:
        """Show a figure with its caption."""
        theme.show(fig, self.run.simulated)
        _show(self._caption("Figure", caption))

    def table(
        self, frame: pd.DataFrame, caption: str, *, folded: bool = False, published: bool = False
    ) -> None:
        """Show a table, perhaps ``folded`` away. A ``published`` one is never marked simulated."""
        content = html.table(frame) + self._caption("Table", caption, published)
        name = f"Table {self._numbers['Table']}: {caption.split('. ')[0].rstrip('.')}"
        _show(html.folded(name, content) if folded else content)

    def data(self) -> None:
        """Show who is in the cohort, and its audit. Call it before any result."""
        self.say(
            " ".join([f"The cohort has {self.run.cohort.describe()}.", *self.run.remedy_notes])
        )
        self._audit_place = display(self._audit(), raw=True, display_id=True)

    def _audit(self) -> dict[str, str]:
        """Return the audit for the measures that have been computed, or else for those claimed."""
        run = self.run
        # Later recipes are a study's variations, so a measure is judged under its first.
        recipes = {n: recipe for recipe, names in reversed(run.computed.items()) for n in names}
        sides = {run.contrasts.get(c.key) or c.by for c in run.study.claims} - {""}
        sides = sides or {getattr(run.p, "by", "")}
        by = sides.pop() if len(sides) == 1 and sides <= FACTORS.keys() else ""
        claimed = [name for claim in run.study.claims for name in claim.measure.split("+") if name]
        brief = run.audit.in_brief(recipes or claimed, run.recipe, by)
        return _bundle(audit_html(run.audit, brief=brief))

    def recordings(self) -> None:
        """Show which recordings were used, and why the others were not."""
        account = self.run.recordings
        used, lost = account[account["used"]], account[account["reason"] != ""]
        content = html.paragraph(
            f"{len(used)} of {len(account)} recordings were used, with a median of "
            f"{used['n_segments'].median():g} clean segments."
        )
        if len(lost):
            reasons = lost.groupby("reason", sort=False)["recording"].agg(list)
            content += html.bullets(
                f"Left out: {'; '.join(names) if len(names) <= 5 else f'{len(names)} recordings'}. "
                f"{reason[0].upper()}{reason[1:].rstrip('.')}."
                for reason, names in reasons.items()
            )
        cautions = reference_cautions(account)
        for recipe, settings in self.run.computed.items():
            cautions += band_cautions(settings, recipe)
        content += "".join(html.paragraph(caution, "banner problem") for caution in cautions)
        headings = {"recording": "Recording", "group": "Group", "used": "Used"}
        headings |= {"n_segments": "Segments", "n_channels": "Channels", "notes": "Notes"}
        every = html.table(account[list(headings)].rename(columns=headings))
        _show(content + html.folded("Every recording", every))
        show_cleaning(self)

    def finish(self, measures: pd.DataFrame, findings: pd.DataFrame, summary: str) -> None:
        """End the report with its methods and references, and save the run if it has ``out``.

        Parameters
        ----------
        measures
            The tidy table, for ``measures.csv``.
        findings
            A row a test, with whichever columns of `eegnb.studies.findings.COLUMNS` apply.
        summary
            The outcome in a sentence or two, for the top of the report and the index page. In a
            study with claims, the verdicts stand there instead.
        """
        run, findings = self.run, shared.complete(self.run, findings)
        judged = claims.judgements(run)
        if not judged and (endangered := int((findings["confound"] != "").sum())):
            share = "all" if endangered == len(findings) else endangered
            summary += f" Caution: the audit found confounds that endanger {share} of the findings."
        sentences = claims.answer(run, judged) if judged else [summary]
        self._answer(sentences, judged)
        if self._audit_place is not None:
            self._audit_place.update(self._audit(), raw=True)
        content = "<h2>Methods</h2>" + html.paragraph(provenance.methods(run))
        if run.study.source and (departures := provenance.departures(run)):
            content += f"<h3>Departures from the source</h3>{html.bullets(departures)}"
        _show(content + html.what_to_cite(provenance.references(run)))
        if run.out is None:
            _show(html.paragraph("Set the parameter out to save the tables.", "caption"))
            return
        write_text(run.out / _estimates.FILE, _estimates.of_run(run).model_dump_json(indent=1))
        tables = {"measures": measures, "findings": findings, "recordings": run.recordings}
        for name, table in tables.items():
            write_csv(table, run.out / f"{name}.csv")
            write_excel(table, run.out / f"{name}.xlsx")
        record = provenance.record(run, " ".join(sentences))
        write_text(run.out / "run.json", json.dumps(record, indent=1, default=str))
