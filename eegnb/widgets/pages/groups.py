"""The page that compares two groups."""

from typing import TYPE_CHECKING, Any

import ipywidgets as ipw

from eegnb._progress import progress
from eegnb.errors import UnsuitableCohort
from eegnb.widgets._base import BRIEF
from eegnb.widgets._look import Text, box, card, offer, reveal, table
from eegnb.widgets._plot import Plot, serialise
from eegnb.widgets.pages._cohort_page import MEAN, WHOLE_HEAD, CohortPage, Measured

if TYPE_CHECKING:
    import pandas as pd

    from eegnb.io import Cohort

_DEMO = {"n_per_group": 10, **BRIEF}
_STATISTICS = (
    "Groups were compared in each channel by two-sided Mann–Whitney tests, Holm-corrected over "
    "the channels of a measure, but not over measures. A person with several recordings counts "
    "once, by their mean. Effects are rank-biserial correlations and Hedges' g, with 95% intervals."
)


def _statistics(comparison: "pd.DataFrame") -> str:
    from eegnb.comparison import describe_model

    if "kind" not in comparison:
        return _STATISTICS
    return (
        f"{describe_model(comparison)} There is no correction over measures. The medians and each "
        "person's values are shown as they were measured, and the effects are adjusted."
    )


def _overview(measured: Measured, comparison: "pd.DataFrame") -> "pd.DataFrame":
    import pandas as pd

    from eegnb.plots.groups import measure_label

    case, rows = measured.cohort.contrast()[1], []
    effect = "adjusted g" if measured.adjust_for else "r"
    for name, tests in comparison.dropna(subset="p").groupby("measure", sort=False):
        found = tests["effect"][tests["significant"]]
        rows.append(
            {
                "Measure": measure_label(name),
                "Channels tested": len(tests),
                f"Significantly higher in {case}": int((found > 0).sum()),
                "Significantly lower": int((found < 0).sum()),
                f"Median effect ({effect})": tests["effect"].median(),
                "Put in doubt by": measured.endangered(name, "group") or "–",
            }
        )
    return pd.DataFrame(rows)


