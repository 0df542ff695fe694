"""From recordings to features, t-tests and held-out predictions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from eegnb.comparison import as_tests, compare
from eegnb.pipeline.mapping import IDENTITY
from eegnb.stats import leakage
from eegnb.stats._accuracy import accuracy_estimate
from eegnb.stats.groups import compare_groups, holm
from eegnb.studies._classifying import BALANCED, SETUP_ONLY, setup_predictions
from eegnb.studies._groups import group_effects
from eegnb.studies.run import Run
from eegnb.studies.wavelet_classifiers import _features as f
from eegnb.studies.wavelet_classifiers.published import CENTRAL, CLAIMS, ON_SEGMENTS, ON_WHOLE

#: The built-in demonstration grows some 150 ensembles, and should not keep anyone waiting.
_DEMO_TREES = 25


@dataclass(frozen=True)
class Features:
    """The features of a cohort.

    Attributes
    ----------
    table
        The tidy table of the whole recordings.
    whole, segments
        What the classifiers see: a row a person or segment, a column a (measure, channel).
    is_case
        True for each person in the case group.
    """

    table: pd.DataFrame
    whole: pd.DataFrame
    segments: pd.DataFrame
    is_case: pd.Series

    @property
    def sets(self) -> dict[str, list[tuple[str, str]]]:
        """The columns of each of the source's three sets, of those that the cohort has."""
        found = {s: [c for c in self.whole if c[0] in names] for s, names in f.SETS.items()}
        return {name: columns for name, columns in found.items() if columns}

    @property
    def majority_rate(self) -> float:
        """The accuracy of always naming the larger group."""
        return float(self.is_case.value_counts(normalize=True).max())


@dataclass(frozen=True)
class Classified:
    """The held-out predictions of every model, and of the controls.

    Attributes
    ----------
    predictions, scores
        From `eegnb.stats.leakage`, with the audit's classifier as the split ``"set-up only"``.
    selected
        The predictions of a random forest on the most important powers.
    shuffled
        The accuracy of k-NN under both splits of the segments, for labels that mean nothing.
    """

    predictions: pd.DataFrame
    scores: pd.DataFrame
    selected: pd.DataFrame
    shuffled: pd.DataFrame

    def accuracy(self, split: str, model: tuple[str, str]) -> pd.Series:
        """Return a (features, classifier)'s balanced accuracy: ``value``, ``low`` and ``high``."""
        table = self.scores.set_index([*leakage.KEYS, "metric"])
        return table.reindex([(split, *model, BALANCED)]).iloc[0]

    @property
    def setup(self) -> pd.Series:
        """The accuracy of the classifier that sees only the recording set-up."""
        return self.accuracy(SETUP_ONLY, ("", ""))

    def predictions_from(self, features: str) -> pd.DataFrame:
        """Return the predictions from one set of features."""
        return self.predictions[self.predictions["features"] == features]


def measure(run: Run) -> Features:
    """Compute the features of every whole recording and of its segments."""
    p = run.p
    values = run.map(f.task(p.wavelet, p.kmax, p.join_segments))
    run.did(
        f"A five-level {p.wavelet} wavelet transform at 256 Hz gave the power in five bands at "
        "each of 19 places, ten asymmetries per band (ln left − ln right) and three ratios in "
        f"three areas; SampEn, ApEn (m = 2, r = 0.2 SD), KFD and HFD (kmax = {p.kmax}) were "
        "added. A recording's powers are the means over its segments, and its nonlinear measures "
        f"{'come from the joined segments' if p.join_segments else 'are too'}."
    )
    moved = values[values["channel"] != values["electrode"]].drop_duplicates(
        ["channel", "electrode"]
    )
    if len(moved):
        pairs = ", ".join(moved["electrode"] + " for " + moved["channel"])
        run.did(f"Where a place had no electrode, the nearest one was used: {pairs}.")

    long = f.derive(values, [*IDENTITY, "segment"])
    table = long[long["segment"] == f.WHOLE].reset_index(drop=True)
    counts = values.groupby("subject")["segment"].max() + 1
    table = table[[*IDENTITY, "channel", "measure", "value"]].assign(
        unit=np.where(table["measure"].isin(f.POWERS), "µV²", ""),
        n_segments=table["subject"].map(counts) * table["value"].notna(),
    )
    order = pd.MultiIndex.from_frame(table[["measure", "channel"]].drop_duplicates())

    def wide(rows: pd.DataFrame) -> pd.DataFrame:
        rows = run.adjust(rows)
        shaped = rows.pivot(index=["subject", "segment"], columns=order.names, values="value")
        return shaped.reindex(columns=order).droplevel("segment")

    is_whole = long["segment"] == f.WHOLE
    is_case = table.groupby("subject")["group"].first() == run.cohort.contrast()[1]
    return Features(run.adjust(table), wide(long[is_whole]), wide(long[~is_whole]), is_case)


