"""The steps of ``surrogates``: DEG for each person, and tests of what it depends on."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from eegnb.errors import InputError, UnusableRecording
from eegnb.io import Recording
from eegnb.measures.surrogates import degree_of_nonlinearity, phase_surrogates
from eegnb.pipeline import Task
from eegnb.pipeline.mapping import IDENTITY
from eegnb.pipeline.measuring import TIDY_COLUMNS
from eegnb.preprocess import Recipe
from eegnb.stats._shares import gap_estimate, share_estimate
from eegnb.stats.metrics import proportion_interval
from eegnb.stats.verdicts import Estimate
from eegnb.studies.run import Run
from eegnb.studies.surrogates import _testing as testing
from eegnb.studies.surrogates._parameters import SPARE_SECONDS, sizes
from eegnb.studies.surrogates._testing import MEASURES, RHYTHMS, Curve

_CURVE = ["measure", "channel", "rhythm", "seconds"]
#: Delta's slow filter shifts peaks for 2 s at each end, and a period may pass before the first.
_DELTA_SPARE_SECONDS = 6.6


def _seconds(run: Run) -> float:
    seconds = round(run.recipe.segment_seconds - SPARE_SECONDS, 6)
    if seconds < 4.2:
        raise InputError(
            "SL's search window and the search for peaks need stretches of 5 s, but "
            f"segment_seconds is {run.recipe.segment_seconds:g}. Raise it."
        )
    return seconds


def _recipe(run: Run, **changes: object) -> Recipe:
    return run.recipe.replace(channels=(*run.p.channels, run.p.partner), **changes)


def _degrees(run: Run, curves: Sequence[Curve], recipe: Recipe) -> pd.DataFrame:
    """Return a tidy table of DEG, with the mean values of the data and of their surrogates."""
    options = {
        "curves": [list(curve) for curve in curves],
        "partner": run.p.partner,
        "costly_share": sizes(run.p).costly_share,
        "n_surrogates": run.p.n_surrogates,
        "seed": run.p.seed,
        "katz_form": run.p.katz_form,
    }
    tests = run.map(Task("surrogate tests", testing.curves_of, options=options), recipe)
    table = tests.groupby([*IDENTITY, *_CURVE, "increment"], sort=False, as_index=False).agg(
        value=("z", lambda z: degree_of_nonlinearity(z.to_numpy())),
        n_segments=("z", "count"),
        original=("original", "mean"),
        surrogate=("surrogate", "mean"),
    )
    distinct = _tidy(table, "{measure} {rhythm} {seconds} {increment}")
    return table.assign(value=run.adjust(distinct).value)


def _tidy(table: pd.DataFrame, pattern: str) -> pd.DataFrame:
    names = [pattern.format(**row) for row in table.to_dict("records")]
    return table.assign(measure=names, unit="%")[TIDY_COLUMNS]


def tidy(mismatch: pd.DataFrame, lengths: pd.DataFrame) -> pd.DataFrame:
    """Return the tidy table, with names such as ``deg_hfd_alpha_28ms`` and ``deg_sl_10s``."""
    parts = [
        _tidy(mismatch, "deg_{measure}_{rhythm}_{increment}ms"),
        _tidy(lengths, "deg_{measure}_{seconds:g}s"),
    ]
    return pd.concat(parts, ignore_index=True)


def example(run: Run) -> tuple[Recording, str, dict[str, tuple[np.ndarray, np.ndarray]]]:
    """Return a segment with a surrogate, end-matched and then half an alpha period longer.

    Of the first recording's segments, it is the one in which that opens the largest step.
    """
    recording, clean = run.example(channel=run.p.channels[0])
    segments = [
        {ms: x[bounds[0] : bounds[1] + round(ms * clean.sfreq / 1000)] for ms in (0, 50)}
        for x in clean.data[:, 0]
        if (bounds := testing.matched(x, clean.sfreq, "alpha", _seconds(run)))
    ]
    if not segments:
        raise UnusableRecording(f"{recording.name} has no alpha peaks. Check the filter's band.")
    cuts = max(segments, key=lambda c: abs(c[50][-1] - c[50][0]) - abs(c[0][-1] - c[0][0]))
    pairs = {
        f"Δt = {ms} ms": (cut, phase_surrogates(cut, 1, seed=run.p.seed)[0])
        for ms, cut in cuts.items()
    }
    return recording, clean.channels[0], pairs


def linear_control(run: Run) -> pd.DataFrame:
    """Return HFD's DEG, with its interval, for a process that is known to be linear."""
    p = run.p
    run.did(
        f"As a control, HFD was tested in the same way on {p.n_linear} segments of linearly "
        "filtered Gaussian noise with a strong 10 Hz rhythm, and on periodic copies of them."
    )
    increments = RHYTHMS["alpha"].increments(sizes(p).n_increments)
    tests = testing.linear_tests(p.n_linear, increments, p.sfreq, p.n_surrogates, p.seed)
    rows = []
    for (ends, increment), own in tests.groupby(["ends", "increment"]):
        value = float(degree_of_nonlinearity(own.z.to_numpy()))
        low, high = proportion_interval(round(value * len(own) / 100), len(own))
        rows.append((ends, increment, len(own), value, 100 * low, 100 * high))
    return pd.DataFrame(rows, columns=["ends", "increment", "n", "value", "low", "high"])