class GroupsPage(CohortPage):
    """Maps, distributions, corrected tests and effect sizes of two groups."""

    def __init__(self) -> None:
        super().__init__("groups", _DEMO, ("pmp", "hfd"))
        jobs = self.jobs
        self.case = ipw.Dropdown(description="Compare with")
        self.measure = ipw.Dropdown(description="Measure")
        self._overview, self._tests = Text(kind="table"), Text(kind="table")
        self._about, self._method = Text(kind="hint"), Text(kind="hint")
        self._maps = Plot(jobs, on_click=self._choose_channel)
        self._people, self._effects = Plot(jobs), Plot(jobs)
        hint = "White electrodes differ significantly. Click any to see each person's value."
        self._map_hint = Text(hint, "hint")
        reveal(self.case, False)
        self.arrange_results(
            [self.case],
            card(
                "Differences",
                self._overview,
                box("row", self.measure, self.channel, self._about),
                self._maps.add_class("eeg-maps"),
                self._map_hint,
                box("narrow-and-wide", self._people.add_class("eeg-people"), self._effects),
            ),
            card("Tests", self._method, self._tests),
        )
        jobs.on_change(self.compute, self.case)
        jobs.on_change(self._draw, self.measure)
        jobs.on_change(self._draw_people, self.channel)

    def suit(self, cohort: "Cohort", names: list[str]) -> "Cohort":
        """Keep the control group and the one to compare it with."""
        others = [group for group in cohort.groups if group != cohort.control]
        with self.jobs.quietly():
            offer(self.case, [(group, group) for group in others])
        reveal(self.case, cohort.control is not None and len(others) > 1)
        if len(cohort.groups) < 2:
            self.open_table()
            raise UnsuitableCohort(
                "Two groups are needed. Give each recording its group in the table below."
            )
        if cohort.control is None:
            raise UnsuitableCohort("Which group is the control? Choose it on the left.")
        return cohort.select(lambda r: r.group in (cohort.control, self.case.value))

    def analyse(self, measured: Measured) -> Any:
        """Test every channel, and draw each measure ahead of the click."""
        from eegnb.comparison import compare_sides
        from eegnb.plots.groups import effect_sizes, group_maps
        from eegnb.plots.scalp import flat_positions
        from eegnb.report.tables import readable_comparison

        sides, simulated = measured.cohort.contrast(), measured.cohort.simulated
        people = measured.table.groupby("group")["subject"].nunique()
        if few := [group for group in sides if people.get(group, 0) < 2]:
            why = measured.results.left_out_lines()
            lacking = f"A test needs two usable people in each group, and '{few[0]}' has fewer."
            raise UnsuitableCohort("\n".join([lacking, *why]))
        comparison = compare_sides(measured.table, measured.cohort, sides, measured.adjust_for)
        views = {}
        with progress("Drawing", comparison["measure"].nunique()) as advance:
            for name, tests in comparison.groupby("measure", sort=False):
                effects = effect_sizes(tests, *sides).update_layout(
                    height=360, margin_t=30, showlegend=False
                )
                placed = flat_positions(list(tests["channel"]))
                views[name] = (
                    serialise(group_maps(tests, *sides), simulated) if placed else "",
                    serialise(effects, simulated),
                    table(readable_comparison(tests, *sides).drop(columns="Measure")),
                )
                advance()
        return comparison, views, _overview(measured, comparison)

    def present(self, analysis: Any) -> None:
        """Show the overview, and the measure that is chosen."""
        from eegnb.plots.groups import measure_label

        self.comparison, self._views, self.overview = analysis
        self._overview.set(table(self.overview))
        with self.jobs.quietly():
            offer(self.measure, [(measure_label(name), name) for name in self._views])
        self._method.set(_statistics(self.comparison))
        self._draw()
        names = list(self.measured.adjust_for)
        self.show_steps(
            "from eegnb.comparison import compare_sides",
            f"tests = compare_sides(table, cohort, cohort.contrast(), adjust_for={names})",
        )

    def _choose_channel(self, point: dict[str, Any]) -> None:
        if point.get("customdata"):
            self.channel.value = point["customdata"]

    def _draw(self) -> None:
        from eegnb.measures.registry import get_measure

        self._maps.figure, self._effects.figure, tests = self._views[self.measure.value]
        self._tests.set(tests)
        reveal(self._map_hint, bool(self._maps.figure))
        self._about.set(get_measure(self.measure.value).description)
        self._draw_people()

    def _people_figure(self, names: list[str]) -> Any:
        from eegnb.plots import theme
        from eegnb.plots.groups import person_values

        values = self.measured.table[self.measured.table["measure"].isin(names)]
        channel, label = self.channel.value, self.channel.label
        if (whole := values["channel"] == WHOLE_HEAD).all():
            channel, label = MEAN, "Whole head"
        elif channel != MEAN:
            values = values.assign(channel=values["channel"].mask(whole, channel))
        figure = person_values(
            values,
            self.measured.cohort.groups,
            channel=None if channel == MEAN else channel,
        )
        return figure.update_xaxes(title_text=theme.text(label), tickangle=0)

    def _draw_people(self) -> None:
        self._people.show(self._people_figure([self.measure.value]), self.simulated)

    def tests(self) -> "pd.DataFrame":
        """Return the test of every measure and channel."""
        control, case = self.measured.cohort.contrast()
        doubts = {name: self.measured.endangered(name, "group") for name in self._views}
        endangered = self.comparison["measure"].map(doubts)
        return self.comparison.assign(control=control, case=case, confound=endangered)

    def report_content(self) -> tuple[list[Any], str]:
        """Return the overview, then the maps, effects and tests of each measure."""
        from eegnb.plots.groups import effect_sizes, group_maps
        from eegnb.report.tables import readable_comparison

        sides = self.measured.cohort.contrast()
        content = [self.overview, self._people_figure(list(self._views))]
        for _, tests in self.comparison.groupby("measure", sort=False):
            content += [
                draw(tests, *sides) for draw in (group_maps, effect_sizes, readable_comparison)
            ]
        return content, _statistics(self.comparison)
