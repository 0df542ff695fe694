"""The sentences and tables of ``if-spikes``."""

import numpy as np
import pandas as pd

from eegnb.stats.groups import effect_name
from eegnb.studies import claims
from eegnb.studies import findings as shared
from eegnb.studies.if_spikes.published import PUBLISHED
from eegnb.studies.run import Run


def _mean_and_sd(run: Run, main: pd.DataFrame, group: str) -> str:
    values = run.unadjusted(main)["value"][main["group"] == group]
    return f"{values.mean():.1f} ± {values.std():.1f}"


def people_table(main: pd.DataFrame) -> pd.DataFrame:
    """Return each person's count and alpha frequency under plain headings."""
    headings = {"subject": "Person", "group": "Group", "electrode": "Channel"}
    headings |= {"n_segments": "Epochs", "value": "Spikes per 100 epochs", "iaf": "IAF (Hz)"}
    table = main[list(headings)].rename(columns=headings)
    return table.assign(**{"IAF from": np.where(main["iaf_fallback"], "fallback", "parabola")})


def describe_main(run: Run, main: pd.DataFrame, test: pd.DataFrame) -> str:
    """Put the source's own comparison into sentences."""
    (control, case), row = run.cohort.contrast(), test.iloc[0]
    stand_in = f" (for {run.p.channel})" * (row.channel.lower() != run.p.channel.lower())
    outcome = "did not differ significantly, which does not show that it is the same"
    if row.significant:
        outcome = f"was significantly {'higher' if row.effect > 0 else 'lower'} in {case}"
    return (
        f"At {row.channel}{stand_in} the count {outcome}: {_mean_and_sd(run, main, control)} "
        f"spikes per 100 epochs in {control} and {_mean_and_sd(run, main, case)} in {case} "
        f"(mean ± SD; p = {row.p:.2g}; {effect_name(test)} = {row.effect:.2f}, 95% interval "
        f"{row.effect_low:.2f} to {row.effect_high:.2f}). The IAF needed its fallback in "
        f"{main['iaf_fallback'].sum()} of {len(main)} people."
    )


def describe_channels(run: Run, comparison: pd.DataFrame) -> str:
    """Put the comparison in every channel into a sentence."""
    found = comparison["effect"][comparison["significant"]]
    return (
        f"After correction the count was higher in {run.cohort.contrast()[1]} in "
        f"{(found > 0).sum()} of {comparison['p'].count()} channels, and lower in "
        f"{(found < 0).sum()}."
    )


def describe_relations(pairs: pd.DataFrame) -> str:
    """Put the two correlations into sentences."""
    return " ".join(
        f"Too few people have {label} to relate it to the count."
        if pd.isna(row.r)
        else f"Within the groups, {label} and the count had r = {row.r:z.2f} "
        f"(n = {row.n}, corrected p = {row.p_corrected:.2g})."
        for row, label in zip(pairs.itertuples(), ("pMP", "alpha power"), strict=True)
    )


def against_published(run: Run, main: pd.DataFrame, test: pd.DataFrame) -> pd.DataFrame:
    """Set the published figures beside the obtained ones."""
    (control, case), row = run.cohort.contrast(), test.iloc[0]
    lines = [
        ("People, control + depressed", "13 + 13", f"{row.n_control} + {row.n_case}"),
        ("Channel", "Oz", row.channel),
        ("Epochs a person (median)", "100", f"{main['n_segments'].median():g}"),
        ("Spikes per 100 epochs, control", PUBLISHED["control"], _mean_and_sd(run, main, control)),
        ("Spikes per 100 epochs, depressed", PUBLISHED["case"], _mean_and_sd(run, main, case)),
        ("p of the difference", PUBLISHED["p"], f"{row.p:.2g}"),
    ]
    return claims.beside(run, lines)


def findings(
    run: Run, test: pd.DataFrame, comparison: pd.DataFrame, pairs: pd.DataFrame
) -> pd.DataFrame:
    """Gather every test of the run, the source's own first."""
    main = shared.from_comparison(test, *run.cohort.contrast()).assign(
        finding="difference at the main channel",
        published="{control} in controls, {case} in MDD; p = {p}".format(**PUBLISHED),
    )
    related = pairs[["n", "p", "p_corrected", "significant"]].assign(
        finding="correlation",
        measure=pairs["first"] + "+" + pairs["second"],
        channel=test["channel"].iloc[0],
        contrast="within groups",
        statistic="Spearman r",
        value=pairs["r"],
        ci_low=pairs["r_low"],
        ci_high=pairs["r_high"],
    )
    everywhere = shared.from_comparison(comparison, *run.cohort.contrast())
    return pd.concat([main, everywhere, related], ignore_index=True)
