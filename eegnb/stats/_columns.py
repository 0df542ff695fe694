"""The columns that describe people, read as numbers or as labels."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from eegnb.errors import InputError, unknown_name

#: What tells recordings apart.
KEY = ("subject", "session", "condition")


def find(name: str, columns: Iterable[str]) -> str:
    """Return the column called ``name``, in any case."""
    known = [column for column in columns if column not in ("path", "subject")]
    matches = [column for column in known if column.lower() == name.strip().lower()]
    if not matches:
        raise unknown_name("column", name, known)
    return name if name in matches else matches[0]


def text(value: object) -> str:
    """Write a cell as a label: empty if it is missing, and 1 for 1.0."""
    if pd.isna(value):  # type: ignore[call-overload]
        return ""
    whole = isinstance(value, float) and value.is_integer()
    return " ".join(str(value).removesuffix(".0" * whole).split())


def texts(given: pd.Series) -> pd.Series:
    """Write every cell as a label."""
    codes, values = pd.factorize(given, use_na_sentinel=False)
    return pd.Series(np.array([text(v) for v in values], object)[codes], given.index, object)


def labels(given: pd.Series) -> pd.Series:
    """Return labels in one spelling each, and NaN where there is none."""
    written = texts(given)
    folded = written.str.casefold()
    return written.groupby(folded).transform("first").where(~folded.isin(["", "n/a", "nan"]))


def numbers(given: pd.Series) -> pd.Series | None:
    """Return a column as numbers, with NaN where there is none, or None if it holds labels."""
    if given.name in (*KEY, "group") or isinstance(given.dtype, pd.CategoricalDtype):
        return None
    written = labels(given)
    values = pd.to_numeric(written, errors="coerce").astype(float)
    odd = written.notna() & values.isna()
    if not odd.any():
        return values.where(np.isfinite(values))
    if values.count() > odd.sum() and values.nunique() > 3:
        raise InputError(
            f"'{given.name}' holds numbers, but also '{written[odd].iloc[0]}'. Correct that in the "
            "table of people, or leave the cell empty."
        )
    return None


def read(given: pd.Series) -> pd.Series:
    """Return a column as numbers if it holds them, and else as labels."""
    values = numbers(given)
    return labels(given) if values is None else values


def matrix(column: pd.Series) -> np.ndarray:
    """Return what `read` gave as a column of numbers, or as indicators of its labels."""
    if column.dtype.kind == "f":
        return column.to_numpy()[:, None]
    return pd.get_dummies(column, drop_first=True, dtype=float).to_numpy(float)
