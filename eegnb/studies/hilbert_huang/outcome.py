"""The results in tables and sentences, beside the published ones."""

import numpy as np
import pandas as pd
from scipy import stats

from eegnb.stats._extra import is_installed, why_missing
from eegnb.stats.groups import holm
from eegnb.stats.neural import NETWORKS
from eegnb.studies import claims
from eegnb.studies.hilbert_huang._person import MEASURES, People
from eegnb.studies.hilbert_huang._rhythms import EDGES
from eegnb.studies.hilbert_huang._settings import are_eyes
from eegnb.studies.hilbert_huang.analysis import (
    DRIFT,
    FIXED,
    FOREST,
    PROPOSED,
    SHUFFLED,
    SOUND,
    SOURCE,
)
from eegnb.studies.hilbert_huang.published import PUBLISHED, TABLES

_MAIN = (PROPOSED, FOREST)
_CONTROLS = (SHUFFLED, DRIFT)


def _mean_interval(values: pd.Series) -> tuple[float, float]:
    half = stats.t.ppf(0.975, len(values) - 1) * values.sem() if len(values) > 1 else np.nan
    low, high = np.clip([values.mean() - half, values.mean() + half], 0, 1)
    return low, high


def _beaten(main: pd.Series, other: pd.Series) -> dict[str, float]:
    """Test that ``main`` is the higher: by the source's rank sums, and paired by person."""
    # Rounding keeps equal accuracies tied, whatever order they were summed in.
    gaps = (main - other).dropna().round(9)
    unpaired = stats.mannwhitneyu(main.round(9), other.round(9), alternative="greater").pvalue
    paired = stats.wilcoxon(gaps[gaps != 0], alternative="greater").pvalue if gaps.any() else 1.0
    return {"p_rank_sum": 1.0 if np.isnan(unpaired) else unpaired, "p": paired}


