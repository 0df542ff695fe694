"""The page that follows one person over their visits."""

from collections import Counter
from typing import TYPE_CHECKING, Any

import ipywidgets as ipw

from eegnb.errors import EEGError, UnsuitableCohort
from eegnb.widgets._base import BRIEF
from eegnb.widgets._look import Text, box, card, offer, reveal
from eegnb.widgets._plot import Plot, serialise
from eegnb.widgets._workspace import Workspace
from eegnb.widgets.pages._cohort_page import MEAN, WHOLE_HEAD, CohortPage, Measured

if TYPE_CHECKING:
    import pandas as pd

    from eegnb.io import Cohort

_DEMO = {
    "n_per_group": 4,
    "groups": ("control",),
    "n_visits": 8,
    # Moderate, as the audit takes a large change in everyone at once for a change of set-up.
    "deviations": {7: 1.4},
    **BRIEF,
}
_RANGE = (
    "The band is the 95% prediction interval of the reference visits. Each later visit is tested "
    "against them, Holm-corrected over the measures but not over visits. Powers are skewed, so "
    "they are tested and drawn as logarithms. A deviation is a change in the signal, whatever its "
    "cause. It is not a diagnosis."
)
_UNADJUSTED = (
    "This page compares a person with their own visits, so it does not adjust for covariates."
)
_STABILITY = (
    "The intraclass correlation (ICC; two-way, absolute agreement) is near 1 when people differ "
    "far more from each other than from their own other visits. For powers it is the ICC of "
    "their logarithms."
)


