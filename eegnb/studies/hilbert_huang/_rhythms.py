"""What FR and AA say about the rhythms: personal bands, the alpha map and channel importance."""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

from eegnb.comparison import compare
from eegnb.errors import EEGError
from eegnb.io.channels import positions
from eegnb.stats.estimates import effect_estimates
from eegnb.stats.trials import Search, rank_features
from eegnb.stats.verdicts import Estimate
from eegnb.studies.hilbert_huang._person import N_MODES, People, Trials
from eegnb.studies.run import Run

EDGES = [f"edge_{k}" for k in range(N_MODES + 1)]


def _rhythms(trials: Trials, alpha_hz: float, n_top: int, search: Search) -> pd.DataFrame:
    edges = trials.bands()
    fr, aa = trials.spectrum.band_features(edges)
    # The source takes the second fastest band for alpha, but strong alpha moves into the fastest.
    band = int(np.searchsorted(edges[1:-1], alpha_hz, side="right"))
    mode = int(fr[..., band].mean(axis=(0, 1)).argmax())
    n_trials, n_channels = fr.shape[:2]
    features = np.stack([fr, aa], axis=-1).reshape(n_trials, -1)
    top = rank_features(features, trials.labels, search)[:n_top]
    counts = np.bincount(top // (features.shape[1] // n_channels), minlength=n_channels)
    return pd.DataFrame(
        {
            "trial": np.repeat(np.arange(n_trials), n_channels),
            "second": np.repeat(trials.labels, n_channels),
            "channel": trials.channels * n_trials,
            "aa": aa[..., mode, band].ravel(),
            "n_top": np.tile(counts, n_trials),
            "alpha_mode": mode + 1,
            "alpha_low": edges[band],
            "alpha_high": edges[band + 1],
            **dict(zip(EDGES, edges, strict=True)),
        }
    )


def search_of(run: Run) -> Search:
    """Return the size of the classifiers' search."""
    return Search(n_kept=run.p.n_kept, n_trees=run.p.n_trees, seed=run.p.seed)


def rhythms(people: People) -> pd.DataFrame:
    """Return a row for each person, trial and channel.

    It holds the alpha amplitude ``aa``, the person's band edges, and how many of the person's
    top-ranked features are that channel's. All trials take part: nothing here is a prediction.
    """
    run = people.run
    run.did(
        f"Each segment was a trial. Four empirical modes were taken from each channel, with "
        f"{run.p.n_sifts} sifts each. A person's four bands came from the mean ± SD of each mode's "
        "instantaneous frequency, averaged over trials and channels; FR and AA were computed for "
        "each mode in each band."
    )
    options = {"alpha_hz": run.p.alpha_hz, "n_top": run.p.n_top, "search": search_of(run)}
    table = people.map("Personal bands", _rhythms, **options)
    return table.assign(condition=np.array(people.conditions)[table.pop("second").astype(int)])


def bands(table: pd.DataFrame) -> pd.DataFrame:
    """Return a row a person: trials, channels, band edges, and what stands for alpha."""
    by_person = table.groupby("subject", sort=False)
    sizes = by_person.agg(n_trials=("trial", "nunique"), n_channels=("channel", "nunique"))
    return sizes.join(by_person[[*EDGES, "alpha_mode", "alpha_low", "alpha_high"]].first())


def _fdr(p: pd.Series) -> pd.Series:
    tested = p.dropna()
    adjusted = stats.false_discovery_control(tested) if len(tested) else []
    return pd.Series(adjusted, tested.index, dtype=float).reindex(p.index)


def _channel_tests(rows: pd.DataFrame, first: str, second: str) -> dict[str, float]:
    means = rows.pivot_table(index="subject", columns="condition", values="aa")
    means = means[(means > 0).all(axis=1)]
    ratios = np.log(means[second] / means[first])
    with warnings.catch_warnings():
        # With one person there is no paired test, and NaN says so.
        warnings.simplefilter("ignore", RuntimeWarning)
        paired = stats.ttest_1samp(ratios, 0)
        pooled = stats.ttest_ind(*(rows.aa[rows.condition == name] for name in (second, first)))
        low, high = np.exp(paired.confidence_interval())
    ratio = {"ratio": np.exp(ratios.mean()), "low": low, "high": high}
    return {"n": len(ratios), **ratio, "p": paired.pvalue, "p_pooled": pooled.pvalue}


def alpha_map(people: People, table: pd.DataFrame) -> pd.DataFrame:
    """Test each channel's alpha amplitude between the conditions, with the FDR over channels.

    ``ratio`` is the second condition over the first. ``p`` pairs each person's two means;
    ``p_pooled`` is a two-sample test of all trials, which treats them as independent. The
    columns ending in ``fixed`` repeat the paired test on the tidy table's AA, which has the fixed
    band and each signal's own mode: the edge between two personal bands can cut alpha in two.
    """
    run = people.run
    run.did(
        f"Alpha amplitude was the AA, in the personal band holding {run.p.alpha_hz:g} Hz, of the "
        "mode with the highest FR there. Conditions were compared in each channel by a paired "
        "t-test of people's log means and by a two-sample t-test of all trials, both two-sided "
        "and Benjamini–Hochberg corrected over channels. The paired test was repeated on Alpha AA "
        "in the fixed band."
    )

    def by_channel(values: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame(
            {"channel": channel, **_channel_tests(rows, *people.conditions)}
            for channel, rows in values.groupby("channel", sort=False)
        )

    tidy = people.table[people.table.measure == "alpha_aa"].rename(columns={"value": "aa"})
    fixed = by_channel(tidy.merge(table[["subject", "channel"]].drop_duplicates()))
    tests = by_channel(table).join(
        fixed.set_index("channel")[["ratio", "p"]].add_suffix("_fixed"), on="channel"
    )
    for kind in ("", "_pooled", "_fixed"):
        tests[f"p{kind}_corrected"] = _fdr(tests[f"p{kind}"])
        tests[f"significant{kind}"] = tests[f"p{kind}_corrected"] < run.p.alpha
    tests = tests.assign(posterior=_is_posterior(tests.channel))
    back = table[table.channel.isin(tests.channel[tests.posterior])]
    people.estimate("alpha", _posterior_effect(back, people.conditions))
    return tests


def _posterior_effect(trials: pd.DataFrame, conditions: tuple[str, str]) -> Estimate | str:
    """Return the paired effect on each person's mean log amplitude over the channels."""
    means = trials.groupby(["subject", "condition", "channel"]).aa.mean()
    logs = np.log(means[means > 0]).groupby(["subject", "condition"]).mean()
    table = logs.reset_index(name="value").assign(measure="log amplitude", channel="posterior")
    try:
        return effect_estimates(compare(table, None, "condition", conditions, n_permutations=0))[0]
    except EEGError:
        return "That needs more people, and channels at the back of the head."


def _is_posterior(channels: pd.Series) -> list[bool]:
    """Mark the parietal row and what lies behind it."""
    rows = positions(["CPz", "Pz"])
    placed, limit = positions(list(channels)), (rows["CPz"][1] + rows["Pz"][1]) / 2
    return [name in placed and bool(placed[name][1] < limit) for name in channels]


def channel_importance(people: People, table: pd.DataFrame) -> pd.DataFrame:
    """Count each channel's features among everyone's top-ranked ones.

    ``expected`` is the count if each person's good channels were all equally informative.
    """
    people.run.did(
        f"Channel importance is the count of a channel's features among each person's "
        f"{people.run.p.n_top} of highest Gini importance."
    )
    once = table.drop_duplicates(["subject", "channel"])
    once = once.assign(expected=once.groupby("subject").n_top.transform("mean"))
    counts = once.groupby("channel", sort=False)[["n_top", "expected"]].sum().reset_index()
    return counts.assign(posterior=_is_posterior(counts.channel))
