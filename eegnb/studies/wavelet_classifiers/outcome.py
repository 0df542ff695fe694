"""The study's results as sentences, tables and findings, beside the published ones."""

import pandas as pd

from eegnb.stats import leakage
from eegnb.stats.leakage import AT_RANDOM, BY_PERSON, WHOLE
from eegnb.studies import claims
from eegnb.studies._classifying import BALANCED, SETUP_ONLY, accuracy_of, with_interval
from eegnb.studies.run import Run
from eegnb.studies.wavelet_classifiers import _features as f
from eegnb.studies.wavelet_classifiers.analysis import Classified, Features
from eegnb.studies.wavelet_classifiers.published import (
    ON_SEGMENTS,
    ON_WHOLE,
    PUBLISHED,
    PUBLISHED_AFTER_SELECTION,
    PUBLISHED_TESTS,
)

#: The features that have a value in each channel, and so a scalp map.
MAPPED = {name: f.label(name) for name in f.POWERS + f.NONLINEAR}
_MEASURES_OF = {name: "+".join(names) for name, names in f.SETS.items()}
_MEASURES_OF["all"] = "+".join(_MEASURES_OF.values())


def describe_features(features: Features) -> str:
    """Count the features."""
    sizes = ", ".join(f"{len(columns)} {name}" for name, columns in features.sets.items())
    return (
        f"There are {features.whole.shape[1]} features ({sizes}) for {len(features.whole)} people "
        f"and {len(features.segments)} segments."
    )


def describe_tests(run: Run, tests: pd.DataFrame) -> str:
    """Count the features that differ, with and without correction."""
    n, alpha = tests["p"].count(), run.p.alpha
    return (
        f"{(tests['p'] < alpha).sum()} of {n} features differ at an uncorrected p < {alpha:g}, "
        f"where chance alone would give about {n * alpha:.0f}; {tests['significant'].sum()} "
        "remain after Holm's correction."
    )


def strongest(tests: pd.DataFrame, n: int = 10) -> pd.DataFrame:
    """Return the features with the smallest p, for people."""
    rows = tests.nsmallest(n, "p").reset_index(drop=True)
    names = [f.label(*feature) for feature in zip(rows["measure"], rows["channel"], strict=True)]
    headings = {"mean_control": "Control mean", "mean_case": "Case mean", "g": "Hedges' g"}
    headings |= {"t": "t", "p": "p", "p_corrected": "Holm p"}
    return pd.concat([pd.Series(names, name="Feature"), rows[list(headings)]], axis=1).rename(
        columns=headings
    )


def describe_classification(result: Classified) -> str:
    """Put the source's two models, and the baseline, into sentences."""
    whole, setup = result.accuracy(WHOLE, ON_WHOLE), result.setup
    leaky, sound = (result.accuracy(split, ON_SEGMENTS) for split in (AT_RANDOM, BY_PERSON))
    return (
        f"A random forest on the powers had a balanced accuracy of {with_interval(whole)} on "
        f"whole recordings. k-NN on asymmetries and ratios reached {with_interval(leaky)} on "
        f"segments split at random, and {with_interval(sound)} on segments split by person. The "
        f"recording set-up alone gave {with_interval(setup)}."
    )


def describe_leakage(result: Classified) -> str:
    """Say what the random split adds, with true labels and with meaningless ones."""
    scores = result.scores[result.scores["metric"] == BALANCED]
    by_split = scores.pivot(index=["features", "classifier"], columns="split", values="value")
    gain, shuffled = (by_split[AT_RANDOM] - by_split[BY_PERSON]).dropna(), result.shuffled.mean()
    return (
        f"Over the {len(gain)} models, splitting at random changes accuracy by a median of "
        f"{100 * gain.median():+.0f} points. With the labels assigned to people at random, k-NN "
        f"averages {shuffled[AT_RANDOM]:.0%} on a random split and {shuffled[BY_PERSON]:.0%} on a "
        "split by person."
    )


