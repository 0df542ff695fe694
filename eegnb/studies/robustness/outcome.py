"""The curve in words and tables."""

import pandas as pd

from eegnb.audit.findings import count
from eegnb.measures.registry import get_measure
from eegnb.stats.groups import effect_name
from eegnb.studies import findings as shared
from eegnb.studies.robustness._choices import REMEDIES
from eegnb.studies.robustness.analysis import ALL, Curve, run_sides
from eegnb.studies.run import Run


def _p(value: float) -> str:
    return f"p = {value:.2g}"


def _letter(curve: Curve) -> str:
    return "g" if curve.modelled else "r"


def describe_standard(run: Run, curve: Curve) -> str:
    """Put the standard specification into a sentence, and account for the skipped ones."""
    (first, second), row = run_sides(run), curve.table.iloc[0]
    adjusted = "adjusted " * bool(run.recipe.adjust_for)
    text = (
        f"Under the standard choices, the median {get_measure(run.p.measure).label} was "
        f"{row.median_case:.4g} in '{second}' and {row.median_control:.4g} in '{first}' "
        f"({adjusted}{effect_name(curve.table)} = {row.effect:.2f}, 95% interval "
        f"{row.effect_low:.2f} to {row.effect_high:.2f}; {_p(row.p)})."
    )
    if row.confound:
        text += f" That comparison is endangered by: {row.confound}."
    skipped = [f"{count(n, 'specification')} not run: {why}" for why, n in curve.skipped.items()]
    return " ".join([text, *skipped])


def describe(run: Run, curve: Curve, joint: pd.DataFrame) -> str:
    """Say what the specifications show together."""
    (first, second), sentences = run_sides(run), []
    for test in joint[joint.statistic.str.startswith("mean")].itertuples():
        whole = test.specifications == ALL
        rows = curve.table if whole else curve.table[curve.table.confound == ""]
        found = rows.effect[rows.significant]
        opening = (
            f"Over {count(len(rows), 'specification')}, {get_measure(run.p.measure).label}"
            if whole
            else f"Over the {len(rows)} that no confound of the audit endangers, it"
        )
        sentences.append(
            f"{opening} was significantly higher in '{second}' than in '{first}' in "
            f"{(found > 0).sum()} and lower in {(found < 0).sum()} (median {_letter(curve)} = "
            f"{rows.effect.median():.2f}, from {rows.effect.min():.2f} to {rows.effect.max():.2f}; "
            f"jointly {_p(test.p)})."
        )
    if (joint.p[joint.statistic.str.startswith("mean")] >= run.p.alpha).any():
        sentences.append("A test that is not significant does not show that there is no effect.")
    if (curve.table.confound != "").all():
        sentences.append("A confound endangers every one of them.")
    return " ".join(sentences)


def single_changes(curve: Curve) -> pd.DataFrame:
    """Return the standard specification, each single change to it, and all remedies together."""
    names = list(curve.choices)
    changed = curve.table[names] != curve.table[names].iloc[0]
    remedies = [name for name in names if name in (*REMEDIES, "clean")]
    only_remedies = ~changed.drop(columns=remedies).any(axis=1)
    rows = curve.table[(changed.sum(axis=1) <= 1) | only_remedies]
    what = [
        "; ".join(f"{name}: {rows.at[i, name]}" for name in names if changed.at[i, name])
        for i in rows.index
    ]
    table = {
        "Change": [text or "none (standard)" for text in what],
        "People": [f"{a}+{b}" for a, b in zip(rows.n_control, rows.n_case, strict=True)],
        _letter(curve): rows.effect.map("{:.2f}".format),
        "95% interval": [f"{r.effect_low:.2f} to {r.effect_high:.2f}" for r in rows.itertuples()],
        "p": rows.p,
        "Endangered by": rows.confound,
    }
    return pd.DataFrame(table)


def joint_table(joint: pd.DataFrame) -> pd.DataFrame:
    """Return the joint tests with headings for a report."""
    headings = {"specifications": "Specifications", "n_specifications": "Number"}
    headings |= {"statistic": "Statistic", "value": "Value", "p": "p"}
    return joint[list(headings)].rename(columns=headings)


def findings(run: Run, curve: Curve, joint: pd.DataFrame) -> pd.DataFrame:
    """Gather the joint tests and every specification."""
    (first, second), entry = run_sides(run), get_measure(run.p.measure)
    each = shared.from_comparison(curve.table, first, second).assign(finding="specification")
    if run.p.by != "group":
        each["n"] = each.n_case
    together = joint.drop(columns="specifications").assign(
        finding="joint test, " + joint.specifications + " specifications",
        contrast=f"{second} vs {first}",
        significant=joint.p < run.p.alpha,
    )
    table = pd.concat([together, each], ignore_index=True)
    counts = dict.fromkeys(("specification", "n_specifications", "n_control", "n_case"), "Int64")
    channel = "all" if entry.signal == "network" else "mean of " + ", ".join(run.p.channels)
    return table.astype(counts).assign(measure=entry.name, channel=channel)