def _estimate_differences(run: Run, table: pd.DataFrame) -> None:
    keys = {claim.measure: claim.key for claim in CLAIMS if claim.key.endswith("_lower")}
    named = table["measure"].isin(f.NONLINEAR) | (table["channel"] == CENTRAL)
    rows = table[named & table["measure"].isin(list(keys))].dropna(subset="value")
    effects = group_effects(run, rows) if len(rows) else {}
    for measure, key in keys.items():
        run.estimate(key, effects.get(measure, "The recordings lack the channels for it."))


def t_tests(run: Run, table: pd.DataFrame) -> pd.DataFrame:
    """Compare the groups in each feature by a t-test, with and without correction.

    The test is Student's, as in the source, or the model's where the run has covariates.
    """
    covariates, table = run.recipe.adjust_for, run.unadjusted(table)
    test = f"a linear model with {', '.join(covariates)}" if covariates else "Student's t-test"
    run.did(
        f"Groups were compared in each feature of the whole recordings by {test}, "
        f"uncorrected and Holm-corrected over all features (α = {run.p.alpha:g})."
    )
    _estimate_differences(run, table)
    control, case = run.cohort.contrast()
    kept = ["n_control", "n_case", "mean_control", "mean_case", "g", "g_low", "g_high"]
    result = compare_groups(table, control, case).set_index(["measure", "channel"])[kept]
    spread = table.pivot_table("value", ["measure", "channel"], "group", "std", dropna=False)
    sides = [
        (result[f"mean_{side}"], spread[group].reindex(result.index), result[f"n_{side}"])
        for side, group in (("case", case), ("control", control))
    ]
    columns = [column.to_numpy(float) for side in sides for column in side]
    with np.errstate(divide="ignore", invalid="ignore"):  # a feature that one group lacks
        result["t"], result["p"] = stats.ttest_ind_from_stats(*columns)
    if covariates:
        fitted = compare(table, run.cohort, "group", (control, case), covariates, n_permutations=0)
        # No permutation p could be small enough to survive a correction for 230 features.
        fitted = as_tests(fitted).assign(p=2 * stats.t.sf(fitted.t.abs(), fitted["df"]))
        modelled = ["g", "g_low", "g_high", "t", "p"]
        result[modelled] = fitted.set_index(["measure", "channel"])[modelled].reindex(result.index)
    result["p_corrected"] = holm(result["p"])
    return result.assign(significant=result["p_corrected"] < run.p.alpha).reset_index()


def relative_powers(run: Run, table: pd.DataFrame) -> pd.DataFrame:
    """Return each band's share of a channel's power in percent, case mean minus control mean."""
    control, case = run.cohort.contrast()
    powers = table[table["measure"].isin(f.POWERS)]
    total = powers.groupby(["subject", "channel"])["value"].transform("sum")
    means = powers.assign(value=100 * powers["value"] / total).pivot_table(
        "value", "channel", ["group", "measure"], sort=False, dropna=False
    )
    return (means[case] - means[control])[f.POWERS].rename(columns=lambda n: n.split("_")[1])


def classify(run: Run, features: Features) -> Classified:
    """Train the five classifiers on each set of features under each split, and the controls."""
    p, sets, is_case = run.p, features.sets, features.is_case
    n_trees = p.n_trees or (_DEMO_TREES if run.data is None else None)
    run.did(
        "Random forest, RBF SVM, gradient boosting, k-NN and AdaBoost, with scikit-learn's "
        f"defaults{f' but {n_trees} trees' if n_trees else ''}, "
        "and with both groups weighted alike, "
        "were tested in five stratified folds: on whole recordings, on segments split by "
        "person, and on segments split at random. Missing values took the training fold's median"
        f"{', and features were scaled inside the fold' * p.standardise}. Intervals are Wilson's "
        "95% limits at the effective number of independent rows."
    )
    settings = {"standardise": p.standardise, "n_trees": n_trees, "seed": p.seed}
    models = {name: leakage.classifier(name, **settings) for name in leakage.CLASSIFIERS}
    every = {"all": list(features.whole)} if p.all_features else {}
    predictions = leakage.predict_under_splits(
        features.whole, features.segments, is_case, sets | every, models, seed=p.seed
    )
    named = predictions[(predictions[leakage.KEYS] == [leakage.WHOLE, *ON_WHOLE]).all(axis=1)]
    right = named["predicted"] == named["is_case"]
    run.estimate("powers_classify", accuracy_estimate(right, named["is_case"], forest=True))
    setup = setup_predictions(run, is_case.index).assign(
        split=SETUP_ONLY, features="", classifier="", fold=0
    )
    predictions = pd.concat([predictions, setup], ignore_index=True)
    powers = features.whole[sets[ON_WHOLE[0]]]
    selected = leakage.predict_after_selection(
        powers, is_case, models[ON_WHOLE[1]], p.n_selected, seed=p.seed
    )
    # A cap too small for any asymmetry still has powers.
    columns = sets.get(ON_SEGMENTS[0], sets[ON_WHOLE[0]])
    shuffled = leakage.shuffled_people(
        features.segments[columns],
        is_case,
        models[ON_SEGMENTS[1]],
        n_shuffles=p.n_shuffles,
        seed=p.seed,
    )
    return Classified(predictions, leakage.score(predictions), selected, shuffled)