class PersonPage(CohortPage):
    """Visits against the personal range, with the cohort's stability."""

    _by, _adjusts = "session", False

    def __init__(self, workspace: Workspace | None = None) -> None:
        super().__init__("person", _DEMO, ("hfd", "sasi", "alpha_power", "gamma_power"), workspace)
        jobs = self.jobs
        self.person = ipw.Dropdown(description="Person")
        self.references = ipw.Dropdown(description="Reference visits")
        self._visits, self._icc = Plot(jobs), Plot(jobs)
        self._verdict, self._icc_note = Text(), Text(kind="hint")
        self._unadjusted = Text(kind="hint")
        self.arrange_results(
            [self.picker._condition],
            card(
                "Visits against the personal range",
                box("row", self.person, self.references, self.channel),
                self._verdict,
                self._visits.add_class("eeg-visits"),
                Text(_RANGE, "hint"),
                self._unadjusted,
            ),
            card("Stability in the cohort", self._icc, self._icc_note),
        )
        jobs.on_change(self._draw, self.channel)
        jobs.on_change(self._draw_person, self.person, self.references)

    def suit(self, cohort: "Cohort", names: list[str]) -> "Cohort":
        """Refuse a cohort in which nobody came twice."""
        adjusted = bool(self.settings.changes().get("adjust_for"))
        self._unadjusted.set(_UNADJUSTED * adjusted)
        if max(Counter(r.subject for r in cohort).values(), default=0) < 2:
            self.open_table()
            raise UnsuitableCohort(
                "Nobody has more than one visit. Under “Your data”, give each recording its "
                "visit, and give the recordings of one person the same name."
            )
        return cohort

    def outcome(self, measured: Measured, analysis: Any) -> dict[str, str]:
        """Return the stability of each measure's mean over the channels."""
        from eegnb.stats.groups import channel_means
        from eegnb.stats.personal import number_visits
        from eegnb.stats.reliability import icc_table

        iccs = icc_table(number_visits(channel_means(measured.table)), visit="visit")
        found = iccs.dropna(subset="single").itertuples()
        return {
            str(row.measure): f"The ICC of the channels' mean is {row.single:.2f}." for row in found
        }

    def answer(self) -> list[str]:
        """Say which visits of the chosen person deviate."""
        return [f"{self.person.value}: {self._sentence}"]

    def present(self, analysis: Any) -> None:
        """Offer the people, and show the first who has the most visits."""
        visits = self.measured.table.groupby("subject", sort=False)["session"].nunique()
        self._by_channel: dict[str, Any] = {}
        with self.jobs.quietly():
            offer(self.person, [(name, name) for name in visits.index], visits.idxmax())
        self._draw()

    def _at_channel(self) -> tuple["pd.DataFrame", "pd.DataFrame", str]:
        """Return the values at the chosen channel, their ICCs and the figure of those."""
        from eegnb.plots.reliability import icc_bars
        from eegnb.stats.groups import channel_means
        from eegnb.stats.personal import number_visits
        from eegnb.stats.reliability import icc_table

        if (channel := self.channel.value) not in self._by_channel:
            table = self.measured.table
            values = (
                channel_means(table)
                if channel == MEAN
                else table[table.channel.isin([channel, WHOLE_HEAD])]
            )
            iccs = icc_table(number_visits(values), visit="visit").dropna(subset="single")
            figure = serialise(icc_bars(iccs), self.simulated) if len(iccs) else ""
            self._by_channel[channel] = values, iccs, figure
        return self._by_channel[channel]

    def _draw(self) -> None:
        self._draw_person()
        self._icc.figure = figure = self._at_channel()[2]
        self._icc_note.set(_STABILITY if figure else "This needs two people with two visits each.")

    def _draw_person(self) -> None:
        from eegnb.plots.personal import visits_against_range
        from eegnb.stats.personal import MIN_REFERENCES, compare_to_baseline

        values = self._at_channel()[0]
        own = values[values["subject"] == self.person.value]
        visits = own["session"].nunique()
        counts = range(MIN_REFERENCES, max(visits, MIN_REFERENCES + 1))
        with self.jobs.quietly():
            offer(self.references, [(f"The first {n}", n) for n in counts], max(3, visits - 2))
        self._show_python()
        self.comparison = None
        try:
            self.comparison = compare_to_baseline(own, self.references.value)
        except EEGError as error:
            self._sentence = str(error)
        else:
            self._visits.show(visits_against_range(self.comparison), self.simulated)
            self._sentence = self._describe(self.comparison)
        reveal(self._visits, self.comparison is not None)
        self._verdict.set(self._sentence)

    def _show_python(self) -> None:
        channel, own = self.channel.value, f"values[values.subject == {self.person.value!r}]"
        values = (
            "channel_means(table)"
            if channel == MEAN
            else f"table[table.channel.isin({[channel, WHOLE_HEAD]})]"
        )
        self.show_steps(
            "from eegnb.stats.groups import channel_means\n"
            * (channel == MEAN)
            + "from eegnb.stats.personal import compare_to_baseline, number_visits\n"
            "from eegnb.stats.reliability import icc_table",
            f"values = {values}",
            "stability = icc_table(number_visits(values), visit='visit')",
            f"tests = compare_to_baseline({own}, {self.references.value})",
        )

    def _describe(self, comparison: "pd.DataFrame") -> str:
        from eegnb.plots.groups import measure_label

        found = comparison[comparison["significant"]]
        lines = [
            f"Visit {session} deviates: "
            + ", ".join(
                f"{measure_label(row.measure)} is {'high' if row.t > 0 else 'low'}"
                for row in rows.itertuples()
            )
            + "."
            for session, rows in found.groupby("session", sort=False)
        ]
        for name in found["measure"].unique():
            if doubt := self.measured.endangered(name, "session"):
                lines.append(f"{measure_label(name)} is put in doubt by: {doubt}.")
        if not comparison["p"].notna().any():
            return "Too few reference visits have a value to give a range."
        return " ".join(lines) or (
            "No later visit deviates significantly from the personal range. A change that is "
            "smaller than the range cannot be seen."
        )

    def tests(self) -> "pd.DataFrame":
        """Return each visit of the chosen person against their range."""
        if self.comparison is None:
            raise UnsuitableCohort(self._sentence)
        doubts = {name: self.measured.endangered(name, "session") for name in self.measured.names}
        return self.comparison.assign(confound=self.comparison["measure"].map(doubts))

    def report_content(self) -> tuple[list[Any], str]:
        """Return the chosen person's visits and the cohort's stability."""
        from eegnb.plots.personal import visits_against_range
        from eegnb.plots.reliability import icc_bars

        iccs = self._at_channel()[1]
        content: list[Any] = [
            f"{self.person.value}, channel: {self.channel.label}.",
            self._sentence,
        ]
        if self.comparison is not None:
            later = self.comparison[~self.comparison["reference"]]
            columns = ["session", "measure", "value", "low", "high", "t", "p", "p_corrected"]
            content += [visits_against_range(self.comparison), later[columns]]
        content += [_STABILITY, icc_bars(iccs)] if len(iccs) else []
        return content, f"The first {self.references.value} visits were the references. {_RANGE}"
