"""One comparison's tests, with their words, figures and code. This touches no widget."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from eegnb.comparison import as_tests, compare, compare_sides, describe_model
from eegnb.errors import UnsuitableCohort
from eegnb.plots import theme
from eegnb.plots.groups import (
    effect_sizes,
    group_maps,
    measure_label,
    person_values,
    values_against_score,
)
from eegnb.report.tables import readable_comparison
from eegnb.stats import _columns
from eegnb.stats.groups import channel_means, effect_name
from eegnb.widgets._questions import Question
from eegnb.widgets.pages._cohort_page import WHOLE_HEAD, Measured

_RANKS = (
    "Groups were compared in each channel by two-sided Mann–Whitney tests, Holm-corrected over "
    "the channels of a measure, but not over measures. A person with several recordings counts "
    "once, by their mean. Effects are rank-biserial correlations and Hedges' g, with 95% intervals."
)


class Compared:
    """The answer to a question, for every measure and channel.

    Two groups without covariates get rank tests, unless the ``model`` is asked for.

    Attributes
    ----------
    tests
        A row a measure, channel and contrast.
    sides
        The two labels that are compared, the reference first; empty for other designs.
    code
        The import and the line of Python that give `tests`.
    """

    def __init__(self, measured: Measured, asked: Question, model: bool) -> None:
        self.asked, self._measured = asked, measured
        table, cohort, own = measured.table, measured.cohort, asked.levels.get(asked.by, [])
        self.sides: tuple[str, ...] = tuple(own) if len(own) == 2 and asked.by in table else ()
        options: dict[str, Any] = {"by": asked.by, "adjust_for": list(measured.adjust_for)}
        if self.sides:
            self._require_people()
            paired = asked.kind == "paired"
            options |= {"paired": paired, "model": model or asked.by != "group"}
            self.tests = compare_sides(table, cohort, (own[0], own[1]), **options)
            start = f"compare_sides(table, cohort, {self.sides!r}, "
            imports, end = "compare_sides", ")"
        else:
            options["levels"] = {name: own for name, own in asked.levels.items() if own}
            self.tests = as_tests(compare(table, cohort, **options))
            start, imports, end = "as_tests(eegnb.compare(table, cohort, ", "as_tests", "))"
        given = ", ".join(f"{name}={value!r}" for name, value in options.items() if value)
        self.code = f"from eegnb.comparison import {imports}", f"tests = {start}{given}{end}"

    def _require_people(self) -> None:
        people = self._measured.table.groupby(self.asked.by)["subject"].nunique()
        if few := [side for side in self.sides if people.get(side, 0) < 2]:
            lacking = f"A test needs two usable people on each side, and '{few[0]}' has fewer."
            raise UnsuitableCohort("\n".join([lacking, *self._measured.results.left_out_lines()]))

    def statistics(self) -> str:
        """Describe the tests for a methods paragraph."""
        if "kind" not in self.tests:
            return _RANKS
        text = f"{describe_model(self.tests)} There is no correction over measures."
        shown = " Each person's values are shown as they were measured; the effects are adjusted."
        return text + shown * bool(self._measured.adjust_for)

    def _counts(self) -> list[tuple[str, str, int, int, int, float]]:
        """For each measure and contrast: channels tested, significantly up and down, median g."""
        tests = self.tests.dropna(subset="p")
        if "contrast" not in tests:
            tests = tests.assign(contrast=" vs ".join(self.sides[::-1]))
        found = []
        for (name, contrast), own in tests.groupby(["measure", "contrast"], sort=False):
            effects = own["effect"][own["significant"]]
            up, down = int((effects > 0).sum()), int((effects < 0).sum())
            found.append((str(name), str(contrast), len(own), up, down, own["g"].median()))
        return found

    def outcome(self) -> dict[str, str]:
        """Return a sentence for each contrast of each measure."""
        size = effect_name(self.tests) if "kind" in self.tests else "Hedges' g"
        what = "the change" if self.asked.kind == "interaction" else "the value"
        verbs = ("is significantly higher", "is significantly lower")
        if not all(self.asked.levels.values()):
            verbs = ("rises significantly with it", "falls significantly with it")
        found: dict[str, str] = {}
        for name, contrast, n, up, down, g in self._counts():
            parts = [
                verb + f" in {count} of {n} channels" * (n > 1)
                for verb, count in zip(verbs, (up, down), strict=True)
                if count
            ]
            nothing = f"none of {n} channels is significant" if n > 1 else "it is not significant"
            result = f"{what} {' and '.join(parts)}" if parts else nothing
            number = f"{g:.2f}".replace("-", "−")
            # A bare "2 vs 1" would not say what is compared.
            kind = {"session": "visit"}.get(self.asked.by, self.asked.by)
            contrast = f"{kind} {contrast}" if contrast[:1].isdigit() else contrast
            sentence = f"For {contrast}, {result} ({'median ' * (n > 1)}{size} = {number})."
            found[name] = f"{found.get(name, '')} {sentence}".strip()
        return found

    def overview(self, by: str) -> pd.DataFrame:
        """Return a row for each measure and contrast, with the confounds of ``by``."""
        headings = ["Measure", "Comparison", "Channels tested", "Significantly higher"]
        headings += ["Significantly lower", "Median standardised effect", "Put in doubt by"]
        rows = [
            (measure_label(name), *counts, self._measured.endangered(name, by) or "–")
            for name, *counts in self._counts()
        ]
        return pd.DataFrame(rows, columns=headings)

    def views(self, tests: pd.DataFrame) -> tuple[go.Figure, go.Figure, pd.DataFrame]:
        """Return the maps, the effects and the table for some rows of `tests`."""
        sides = self.sides
        return (
            group_maps(tests, *sides),
            effect_sizes(tests, *sides),
            readable_comparison(tests, *sides),
        )

    def people(self, names: list[str], channel: str | None) -> go.Figure:
        """Draw each person's value, or change, at a channel or as the mean of all."""
        table, levels = self._measured.table, self.asked.levels
        table = table[table["measure"].isin(names)]
        place = channel or "Mean of all channels"
        if (table["channel"] == WHOLE_HEAD).all():
            place = "Whole head"
        elif channel is not None:
            table = table[table["channel"].isin([channel, WHOLE_HEAD])]
        people = self._measured.cohort.table
        keys = list(_columns.KEY)
        columns = {f"_{i}": _columns.read(people[name]) for i, name in enumerate(levels)}
        values = channel_means(table)[[*keys, "measure", "value"]]
        values = values.merge(people[keys].assign(**columns), on=keys)
        (first, own), *within = levels.items()
        if within:
            before, *_, after = within[0][1]
            wide = values.groupby(["measure", "subject", "_0", "_1"], sort=False)["value"].mean()
            wide = wide.unstack().reindex(columns=[before, after])
            values = (wide[after] - wide[before]).rename("value").reset_index()
            place += f": change from {before} to {after}"
        values = values.assign(channel="mean")
        if not own:
            return values_against_score(values, "_0", f"{first}. {place}")
        figure = person_values(
            values, own, by="_0", channel="mean", paired=self.asked.kind == "paired"
        )
        return figure.update_xaxes(title_text=theme.text(place), tickangle=0)
