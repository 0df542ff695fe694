"""The page of correlations between measures."""

from typing import TYPE_CHECKING, Any

import ipywidgets as ipw

from eegnb.errors import InputError, UnsuitableCohort
from eegnb.widgets._base import BRIEF
from eegnb.widgets._look import Text, box, card, facts, offer, reveal
from eegnb.widgets._plot import Plot
from eegnb.widgets._workspace import Workspace
from eegnb.widgets.pages._cohort_page import MEAN, CohortPage, Measured

if TYPE_CHECKING:
    import pandas as pd

    from eegnb.io import Cohort

_DEMO = {"n_per_group": 20, "groups": ("control",), **BRIEF}
_MEASURES = ("hfd", "dfa", "lzc", "sasi", "theta_power", "alpha_power", "beta_power", "gamma_power")
_POOLS = {"within": "All, ranked within their group", "together": "All, ignoring groups"}
_STATISTICS = (
    "Spearman's correlation across people, Bonferroni-corrected over the pairs; a star marks a "
    "significant one. A person with several recordings counts once, by their mean."
)


class RelationsPage(CohortPage):
    """The correlation matrix; a click on a cell shows its scatter plot."""

    def __init__(self, workspace: Workspace | None = None) -> None:
        super().__init__("relations", _DEMO, _MEASURES, workspace)
        jobs = self.jobs
        self.people = ipw.Dropdown(description="People")
        self.first = ipw.Dropdown(description="Horizontal")
        self.second = ipw.Dropdown(description="Vertical")
        self._matrix, self._scatter = Plot(jobs, on_click=self._choose_pair), Plot(jobs)
        self._facts, self._doubts, self._hint = Text(), Text(kind="note"), Text(kind="hint")
        self.arrange_results(
            [self.picker._condition],
            box(
                "pair",
                card(
                    "Correlations",
                    box("row", self.channel, self.people),
                    self._matrix.add_class("eeg-matrix"),
                    self._hint,
                ),
                card(
                    "One pair",
                    box("row", self.first, self.second),
                    self._scatter.add_class("eeg-scatter"),
                    self._facts,
                    self._doubts,
                ),
            ),
        )
        jobs.on_change(self._correlate, self.channel, self.people)
        jobs.on_change(self._draw_pair, self.first, self.second)

    def suit(self, cohort: "Cohort", names: list[str]) -> "Cohort":
        """Refuse too few people or measures."""
        from eegnb.stats.correlation import MIN_PEOPLE

        if len(names) < 2:
            raise InputError("A correlation needs two measures. Tick another.")
        if (people := len({r.subject for r in cohort})) < MIN_PEOPLE:
            raise UnsuitableCohort(
                f"A correlation needs at least {MIN_PEOPLE} people, and there are {people}. "
                "Add recordings."
            )
        return cohort

    def analyse(self, measured: Measured) -> Any:
        """Return the covariates, if any are asked for."""
        from eegnb.stats.correlation import covariates_by_person

        names = measured.adjust_for
        return covariates_by_person(measured.cohort.table, names) if names else None

    def outcome(self, measured: Measured, analysis: Any) -> dict[str, str]:
        """Count each measure's significant correlations, for the channels' mean within groups."""
        from eegnb.stats.correlation import by_person, correlate

        pairs = correlate(by_person(measured.table, None), pool="within", partial=analysis)
        found = {}
        for name in measured.names:
            own = pairs[(pairs["first"] == name) | (pairs["second"] == name)]
            count = f"{(own.p_corrected < 0.05).sum()} of {len(own)}"
            found[name] = (
                f"{count} correlations are significant; median |r| = {own.r.abs().median():.2f}."
            )
        return found

    def answer(self) -> list[str]:
        """Count the significant pairs, and name the strongest."""
        from eegnb.plots.groups import measure_label

        pairs = self.pairs.dropna(subset="r")
        found = pairs[pairs.p_corrected < 0.05]
        lines = [f"{len(found)} of {len(pairs)} pairs of measures are significantly correlated."]
        for row in found.loc[found.r.abs().nlargest(3).index].itertuples():
            lines.append(
                f"{measure_label(row.first)} and {measure_label(row.second)}: r = {row.r:.2f}."
            )
        return lines

    def _statistics(self) -> str:
        if not (names := self.measured.adjust_for):
            return _STATISTICS
        return (
            f"{_STATISTICS} These are partial correlations, adjusted for {', '.join(names)}. The "
            "points show the values as they were measured."
        )

    def present(self, analysis: Any) -> None:
        """Show the matrix and a first pair."""
        from eegnb.plots.groups import measure_label

        self._covariates = analysis
        self._hint.set(f"Click a cell to see its points. {self._statistics()}")
        names = list(self.measured.table["measure"].unique())
        groups = [g for g in self.measured.cohort.groups if g in set(self.measured.table["group"])]
        options: list[tuple[str, Any]] = [(label, (pool, None)) for pool, label in _POOLS.items()]
        options += [(f"Only {group}", ("within", group)) for group in groups]
        with self.jobs.quietly():
            offer(self.people, options if len(groups) > 1 else options[:1])
            offer(self.first, [(measure_label(name), name) for name in names])
            offer(self.second, [(measure_label(name), name) for name in names], names[-1])
        reveal(self.people, len(groups) > 1)
        self._correlate()

    def _correlate(self) -> None:
        from eegnb.plots.correlation import correlation_matrix
        from eegnb.stats.correlation import by_person, correlate

        table, (pool, group) = self.measured.table, self.people.value
        channel = None if self.channel.value == MEAN else self.channel.value
        self.values = by_person(table if group is None else table[table.group == group], channel)
        self.pairs = correlate(self.values, pool=pool, partial=self._covariates)
        self._matrix.show(correlation_matrix(self.pairs), self.simulated)
        self._draw_pair()
        rows = "table" if group is None else f"table[table.group == {group!r}]"
        names = list(self.measured.adjust_for)
        held = f", partial=covariates_by_person(cohort.table, {names})" * bool(names)
        self.show_steps(
            "from eegnb.stats.correlation import by_person, correlate"
            + ", covariates_by_person" * bool(names),
            f"values = by_person({rows}{f', {channel!r}' if channel else ''})",
            f"tests = correlate(values, pool={pool!r}{held})",
        )

    def _choose_pair(self, point: dict[str, Any]) -> None:
        if point.get("customdata"):
            with self.jobs.quietly():
                self.second.value, self.first.value = point["customdata"][:2]
            self._draw_pair()

    def _doubt(self, *names: str) -> str:
        # A difference in set-up between groups cannot make measures correlate inside a group.
        pooled = self.people.value[0] == "together"
        found = (self.measured.endangered(name, "group") for name in names if pooled)
        return "; ".join(dict.fromkeys(part for text in found if text for part in text.split("; ")))

    def _draw_pair(self) -> None:
        from eegnb.plots.correlation import scatter

        names, pairs = [self.first.value, self.second.value], self.pairs
        self._scatter.show(scatter(self.values, *names), self.simulated)
        rows = pairs[pairs["first"].isin(names) & pairs["second"].isin(names)].dropna(subset="r")
        self._facts.set("" if len(rows) else "This pair has no correlation to test.")
        for row in rows.itertuples():
            interval = f" ({row.r_low:.2f} to {row.r_high:.2f})" if abs(row.r) < 1 else ""
            kind = "Partial" if self.measured.adjust_for else "Spearman's"
            shown = {f"{kind} r (95%)": f"{row.r:.2f}{interval}", "People": row.n}
            self._facts.set(facts(shown | {"Corrected p": f"{row.p_corrected:.2g}"}))
        self._doubts.set(f"Put in doubt by: {doubt}." if (doubt := self._doubt(*names)) else "")

    def tests(self) -> "pd.DataFrame":
        """Return the test of every pair."""
        doubts = [self._doubt(row.first, row.second) for row in self.pairs.itertuples()]
        return self.pairs.assign(confound=doubts)

    def report_content(self) -> tuple[list[Any], str]:
        """Return the matrix, the chosen pair and every test."""
        from eegnb.plots.correlation import correlation_matrix, scatter

        people = f" People: {self.people.label}." if len(self.people.options) > 1 else ""
        content = [
            f"Channel: {self.channel.label}.{people}",
            correlation_matrix(self.pairs),
            scatter(self.values, self.first.value, self.second.value),
            self.tests(),
        ]
        return content, self._statistics()
