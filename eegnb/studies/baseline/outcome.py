"""The sentences and tables of ``baseline``."""

import math
from typing import Any

import numpy as np
import pandas as pd

from eegnb.measures.registry import get_measure
from eegnb.stats.groups import holm
from eegnb.stats.personal import compare_to_summary
from eegnb.studies import claims
from eegnb.studies.baseline._plan import plan
from eegnb.studies.baseline.published import MEASURES, N_PUBLISHED, PUBLISHED_DEVIATIONS, TABLE_I
from eegnb.studies.run import Run


def describe_design(run: Run, comparison: pd.DataFrame) -> str:
    """Say who is followed, which visits are references, and which are missing."""
    references, later = plan(run.as_given, run.p)
    usable, channel = set(comparison["session"]), comparison["channel"].iloc[0]
    stand_in = f", which stands in for {run.p.channel}" * (channel.lower() != run.p.channel.lower())
    kept, compared = ([s for s in part if s in usable] for part in (references, later))
    text = (
        f"{run.cohort[0].subject} is followed in {channel}{stand_in}. The {len(kept)} references: "
        f"{', '.join(kept)}. Compared with them: {', '.join(compared)}."
    )
    if lost := [session for session in (*references, *later) if session not in usable]:
        text += f" Left out, unusable or without a good {channel}: {', '.join(lost)}."
    if len(kept) < N_PUBLISHED:
        text += (
            " With fewer references than the source's twelve, only larger changes can be detected."
        )
    if run.data is None and run.p.effect:
        text += (
            f" The simulator planted a change at {later[0]} alone: more gamma and beta activity, "
            "less alpha and theta."
        )
    return text


def describe_deviations(comparison: pd.DataFrame) -> str:
    """Say which measures deviate at each compared visit."""
    sentences, usual = [], []
    for session, rows in comparison[~comparison["reference"]].groupby("session", sort=False):
        found = [
            f"{get_measure(row.measure).label} ({'higher' if row.t > 0 else 'lower'})"
            for row in rows[rows["significant"]].itertuples()
        ]
        if found:
            sentences.append(
                f"At visit {session}, {len(found)} of {rows['p'].count()} measures deviated from "
                f"the person's references: {', '.join(found)}."
            )
        elif not rows["p"].count():
            sentences.append(f"No measure could be tested at visit {session}.")
        else:
            usual.append(session)
    if usual:
        visits = "visit" if len(usual) == 1 else "visits"
        sentences.append(
            f"No measure deviated significantly at {visits} {', '.join(usual)}. A change that is "
            "smaller than the person's range cannot be seen."
        )
    return " ".join(sentences)


def _rounded(tests: pd.DataFrame, form: str, *columns: str) -> list[str]:
    """Write columns to the second significant digit of each row's SD."""
    texts = []
    for sd, *values in tests[["sd", *columns]].to_numpy():
        digits = max(0, 1 - math.floor(math.log10(sd))) if sd > 0 else 3
        texts.append(form.format(*(f"{v:.{digits}f}" if np.isfinite(v) else "–" for v in values)))
    return texts


def readable_tests(tests: pd.DataFrame) -> pd.DataFrame:
    """Give rows of `compare` the headings and digits of a report."""
    table = {
        "Visit": tests["session"],
        "Measure": [get_measure(name).title for name in tests["measure"]],
        "Value": _rounded(tests, "{}", "value"),
        "Mean ± SD": _rounded(tests, "{} ± {}", "mean", "sd"),
        "Interval": _rounded(tests, "{} to {}", "low", "high"),
        "t": tests["t"],
        "p": tests["p"],
        "p (Holm)": tests["p_corrected"],
        "Deviates": tests["significant"],
    }
    return pd.DataFrame(table).reset_index(drop=True)


def later_visits(comparison: pd.DataFrame) -> pd.DataFrame:
    """List the tests of the compared visits."""
    later = comparison[~comparison["reference"]]
    return readable_tests(later).assign(**{"t of raw values": later["t_raw"].to_numpy()})


def _table_i_tests() -> pd.DataFrame:
    figures = TABLE_I.div(TABLE_I["samples"], axis=0)
    days = [
        compare_to_summary(figures[day], figures["mean"], figures["sd"], N_PUBLISHED).assign(
            session=day, measure=MEASURES, published=[name in marked for name in MEASURES]
        )
        for day, marked in PUBLISHED_DEVIATIONS.items()
    ]
    return pd.concat(days, ignore_index=True)


def table_i() -> pd.DataFrame:
    """Recompute the source's decisions from the summary figures of its Table I."""
    tests = _table_i_tests()
    return readable_tests(tests).drop(columns="Interval").assign(Published=tests["published"])


def describe_table_i() -> str:
    """Say how many of the source's decisions follow from its summary figures."""
    tests = _table_i_tests()
    same = (tests["significant"] == tests["published"]).sum()
    return (
        f"From the source's own summary figures, the test of raw values gives the published "
        f"decision in {same} of {len(tests)} cases. That checks the test; it says nothing of this "
        "run's recordings."
    )


def verdicts(run: Run, comparison: pd.DataFrame) -> pd.DataFrame:
    """Set the source's claims beside the run's estimates."""
    references = comparison.loc[comparison["reference"], "session"].nunique()
    return claims.beside(run, [("Reference visits", str(N_PUBLISHED), str(references))])


def against_published(comparison: pd.DataFrame) -> pd.DataFrame:
    """Set the source's references and t values beside those of the first compared visits.

    Both sides are tests of raw values, as in the source. `verdicts` has the claims.
    """
    source, later = _table_i_tests(), comparison[~comparison["reference"]]
    later = later[later["session"].isin(later["session"].unique()[:4])]
    corrected = later.groupby("session")["p_raw"].transform(holm)
    later = later.assign(t=later["t_raw"], significant=corrected < 0.05)
    columns: dict[str, Any] = {"Measure": {name: get_measure(name).title for name in MEASURES}}
    for side, tests in (("Published", source), ("Obtained", later)):
        usual = readable_tests(tests)["Mean ± SD"]
        columns[f"{side} references"] = dict(zip(tests["measure"], usual, strict=True))
        for session, rows in tests.groupby("session", sort=False):
            columns[f"{side} t, {session}"] = {
                r.measure: f"{r.t:.1f}{'*' * r.significant}" for r in rows.itertuples()
            }
    return pd.DataFrame(columns).reset_index(drop=True)


def findings(comparison: pd.DataFrame) -> pd.DataFrame:
    """Gather the tests of the compared visits."""
    names = {"value": "observed", "t": "value", "mean": "reference_mean", "sd": "reference_sd"}
    names |= {"low": "prediction_low", "high": "prediction_high"}
    tests = comparison[~comparison["reference"]].drop(columns="reference").rename(columns=names)
    return tests.assign(
        finding="deviation from the personal range",
        contrast=tests["session"] + " vs references",
        statistic="t",
        published=[
            "higher on day 5, not on day 12"
            if name in PUBLISHED_DEVIATIONS["day 5"]
            else "no significant deviation"
            for name in tests["measure"]
        ],
    )