def levels(run: Run, mismatch: pd.DataFrame) -> dict[str, Estimate]:
    """Return each measure's mean DEG with matched ends, as a share, with its interval."""
    rows = select(run, mismatch, "measure").query("increment == 0").dropna(subset="value")
    return {
        str(name): share_estimate((own.value / 100).clip(0, 1), own.n_segments)
        for name, own in rows.groupby("measure", sort=False)
    }


def _change(table: pd.DataFrame, name: str, along: str, before: float, after: float) -> Estimate:
    """Return how a measure's DEG changes between two steps, in the same people."""
    rows = table[table.measure == name].dropna(subset="value").set_index(["group", "subject"])
    first, second = (rows[rows[along] == step] for step in (before, after))
    gaps = (second.value - first.value).dropna() / 100
    return gap_estimate(gaps, first.n_segments.reindex(gaps.index))


def against_mismatch(run: Run) -> pd.DataFrame:
    """Return each person's DEG against Δt: for every measure, channel and rhythm."""
    p, size, seconds = run.p, sizes(run.p), _seconds(run)
    first, *others = dict.fromkeys(p.channels)
    steps = {name: rhythm.increments(size.n_increments) for name, rhythm in RHYTHMS.items()}
    run.did(
        f"In each stretch, a segment of about {seconds:g} s ran between two peaks of the alpha "
        f"rhythm (7.5–13 Hz) and was lengthened by Δt = 0–108 ms in {len(steps['alpha'])} steps. "
        f"HFD (kmax = 8), KFD ({p.katz_form} distances), LZC and SampEn (m = 2, r = 0.2 SD) "
        f"at {first}, and SL between "
        f"{first} and {p.partner}, were compared with {p.n_surrogates} multivariate "
        "phase-randomised surrogates; DEG is the percentage of a person's segments with "
        "|z| > 1.96. HFD was tested likewise with the ends matched to delta, theta and beta"
        + (f", and at {' and '.join(others)}." if others else ".")
    )
    if size.costly_share < 1:
        run.did(f"SampEn and SL were tested on the first {size.costly_share:.0%} of the segments.")
    curves = [Curve(first, "alpha", seconds, steps["alpha"], MEASURES)]
    curves += [Curve(channel, "alpha", seconds, steps["alpha"], ["hfd"]) for channel in others]
    curves += [Curve(first, name, seconds, steps[name], ["hfd"]) for name in ("theta", "beta")]
    delta = Curve(first, "delta", seconds, steps["delta"], ["hfd"])
    roomy = _recipe(run, segment_seconds=round(seconds + _DELTA_SPARE_SECONDS, 6))
    tables = [_degrees(run, curves, _recipe(run)), _degrees(run, [delta], roomy)]
    table = pd.concat(tables, ignore_index=True)
    by_measure = select(run, table, "measure")
    for name, level in levels(run, table).items():
        run.estimate(f"{name}_deg", level)
    half_period = min(steps["alpha"], key=lambda ms: abs(ms - 50))
    run.estimate("hfd_mismatch", _change(by_measure, "hfd", "increment", 0, half_period))
    return table


def against_length(run: Run) -> pd.DataFrame:
    """Return each person's DEG for end-matched segments of each length."""
    lengths = run.p.lengths
    run.did(
        f"End-matched segments of about {', '.join(f'{s:g}' for s in lengths)} s, which began at "
        "the same peaks, were tested with all five measures."
    )
    curves = [Curve(run.p.channels[0], "alpha", seconds, [0], MEASURES) for seconds in lengths]
    stretch, count = lengths[-1] + SPARE_SECONDS, sizes(run.p).n_per_length
    table = _degrees(run, curves, _recipe(run, segment_seconds=stretch, n_segments=count))
    for name in ("hfd", "sampen"):
        if {5, 20} <= set(lengths):
            run.estimate(f"{name}_length", _change(table, name, "seconds", 5, 20))
        else:
            run.estimate(f"{name}_length", "The parameter lengths must include 5 and 20.")
    return table