def summarise(*scores: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each method and protocol: its mean over people, and whether FR and AA win.

    ``p`` is the one-sided signed-rank test that the forest on FR and AA is more accurate, with
    Holm's correction within a protocol; ``p_rank_sum`` is the source's unpaired test.
    """
    stacked = pd.concat([frame for frame in scores if len(frame)]).set_index("subject")
    groups = dict(iter(stacked.groupby(["features", "model", "protocol"], sort=False)))
    rows = []
    for (features, model, protocol), own in groups.items():
        low, high = _mean_interval(own.accuracy)
        row = {"features": features, "model": model, "protocol": protocol, "n": len(own)}
        row |= {"mean": own.accuracy.mean(), "sd": own.accuracy.std(), "low": low, "high": high}
        if (features, model) != _MAIN and features not in _CONTROLS:
            row |= _beaten(groups[*_MAIN, protocol].accuracy, own.accuracy)
        rows.append(row | {"published": PUBLISHED.get((features, model), "")})
    table = pd.DataFrame(rows)
    return table.assign(p_corrected=table.groupby("protocol").p.transform(holm))


def _row(summary: pd.DataFrame, features: str, protocol: str) -> pd.Series | None:
    rows = summary[(summary.features == features) & (summary.model == FOREST)]
    return next((row for _, row in rows[rows.protocol == protocol].iterrows()), None)


def _both(summary: pd.DataFrame, features: str) -> str:
    sound, source = (_row(summary, features, protocol) for protocol in (SOUND, SOURCE))
    if sound is None or source is None:
        return "no result, for lack of trials"
    return (
        f"{sound['mean']:.0%} under the sound protocol and {source['mean']:.0%} under the source's"
    )


def describe_people(people: People) -> str:
    """Say who is classified, and whether the conditions can be told from their runs."""
    n, (first, second) = len(people.recordings), people.conditions
    text = [f"'{first}' is compared with '{second}' in {n} {'person' if n == 1 else 'people'}."]
    text += [f"{subject} is left out. {reason}" for subject, reason in people.left_out.items()]
    if people.single_runs:
        text.append(
            f"For {'all' if people.single_runs == n else people.single_runs} of them a condition "
            "is one run, so whatever else differs between the runs counts as the condition."
        )
    return " ".join(text)


def describe_classifiers(people: People, summary: pd.DataFrame) -> str:
    """Put the main result and its two controls into sentences."""
    first, second = people.conditions
    runs = (
        " A condition is one run, so no split of the trials can separate the condition from the "
        "run."
    ) * bool(people.single_runs)
    lost = f" Left out: {', '.join(people.left_out)}." * bool(people.left_out)
    return (
        f"The random forest on FR and AA told '{first}' from '{second}' with a mean balanced "
        f"accuracy of {_both(summary, PROPOSED)}. Shuffled labels gave {_both(summary, SHUFFLED)}; "
        f"early against late trials of one condition gave {_both(summary, DRIFT)}.{runs}{lost}"
    )


def describe_training(people: People) -> str:
    """Say what of the extra is missing and how to add it, and how far the networks were trained."""
    p = people.run.p
    text = [
        f"{what} left out. {why}"
        for name, what in (("xgboost", "XGBoost was"), ("torch", "The networks were"))
        if (name != "torch" or p.epochs) and (why := why_missing(name))
    ]
    if not p.epochs:
        text.append("The networks were skipped, because epochs is 0.")
    elif is_installed("torch"):
        folds = f"{p.network_folds} of each protocol's folds" if p.network_folds else "every fold"
        text.append(f"The networks were trained for up to {p.epochs} epochs, on {folds}.")
        if p.epochs < 500:
            text.append("That is brief: epochs=500 trains them as the source did.")
        if p.network_folds:
            text.append("network_folds=None tests them on every trial, like the other classifiers.")
    return " ".join(text)


def _alpha_counts(tests: pd.DataFrame, column: str) -> str:
    found = tests.ratio[tests[column]]
    lower = f" and lower in {(found < 1).sum()}" if (found < 1).any() else ""
    return f"higher in {(found > 1).sum()}{lower} of {len(tests)} channels"


def describe_alpha(people: People, tests: pd.DataFrame) -> str:
    """Put the alpha map into a sentence."""
    paired = "is not testable across people"
    if tests.p.notna().any():
        paired = f"was significantly {_alpha_counts(tests, 'significant')} with people as the unit"
    return (
        f"With '{people.conditions[1]}' alpha amplitude {paired}; with pooled trials it was "
        f"{_alpha_counts(tests, 'significant_pooled')}."
    )


def readable_bands(bands: pd.DataFrame) -> pd.DataFrame:
    """Return the personal bands under plain headings."""
    return pd.DataFrame(
        {
            "Trials": bands.n_trials,
            "Channels": bands.n_channels,
            "Band edges (Hz)": [", ".join(f"{e:.1f}" for e in row) for row in bands[EDGES].values],
            "Alpha band (Hz)": [
                f"{r.alpha_low:.1f}–{r.alpha_high:.1f}" for r in bands.itertuples()
            ],
            "Alpha mode": bands.alpha_mode,
        }
    ).rename_axis("Person")


def _percent(row: pd.Series) -> str:
    return f"{100 * row['mean']:.1f}" + ("" if np.isnan(row.sd) else f" ({100 * row.sd:.1f})")


def _published(people: People, summary: pd.DataFrame) -> list[str]:
    """Return the published figure of each row, from the source's study that the run follows."""
    table = TABLES[people.run.p.source_study]
    return [table.get(key, "") for key in zip(summary.features, summary.model, strict=True)]


def against_published(people: People, summary: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Set the classifiers' and the networks' accuracies beside Tables V, VI and VIII."""
    lines, summary = [], summary.assign(published=_published(people, summary))
    for method, rows in summary.groupby(["features", "model"], sort=False):
        sound, source = (rows[rows.protocol == name].iloc[0] for name in (SOUND, SOURCE))
        key = f"study{people.source_study}_classifies" * (method == _MAIN)
        verdict = claims.verdict_of(people.run, key)
        obtained = (_percent(source), _percent(sound), sound.p_rank_sum, sound.p_corrected)
        lines.append((*method, sound.published, *obtained, verdict))
    headings = ["Published", "Source's protocol", "Sound protocol", "Rank-sum p", "Paired Holm p"]
    table = pd.DataFrame(lines, columns=["Features", "Classifier", *headings, "Verdict"])
    is_network = table.Classifier.isin(NETWORKS)
    return table[~is_network], table[is_network]


def maps_against_published(
    people: People, bands: pd.DataFrame, tests: pd.DataFrame, importance: pd.DataFrame
) -> pd.DataFrame:
    """Set the bands, the alpha map and the channels' importance beside the source's."""
    edges = ", ".join(f"{edge:.1f}" for edge in bands[EDGES].mean())
    lines = [("Band edges (Hz)", "1.1, 3.8, 7.7, 14.1, 27.5 (one person)", f"{edges} (mean)", "")]
    back = tests[tests.posterior]
    for kind, where in (("", "personal"), ("_fixed", "fixed")) if back.p.notna().any() else ():
        ratio = back[f"ratio{kind}"]
        higher = int((back[f"significant{kind}"] & (ratio > 1)).sum())
        found = f"{higher} of {len(back)} posterior channels; median ratio {ratio.median():.2f}"
        source = ("occipital", found, claims.verdict_of(people.run, "study1_alpha"))
        quantity = f"More alpha with '{people.conditions[1]}', {where} band"
        lines.append((quantity, *(("", found, "") if kind else source)))
    if 0 < importance.posterior.sum() < len(importance):
        counts = importance[["n_top", "expected"]]
        share, even = counts[importance.posterior].sum() / counts.sum()
        found = f"{share:.0%} are posterior; an even spread gives {even:.0%}"
        lines.append(("Top-ranked features", "posterior", found, ""))
    return pd.DataFrame(lines, columns=["Quantity", "Published", "Obtained", "Verdict"])


def findings(
    people: People, summary: pd.DataFrame, tests: pd.DataFrame, importance: pd.DataFrame
) -> pd.DataFrame:
    """Gather every result of the run. An accuracy's p tests it against the forest on FR and AA."""
    interval, eyes = {"low": "ci_low", "high": "ci_high"}, are_eyes(people.conditions)
    accuracies = summary.rename(columns={"mean": "value", **interval}).assign(
        finding=summary.features + ", " + summary.model + ", " + summary.protocol + " protocol",
        measure=np.where(summary.features.isin([PROPOSED, FIXED]), "+".join(MEASURES), ""),
        statistic="mean balanced accuracy",
        published=_published(people, summary),
        significant=(summary.p_corrected < people.run.p.alpha).where(summary.p.notna()),
    )
    alpha = tests.rename(columns={"ratio": "value", **interval}).assign(
        finding="alpha amplitude",
        measure="alpha_aa",
        statistic="geometric mean ratio",
        published="higher with eyes closed at occipital channels" * eyes,
    )
    counts = importance.rename(columns={"n_top": "value"}).assign(
        finding="channel importance",
        measure="+".join(MEASURES),
        statistic="top-ranked features",
        n=len(people.recordings),
        published="highest at posterior channels" * eyes,
    )
    table = pd.concat([accuracies, alpha, counts], ignore_index=True)
    caveat = "a condition is one run" * bool(people.single_runs)
    return table.assign(contrast=" vs ".join(people.conditions[::-1]), caveat=caveat)
