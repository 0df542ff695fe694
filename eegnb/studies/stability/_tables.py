"""The tables that show what ``stability`` found."""

import numpy as np
import pandas as pd

from eegnb.measures.registry import get_measure
from eegnb.stats.reliability import EXCELLENT, icc_table
from eegnb.studies.stability.analysis import Stability


def _labelled(table: pd.DataFrame, with_unit: bool = False) -> pd.DataFrame:
    entries = map(get_measure, table["measure"])
    labels = [entry.title if with_unit else entry.label for entry in entries]
    return table.assign(measure=labels).rename(columns={"measure": "Measure"})


def _with_intervals(iccs: pd.DataFrame, repeat: str) -> dict[str, list[str]]:
    return {
        heading: [
            "–" if np.isnan(value) else f"{value:.3f} ({low:.3f} to {high:.3f})"
            for value, low, high in iccs[[kind, f"{kind}_low", f"{kind}_high"]].to_numpy()
        ]
        for kind, heading in (("average", "ICC of the mean"), ("single", f"ICC of one {repeat}"))
    }


def lowest_limit(iccs: pd.DataFrame) -> str:
    """Give the lowest lower limit of one measure's average ICCs, with its channel."""
    limits = iccs.set_index("channel")["average_low"].dropna()
    return f"{limits.min():.3f} ({limits.idxmin()})" if len(limits) else "–"


def icc_summary(result: Stability) -> pd.DataFrame:
    """Summarise each measure's ICCs over the channels."""
    rows = [
        {
            "measure": name,
            "ICC of the mean": own["average"].mean(),
            "Lowest 95% limit": lowest_limit(own),
            "Excellent channels": f"{(own.average_low > EXCELLENT).sum()} of {own.average.count()}",
            f"ICC of one {result.repeat}": own["single"].mean(),
            "Its range": f"{own['single'].min():.3f} to {own['single'].max():.3f}",
        }
        for name, own in result.iccs.groupby("measure", sort=False)
    ]
    return _labelled(pd.DataFrame(rows))


def each_channel(result: Stability) -> pd.DataFrame:
    """List every ICC with its interval."""
    iccs = result.iccs
    table = iccs[["measure"]].assign(Channel=iccs.channel, People=iccs.n_people)
    return _labelled(table.assign(Missing=iccs.n_missing, **_with_intervals(iccs, result.repeat)))


def by_group(result: Stability) -> pd.DataFrame:
    """List the ICCs within each group in the shown channel; empty for fewer than two groups."""
    groups = [
        icc_table(rows, visit="visit", covariates=result.covariates).assign(Group=group or "(none)")
        for group, rows in result.values.groupby("group", sort=False)
    ]
    if len(groups) < 2:
        return pd.DataFrame()
    iccs = pd.concat(groups).sort_index(kind="stable").reset_index(drop=True)
    table = iccs[["measure", "Group"]].assign(People=iccs.n_people)
    return _labelled(table.assign(**_with_intervals(iccs, result.repeat)))


def rdif_span(result: Stability, name: str) -> str:
    """Give the mean of one measure's rDif over people, with its range."""
    values = result.variation.loc[result.variation["measure"] == name, "rdif"]
    return f"{values.mean():.1f} ({values.min():.1f}–{values.max():.1f})"


def separation_summary(result: Stability) -> pd.DataFrame:
    """List each measure's Kruskal–Wallis test, differing pairs and rDif."""
    tests = result.separation
    columns = {
        "Kruskal–Wallis H": tests["h"],
        "p": tests["p"],
        "Pairs that differ": [f"{r.different_pairs} of {r.pairs}" for r in tests.itertuples()],
        "rDif, % (range)": [rdif_span(result, name) for name in tests["measure"]],
    }
    return _labelled(tests[["measure"]].assign(**columns))


def each_person(result: Stability) -> pd.DataFrame:
    """List each person's mean, SD and rDif in the shown channel."""
    headings = {"subject": "Person", "n": f"{result.repeat.capitalize()}s", "mean": "Mean"}
    headings |= {"sd": "SD", "rdif": "rDif, %"}
    table = result.variation[["measure", *headings]].rename(columns=headings)
    return _labelled(table, with_unit=True)
