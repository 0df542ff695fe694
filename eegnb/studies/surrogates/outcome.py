"""The results of ``surrogates`` in words and tables, beside the published ones."""

import pandas as pd

from eegnb.measures.registry import get_measure
from eegnb.measures.surrogates import chance_degree
from eegnb.studies import claims
from eegnb.studies.run import Run
from eegnb.studies.surrogates.analysis import levels
from eegnb.studies.surrogates.published import BY_LENGTH, MATCHED, PUBLISHED


def _label(level: str) -> str:
    return get_measure(level).label if level in MATCHED else level


def _published(finding: str, level: str) -> tuple[str, int | None]:
    return PUBLISHED[finding].get(level, ("", None))


def at_matched_ends(run: Run, mismatch: pd.DataFrame) -> pd.DataFrame:
    """Return each measure's mean DEG at Δt = 0, with its 95% interval over people."""
    rows = [
        (name, run.p.channels[0], 100 * e.value, e.n, 100 * e.interval[0], 100 * e.interval[1])
        for name, e in levels(run, mismatch).items()
    ]
    return pd.DataFrame(rows, columns=["measure", "channel", "value", "n", "ci_low", "ci_high"])


def describe_linear(run: Run, linear: pd.DataFrame) -> str:
    """Put the linear control into sentences."""
    cut = linear[linear.ends == "cut"].reset_index()
    half = cut.loc[(cut.increment - 50).abs().idxmin()]
    return (
        f"In a simulated linear process HFD called {cut.value[0]:.0f}% of the end-matched segments "
        f"nonlinear, and {half.value:.0f}% of those that were {half.increment} ms longer. With "
        f"seamless ends it called {linear.value[linear.ends == 'seamless'].mean():.0f}% nonlinear, "
        f"where chance gives {chance_degree(run.p.n_surrogates):.0f}%."
    )


def describe_stationarity(tests: pd.DataFrame) -> str:
    """Say how many stretches each test found wanting."""
    return (
        f"Of {len(tests)} clean stretches, KPSS rejected stationarity in "
        f"{(tests.kpss < 0.05).sum()}, and Phillips–Perron failed to reject a unit root in "
        f"{(tests.pp >= 0.05).sum()} (both at 0.05)."
    )


def describe(run: Run, mismatch: pd.DataFrame, tests: pd.DataFrame) -> str:
    """Put DEG and its dependence on Δt into sentences."""
    listed = ", ".join(
        f"{row.value:.0f}% for {_label(row.measure)}"
        for row in at_matched_ends(run, mismatch).itertuples()
    )
    own = tests[tests.finding == "DEG against Δt, by measure"]
    anova, friedman = (
        ", ".join(map(_label, own.level[found])) or "no measure"
        for found in (own.significant, own.significant_paired)
    )
    return (
        f"With end-matched segments DEG was {listed}. It depended significantly on the end "
        f"mismatch for {anova} by the source's ANOVA, and for {friedman} by Friedman's paired test."
    )


def readable_tests(tests: pd.DataFrame) -> pd.DataFrame:
    """Return the tests under plain headings."""
    return pd.DataFrame(
        {
            "Test": tests.finding,
            "Curve": tests.level.map(_label),
            "People": tests.n,
            "Lowest mean": tests.lowest,
            "Highest mean": tests.highest,
            "F": tests.f,
            "ANOVA p, corrected": tests.p_corrected,
            "Friedman p, corrected": tests.p_paired_corrected,
        }
    )


def against_published(
    run: Run, mismatch: pd.DataFrame, lengths: pd.DataFrame, tests: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """Set the published figures beside the obtained ones, in tables by caption.

    The first has the claims. The others depend on the number of people, and get no verdict.
    """
    tables: dict[str, list[tuple[str, str, str, str]]] = {}
    for _, test in tests[tests.finding.str.startswith("DEG")].iterrows():
        text, sign = _published(test.finding, test.level)
        obtained = f"{test.lowest:.0f}–{test.highest:.0f}%"
        if test.finding == "DEG against length":
            means = lengths[lengths.measure == test.level].groupby("seconds").value.mean()
            obtained = ", ".join(f"{value:.0f}%" for value in means)
            text = f"{text.split(',')[0]}: {', '.join(f'{v:g}%' for v in BY_LENGTH[test.level])}"
        elif sign:
            obtained = f"{test['first']:.0f}% to {test['middle']:.0f}%"
        line = (_label(test.level), text or "–", f"{obtained} (p = {test.p_corrected:.2g})", "")
        tables.setdefault(test.finding, []).append(line)
    judged = claims.beside(run, [("People", "80", str(mismatch.subject.nunique()))])
    others = {name: pd.DataFrame(lines, columns=judged.columns) for name, lines in tables.items()}
    return {"DEG with matched ends, with its 95% interval": judged} | others


def findings(run: Run, mismatch: pd.DataFrame, tests: pd.DataFrame) -> pd.DataFrame:
    """Gather every estimate and test of the cohort."""
    matched = at_matched_ends(run, mismatch)
    matched = matched.assign(
        finding="DEG with matched ends",
        statistic="mean DEG (%)",
        published=[f"{MATCHED[name]:g}%" for name in matched.measure],
    )
    dependences = tests.drop(columns=["first", "middle", "last", "level", "rhythm"]).assign(
        contrast="ends matched to " + tests.rhythm,
        statistic="ANOVA F",
        published=[_published(t.finding, t.level)[0] for t in tests.itertuples()],
    )
    return pd.concat([matched, dependences.rename(columns={"f": "value"})], ignore_index=True)