def metrics_table(result: Classified, split: str) -> pd.DataFrame:
    """Return every metric of every model under one split, with its interval, for people."""
    scores = result.scores[result.scores["split"] == split]
    # The word joiner keeps a narrow column from breaking an interval at its dash.
    scores = scores.assign(text=scores.apply(with_interval, axis=1).str.replace("–", "–\u2060"))
    table = scores.pivot_table("text", ["features", "classifier"], "metric", "first", sort=False)
    table = table[["accuracy", BALANCED, "sensitivity", "specificity", "precision", "F1"]]
    folds = 100 * leakage.single_splits(result.predictions).loc[split]
    table["one 80/20 split"] = folds.apply(lambda x: f"{x.min():.0f}–{x.max():.0f}%", axis=1)
    published = [PUBLISHED.get((split, features, name)) for features, name in table.index]
    if any(published):
        table["published"] = [f"{value}%" if value else "" for value in published]
    return table.reset_index().rename(columns=lambda name: name[0].upper() + name[1:])


def against_published(run: Run, tests: pd.DataFrame, result: Classified) -> pd.DataFrame:
    """Set the source's claims, and then its other figures, beside the obtained ones."""
    sizes = f"{tests['n_control'].max()} + {tests['n_case'].max()}"
    lines = [("People, control + depressed", "25 + 25", sizes)]
    by_feature = tests.dropna(subset="p").set_index(["measure", "channel"])
    for feature, p in PUBLISHED_TESTS.items():
        if feature in by_feature.index:
            own = by_feature.loc[feature]
            obtained = f"p = {own['p']:.2g} (t = {own['t']:.1f})"
            lines.append((f.label(*feature), f"p = {p:.2g}", obtained))
    nonlinear = tests[tests["measure"].isin(f.NONLINEAR) & tests["p"].notna()]
    found = nonlinear[nonlinear["p"] < run.p.alpha]
    chosen = {way: accuracy_of(rows) for way, rows in result.selected.groupby("selection")}
    forest, knn = "Random forest on powers selected", "k-NN on asymmetries and ratios"
    after = f"{PUBLISHED_AFTER_SELECTION}% (method not stated)"
    leaky, sound = (result.accuracy(split, ON_SEGMENTS) for split in (AT_RANDOM, BY_PERSON))
    lines += [
        (
            "Nonlinear features that differ, uncorrected",
            "32 of 76, lower in depression",
            f"{len(found)} of {len(nonlinear)}, {(found['t'] < 0).sum()} of them lower",
        ),
        (f"{forest} on everyone (leaks)", after, with_interval(chosen["on everyone"])),
        (f"{forest} inside the fold", after, with_interval(chosen["inside the fold"])),
        (
            f"{knn}, {AT_RANDOM} (leaks)",
            f"{PUBLISHED[AT_RANDOM, *ON_SEGMENTS]}%",
            with_interval(leaky),
        ),
        (f"{knn}, {BY_PERSON}", "not given", with_interval(sound)),
        ("Recording set-up alone", "not given", with_interval(result.setup)),
    ]
    return claims.beside(run, lines)


def findings(run: Run, tests: pd.DataFrame, result: Classified) -> pd.DataFrame:
    """Gather every test and every metric of the run."""
    control, case = run.cohort.contrast()
    differences = tests.rename(
        columns={"g": "value", "g_low": "ci_low", "g_high": "ci_high"}
    ).assign(
        finding="difference",
        statistic="Hedges' g",
        n=tests["n_control"] + tests["n_case"],
        published=[
            f"p = {PUBLISHED_TESTS[key]:.2g}" if key in PUBLISHED_TESTS else ""
            for key in zip(tests["measure"], tests["channel"], strict=True)
        ],
    )
    selected = leakage.score(result.selected, ["selection"])
    selected = selected.assign(
        split=f"{WHOLE}, features selected " + selected.pop("selection"),
        features=ON_WHOLE[0],
        classifier=ON_WHOLE[1],
    )
    scores = pd.concat([result.scores, selected], ignore_index=True)
    published = scores[leakage.KEYS].apply(lambda key: PUBLISHED.get(tuple(key)), axis=1)
    is_setup = scores["split"] == SETUP_ONLY
    metrics = scores.rename(columns={"metric": "statistic", "low": "ci_low", "high": "ci_high"})
    metrics = metrics.assign(
        finding=(scores["classifier"] + ", " + scores["split"]).mask(is_setup, SETUP_ONLY),
        measure=scores["features"].map(_MEASURES_OF),
        n=result.predictions["subject"].nunique(),
        published=published[scores["metric"] == "accuracy"].dropna().map("{:.0f}%".format),
        confound=is_setup.map({True: "", False: None}),
        leaks=scores["split"].str.endswith((AT_RANDOM, "on everyone")),
    )
    return pd.concat([differences, metrics], ignore_index=True).assign(
        contrast=f"{case} vs {control}"
    )
