"""The table of findings, which has the same leading columns in every study."""

import pandas as pd

from eegnb._moved import moved_from
from eegnb.stats.groups import effect_name
from eegnb.studies import claims
from eegnb.studies.run import Run

_TEXT = ["finding", "measure", "channel", "contrast", "statistic", "published", "verdict"]
COLUMNS = [
    "study",
    "finding",
    "measure",
    "channel",
    "contrast",
    "n",
    "statistic",
    "value",
    "ci_low",
    "ci_high",
    "p",
    "p_corrected",
    "significant",
    "published",
    "simulated",
    "confound",
    "verdict",
]


def from_comparison(comparison: pd.DataFrame, control: str, case: str) -> pd.DataFrame:
    """Return the rows of `eegnb.stats.groups.compare_groups` as findings."""
    names = {"effect": "value", "effect_low": "ci_low", "effect_high": "ci_high"}
    return comparison.rename(columns=names | {"statistic": "test_statistic"}).assign(
        finding="difference",
        contrast=f"{case} vs {control}",
        statistic=effect_name(comparison),
        n=comparison.n_control + comparison.n_case,
    )


def complete(run: Run, findings: pd.DataFrame) -> pd.DataFrame:
    """Give a study's findings the shared columns, and a row for each claim with its verdict."""
    table = findings.reset_index(drop=True)
    if run.study.claims and "claim" not in table:
        judged = claims.as_findings(claims.judgements(run))
        table = pd.concat([table, judged], ignore_index=True)
    table = table.reindex(columns=COLUMNS + [name for name in table if name not in COLUMNS])
    table[_TEXT] = table[_TEXT].astype(object).fillna("")
    threats = {name: claims.confound(run, name) for name in table["measure"].unique()}
    table["confound"] = table["confound"].astype(object).fillna(table["measure"].map(threats))
    for count in table.columns.intersection(["n", "people_needed"]):
        table[count] = table[count].astype("Float64").convert_dtypes()
    return table.assign(study=run.study.name, simulated=run.simulated)


__getattr__ = moved_from(__name__)
