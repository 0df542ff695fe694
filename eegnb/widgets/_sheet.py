"""The table in which a user labels recordings, and its way to a file and back."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import anywidget
import traitlets

from eegnb.widgets._look import static

if TYPE_CHECKING:
    from eegnb.io import Cohort


class Sheet(anywidget.AnyWidget):
    """A row a recording: whether to ``use`` it, its ``file`` and its labels.

    ``on_edit`` receives the keys of some rows, a column, and its new value.
    """

    _esm = static("sheet.js")
    rows: Any = traitlets.List().tag(sync=True)

    def __init__(self, on_edit: Callable[[list[str], str, Any], None]) -> None:
        super().__init__()
        self._on_edit = on_edit
        self.on_msg(lambda _, cell, buffers: on_edit([cell["key"]], cell["column"], cell["value"]))

    def edit(self, rows: list[int], column: str, value: Any) -> None:
        """Set one column of some rows."""
        self._on_edit([self.rows[row]["key"] for row in rows], column, value)


def table_text(cohort: "Cohort", written: Callable[[Path], str] = str) -> str:
    """Return a CSV table from which `read_cohort` reads the same recordings."""
    import pandas as pd

    from eegnb.io.tables import csv_text

    def cell(option: Any) -> Any:
        if isinstance(option, dict):
            return ", ".join(f"{key}={value}" for key, value in option.items())
        return ", ".join(option) if isinstance(option, list) else option

    options = pd.DataFrame([{k: cell(v) for k, v in r.options.items()} for r in cohort])
    for name in {"rename", "montage"} & set(options):
        options[name] = [
            written(Path(v)) if isinstance(v, str) and Path(v).is_absolute() else v
            for v in options[name]
        ]
    table = cohort.table.assign(path=[written(r.path) for r in cohort])
    if cohort.simulated:
        table["simulated"] = [r.simulated for r in cohort]
    return csv_text(pd.concat([table, options], axis=1))
