"""Results as tables for a reader, not for a program."""

import pandas as pd

from eegnb.plots.groups import effect_title, measure_label
from eegnb.stats.groups import interval_text


def _interval(rows: pd.DataFrame, name: str) -> list[str]:
    ends = rows[[name, f"{name}_low", f"{name}_high"]].to_numpy()
    return ["–" if pd.isna(v) else f"{v:.2f} ({low:.2f} to {high:.2f})" for v, low, high in ends]


def _readable_model(tests: pd.DataFrame) -> pd.DataFrame:
    ends = tests[["kind", "estimate", "estimate_low", "estimate_high"]].to_numpy()
    table = {
        "Measure": [measure_label(name, with_unit=True) for name in tests.measure],
        "Channel": tests.channel,
        "Comparison": tests.contrast,
        "People": tests.n,
        "Estimate (95%)": [
            "–" if pd.isna(x[0]) else "{} {} ({} to {})".format(kind, *interval_text(*x))
            for kind, *x in ends
        ],
        f"{effect_title(tests)} (95%)": _interval(tests, "g"),
        "p": tests.p,
        "Corrected p": tests.p_corrected,
    }
    return pd.DataFrame(table)


def readable_comparison(
    comparison: pd.DataFrame, control: str = "", case: str = ""
) -> pd.DataFrame:
    """Return the tests of `eegnb.stats.groups.compare_groups`, or the model's, for a reader."""
    if "kind" in comparison:
        return _readable_model(comparison)
    return pd.DataFrame(
        {
            "Measure": [measure_label(name, with_unit=True) for name in comparison.measure],
            "Channel": comparison.channel,
            "People": [f"{r.n_control} + {r.n_case}" for r in comparison.itertuples()],
            f"Median, {control}": comparison.median_control,
            f"Median, {case}": comparison.median_case,
            "Rank-biserial r (95%)": _interval(comparison, "effect"),
            "Hedges' g (95%)": _interval(comparison, "g"),
            "p": comparison.p,
            "Holm p": comparison.p_corrected,
        }
    )