def stationarity(run: Run) -> pd.DataFrame:
    """Return the p-values of two stationarity tests for each clean stretch."""
    run.did("Stationarity was checked by the KPSS and Phillips–Perron tests, with Schwert's lags.")
    task = Task("stationarity", testing.stationarity_of, options={"channel": run.p.channels[0]})
    return run.map(task, _recipe(run))


def select(run: Run, table: pd.DataFrame, vary: str) -> pd.DataFrame:
    """Keep HFD at the first channel with alpha-matched ends, but let one of the three vary."""
    fixed = {"measure": "hfd", "channel": run.p.channels[0], "rhythm": "alpha"}
    for column in fixed.keys() - {vary}:
        table = table[table[column] == fixed[column]]
    order = {"measure": list(MEASURES), "rhythm": list(RHYTHMS)}.get(vary, list(run.p.channels))
    return table.sort_values(vary, key=lambda names: names.map(order.index), kind="stable")


def _dependence(wide: pd.DataFrame) -> dict[str, float]:
    """Test whether the columns differ, with a row a person."""
    # Adjusting for a covariate leaves rounding errors, which would break ties between equal values.
    columns = wide.dropna().to_numpy().T.round(9)
    found = {"n": columns.shape[1], "f": np.nan, "p": np.nan, "p_paired": np.nan}
    if min(columns.shape) < 2:
        return found
    if not np.ptp(columns, axis=0).any():  # nobody's value ever changes
        return found | {"f": 0.0, "p": 1.0, "p_paired": 1.0}
    k, n = columns.shape
    between = n * columns.mean(axis=1).var(ddof=1)
    with np.errstate(divide="ignore"):
        f = between / columns.var(axis=1, ddof=1).mean()
    # Friedman's statistic with ties; SciPy's function refuses two columns.
    ranks = stats.rankdata(columns, axis=0) - (k + 1) / 2
    chi2 = (k - 1) * (ranks.sum(axis=1) ** 2).sum() / (ranks**2).sum()
    p = stats.f.sf(f, k - 1, k * (n - 1))
    return found | {"f": f, "p": p, "p_paired": stats.chi2.sf(chi2, k - 1)}


def dependences(run: Run, mismatch: pd.DataFrame, lengths: pd.DataFrame) -> pd.DataFrame:
    """Test what DEG, and the surrogates' values, depend on; a row a curve."""
    run.did(
        "Dependence on Δt and on length was tested by one-way ANOVA with the source's Bonferroni "
        f"factors (α = {run.p.alpha:g}), and by Friedman's test, which takes into account that "
        "every step has the same people."
    )
    measures = select(run, mismatch, "measure")
    families = [
        ("DEG against Δt, by measure", measures, "measure", "increment", "value"),
        ("Surrogates against Δt", measures, "measure", "increment", "surrogate"),
        *(
            (f"DEG against Δt, by {by}", select(run, mismatch, by), by, "increment", "value")
            for by in ("channel", "rhythm")
        ),
        ("DEG against length", select(run, lengths, "measure"), "measure", "seconds", "value"),
    ]
    rows = []
    for family, table, by, along, column in families:
        # The source corrects its tests of length for every cell of the table.
        factor = table[by].nunique() * (table.seconds.nunique() if along == "seconds" else 1)
        for level, own in table.groupby(by, sort=False):
            wide = own.pivot(index=["group", "subject"], columns=along, values=column)
            means, test = wide.mean(), _dependence(wide)
            rows.append(
                {"finding": family, "level": level}
                | own.iloc[0][["measure", "channel", "rhythm"]].to_dict()
                | {
                    "first": means.iloc[0],
                    "last": means.iloc[-1],
                    "middle": means.iloc[len(means) // 2],
                }
                | {"lowest": means.min(), "highest": means.max()}
                | test
                | {"p_corrected": np.minimum(1, test["p"] * factor)}
                | {"p_paired_corrected": np.minimum(1, test["p_paired"] * factor)}
            )
    table = pd.DataFrame(rows)
    return table.assign(
        significant=table.p_corrected < run.p.alpha,
        significant_paired=table.p_paired_corrected < run.p.alpha,
    )
