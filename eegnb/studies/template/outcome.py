"""The sentences and tables of ``template``."""

import math
from typing import Any

import pandas as pd
from scipy import stats

from eegnb.comparison import dropped_lines
from eegnb.measures.registry import get_measure
from eegnb.stats.groups import effect_name, interval_text
from eegnb.stats.power import sample_size
from eegnb.studies import findings as shared
from eegnb.studies.run import Run
from eegnb.studies.template.analysis import is_paired, sides


def _by_ranks(run: Run, row: Any) -> str:
    (first, second), entry = sides(run.cohort, run.p), get_measure(row.measure)
    return (
        f"The median {entry.title} was {row.median_case:.3g} in {second} and "
        f"{row.median_control:.3g} in {first} (rank-biserial r = {row.effect:.2f}, 95% interval "
        f"{row.effect_low:.2f} to {row.effect_high:.2f}"
    )


def _by_model(row: Any, attrs: dict[Any, Any]) -> str:
    entry, is_ratio = get_measure(row.measure), row.kind.startswith("ratio")
    value, low, high = interval_text(row.estimate, row.estimate_low, row.estimate_high)
    unit = f" {entry.unit}" if entry.unit else ""
    who, when = attrs["contrasts"][row.contrast]
    subject = f"The change in {entry.label} from {when[0]} to {when[1]}" if who and when else ""
    subject, pair = subject or entry.label, who or when
    if len(pair) == 1:
        size = f"by a factor of {value}" if is_ratio else f"by {value}{unit}"
        said = f"{subject} differed {size} for each unit of {pair[0]}"
    elif is_ratio and who and when:
        said = f"{subject}, as a ratio, was {value} times as large in {pair[1]} as in {pair[0]}"
    elif is_ratio:
        said = f"{subject} was {value} times as high in {pair[1]} as in {pair[0]}"
    else:
        said = f"{subject} in {pair[1]} minus that in {pair[0]} was {value}{unit}"
    adjusted = f", adjusted for {', '.join(attrs['adjust_for'])}" * bool(attrs["adjust_for"])
    return f"{said}{adjusted} (95% interval {low} to {high}; {row.n} people"


def describe(run: Run, overall: pd.DataFrame, by_channel: pd.DataFrame) -> str:
    """Put each comparison of the mean over channels into words, with its estimate and interval."""
    sentences, key = [], [name for name in ("measure", "contrast") if name in overall]
    for row in overall.itertuples():
        if pd.isna(row.p):
            sentences.append(f"There is no estimate for {get_measure(row.measure).label}.")
            continue
        own = (by_channel[key] == [getattr(row, name) for name in key]).all(axis=1)
        channels = by_channel[own & by_channel.p.notna()]
        estimate = _by_model(row, overall.attrs) if "kind" in overall else _by_ranks(run, row)
        sentences.append(
            f"{estimate}; corrected p = {row.p_corrected:.2g}, "
            f"{'significant' if row.significant else 'not significant'}). It was significant in "
            f"{channels.significant.sum()} of {len(channels)} single channels."
        )
    if (overall.p.notna() & ~overall.significant).any():
        sentences.append(
            "A result that is not significant does not show that there is no effect: its interval "
            "gives the sizes that remain possible."
        )
    if lines := dropped_lines(overall.attrs.get("dropped", {})):
        sentences.append(f"Dropped where a value was missing: {'. '.join(lines)}.")
    return " ".join([*sentences, *by_channel.attrs.get("cautions", [])])


def _people(n: float) -> str:
    return "–" if pd.isna(n) else f"{n:,.0f}" if n < 1e6 else "out of reach"


def _for_a_slope(slope: float, power: float, alpha: float) -> float:
    # A slope in residual SDs is r / √(1 − r²), whose inverse sinh is Fisher's z.
    reach = stats.norm.isf(alpha / 2) + stats.norm.ppf(power)
    return math.inf if slope == 0 else (reach / math.asinh(slope)) ** 2 + 3.5


def sample_sizes(run: Run, overall: pd.DataFrame, by_channel: pd.DataFrame) -> pd.DataFrame:
    """Return the people needed to find each observed effect, and the published one, again."""
    p, paired = run.p, is_paired(run.cohort, run.p)
    is_score = effect_name(overall) == "standardised slope"
    basis = "the t-test's power and the rank test's efficiency for normal values"
    run.did(
        f"Sample sizes are for {p.power:.0%} power without covariates, from "
        f"{'the z-transformed correlation' if is_score else basis}."
    )
    effects, several = [], overall.measure.duplicated().any()
    for row in overall.itertuples():
        label = get_measure(row.measure).label + (f", {row.contrast}" if several else "")
        cautious = 0.0 if row.g_low < 0 < row.g_high else min(row.g_low, row.g_high, key=abs)
        effects += [(f"{label}, observed", row.g), (f"{label}, near end of interval", cautious)]
    if p.published_effect is not None:
        effects.append(("Published", p.published_effect))
    table = pd.DataFrame(effects, columns=["Effect", "g"])
    who = "People" if is_score else "Pairs" if paired else "People a group"
    for tests in dict.fromkeys((1, int(by_channel.groupby("measure").size().max()))):
        sizes = [
            _for_a_slope(g, p.power, p.alpha / tests)
            if is_score
            else sample_size(g, power=p.power, alpha=p.alpha, n_tests=tests, paired=paired)
            for g in table.g
        ]
        heading = f"{who}, {f'{tests} tests' if tests > 1 else 'one test'}"
        table[heading] = [_people(n) for n in sizes]
    return table


def findings(run: Run, overall: pd.DataFrame, by_channel: pd.DataFrame) -> pd.DataFrame:
    """Gather every test of the run."""
    tests = pd.concat([overall, by_channel])
    if "n_case" in tests:
        table = shared.from_comparison(tests, *sides(run.cohort, run.p))
        return table.assign(n=tests.n_case) if is_paired(run.cohort, run.p) else table
    names = {"effect": "value", "effect_low": "ci_low", "effect_high": "ci_high"}
    kinds = {"score": "association", "interaction": "difference in change"}
    finding = kinds.get(overall.attrs["design"], "difference")
    return tests.rename(columns=names).assign(finding=finding, statistic=effect_name(tests))
