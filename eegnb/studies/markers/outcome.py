"""The sentences and tables of ``markers``."""

import pandas as pd

from eegnb.measures.registry import get_measure
from eegnb.studies._classifying import SETUP_ONLY, with_interval
from eegnb.studies.markers.analysis import Classified, sides
from eegnb.studies.run import Run

#: Each column of the ranking that has an interval: its finding, and its statistic.
_ESTIMATES = {
    "g": ("difference", "Hedges' g"),
    "halves": ("split-half reliability", "ICC"),
    "visits": ("reliability between visits", "ICC"),
    "explained": ("explained by the spectrum", "share of variance"),
    "gain": ("added to the spectrum", "gain in balanced accuracy"),
}
_SHIFTS = ("muscle", "blinks", "reference")


def _labels(rows: pd.DataFrame) -> str:
    return ", ".join(get_measure(name).label for name in rows.index)


def _cells(ranking: pd.DataFrame, name: str, form: str = "z.2f", times: int = 1) -> list[str]:
    numbers = times * ranking[[name, f"{name}_low", f"{name}_high"]].to_numpy(float)
    return [
        "–"
        if pd.isna(value)
        else f"{value:{form}} ({low:{form}}\xa0to\xa0{high:{form}})".replace("-", "−")
        for value, low, high in numbers
    ]


def describe_effects(run: Run, effects: pd.DataFrame) -> str:
    """Say which markers differ between the sides."""
    first, second = sides(run)
    if len(differing := effects[effects["p_corrected"] < run.p.alpha]):
        return f"After correction, '{first}' and '{second}' differ in {_labels(differing)}."
    return (
        f"After correction, no marker differs significantly between '{first}' and '{second}'. "
        "The intervals give the effects that remain possible."
    )


def describe(run: Run, ranking: pd.DataFrame, result: Classified) -> str:
    """Say which markers differ, and which add something to the spectrum."""
    differing, adding = ranking[ranking["p_corrected"] < run.p.alpha], ranking[ranking["adds"]]
    text = [describe_effects(run, ranking)]
    known = "".join(f", {name}" for name in result.personal)
    text.append(
        f"A classifier with only the power spectrum{known} has a balanced accuracy of "
        f"{with_interval(result.spectrum)}"
        + (
            f"; the recording set-up alone gives {with_interval(result.setup)}."
            if pd.notna(result.setup["value"])
            else "."
        )
    )
    for name, gain in zip(adding.index, _cells(adding, "gain", "z.0f", 100), strict=True):
        text.append(f"{get_measure(name).label} adds {gain} points to the spectrum.")
    if len(adding) > 1:
        text.append("Which of these adds more was not tested.")
    if len(others := ranking[~ranking["adds"]].dropna(subset="gain_high")):
        text.append(
            f"No {'other ' * bool(len(adding))}marker was shown to add to the spectrum, but gains "
            f"of up to {max(100 * others['gain_high'].max(), 0):.0f} points remain possible."
        )
    if len(fragile := differing[(differing[["muscle", "blinks"]] >= 1).any(axis=1)]):
        text.append(
            f"The added muscle or blinks move {_labels(fragile)} by more than the size of the "
            "effect."
        )
    return " ".join(text)


def readable(ranking: pd.DataFrame) -> pd.DataFrame:
    """Return the ranking under plain headings."""
    columns = {
        "Marker": [get_measure(name).label for name in ranking.index],
        "Effect, g": _cells(ranking, "g"),
        "Corrected p": ranking["p_corrected"].to_numpy(),
        "Split-half ICC": _cells(ranking, "halves"),
        "ICC of visits": _cells(ranking, "visits"),
        "Spectrum explains, %": _cells(ranking, "explained", ".0f", 100),
        **{
            name.capitalize(): [
                "–" if pd.isna(x) else "over 10×" if x > 10 else f"{x:.1f}×" for x in ranking[name]
            ]
            for name in _SHIFTS
        },
        "Gain, points": _cells(ranking, "gain", "z.0f", 100),
        "Adds": ranking["adds"]
        .map({True: "yes", False: "not shown"})
        .mask(ranking["gain"].isna(), "–")
        .to_numpy(),
    }
    if ranking["visits"].isna().all():
        del columns["ICC of visits"]
    return pd.DataFrame(columns)


def findings(run: Run, ranking: pd.DataFrame, result: Classified) -> pd.DataFrame:
    """Gather every estimate of the run."""
    tests = {"g": ("p", "p_corrected"), "gain": ("gain_p", "gain_p_corrected")}
    tables = []
    for name, (finding, statistic) in _ESTIMATES.items():
        columns = {"value": name, "ci_low": f"{name}_low", "ci_high": f"{name}_high"}
        columns |= dict(zip(("p", "p_corrected"), tests.get(name, ()), strict=False))
        rows = pd.DataFrame({new: ranking[old] for new, old in columns.items()})
        if name in tests:
            rows["significant"] = rows["p_corrected"] < run.p.alpha
        tables.append(rows.assign(finding=finding, statistic=statistic, n=ranking["n"]))
    for name in _SHIFTS:
        rows = pd.DataFrame({"value": ranking[name], "shift": ranking[f"shift_{name}"]})
        tables.append(rows.assign(finding=f"moved by {name}", statistic="multiple of the effect"))
    accuracies = pd.DataFrame([result.spectrum, result.setup], pd.Index(["", ""], name="measure"))
    accuracies = accuracies.rename(columns={"low": "ci_low", "high": "ci_high"})
    tables.append(
        accuracies.assign(
            finding=["spectrum only", SETUP_ONLY],
            statistic="balanced accuracy",
            confound=[None, ""],
        )
    )
    table = pd.concat(tables).dropna(subset="value").reset_index()
    return table.assign(channel="mean", contrast=" vs ".join(sides(run)[::-1]))
