"""Run one planned notebook, and gather the findings of a grid."""

import json
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import nbformat
import pandas as pd

from eegnb._files import bundled, write_text
from eegnb.batch import folders, kernel
from eegnb.batch.plan import Planned
from eegnb.batch.render import report_page
from eegnb.io.tables import write_csv
from eegnb.report._excel import numbers_restored, write_excel
from eegnb.studies.provenance import read_record


@dataclass(frozen=True)
class Finished:
    """Where a run's files are, and the cause if it failed."""

    planned: Planned
    folder: Path
    error: str = ""


def run_planned(
    planned: Planned, out: Path, environment: Mapping[str, str], stop: threading.Event | None = None
) -> Finished:
    """Execute a notebook and write its report. A failure never touches an earlier result."""
    folder = out.absolute() / planned.folder
    with folders.staging(folder) as stage:
        executed = stage / "notebook.ipynb"
        # The folder is named through the environment, so the notebook records no passing path.
        parameters = {"data": planned.data and str(planned.data), **planned.values}
        error = kernel.execute(
            planned.notebook, executed, parameters, {**environment, "EEGNB_OUT": str(stage)}, stop
        )
        if not error and not (stage / "run.json").exists():
            error = "The notebook saved no results. End it with report.finish(...)."
        if error:
            write_text(stage / folders.FAILURE_FILE, error + "\n")
            folder = folders.failed_twin(folder) if (folder / "run.json").exists() else folder
            (stage / "run.json").unlink(missing_ok=True)
        else:
            record = read_record(stage / "run.json")
            if planned.notebook.parent != bundled("notebooks"):
                record["notebook"] = str(planned.notebook)
                write_text(stage / "run.json", json.dumps(record, indent=1))
            write_text(stage / "report.html", report_page(nbformat.read(executed, 4), record))
        folders.publish(stage, folder)
    if not error:
        folders.forget_failure(folder)
    return Finished(planned, folder, error)


def gather_findings(finished: Sequence[Finished], target: Path) -> bool:
    """Write a grid's findings as one table, each row behind its set. Say if there were any."""
    tables, varied = [], dict.fromkeys(name for f in finished for name in f.planned.grid_set)
    for done in finished:
        if not done.error:
            table = pd.read_csv(done.folder / "findings.csv", dtype=str, keep_default_na=False)
            record = read_record(done.folder / "run.json")
            values = {"name": done.planned.grid_set["name"], "data": record["data"]}
            values |= record["parameters"]
            front = {
                "set" if name == "name" else f"set_{name}" if name in table else name: (
                    json.dumps(value)
                    if isinstance(value := values.get(name), list | dict)
                    else value
                )
                for name in varied
            }
            tables.append(pd.concat([pd.DataFrame(front, table.index), _numbers(table)], axis=1))
    if tables:
        write_csv(together := pd.concat(tables, ignore_index=True), target)
        write_excel(numbers_restored(together), target.with_suffix(".xlsx"))
    return bool(tables)


def _numbers(table: pd.DataFrame) -> pd.DataFrame:
    """Type the columns with negative numbers again: as text they would be exported quoted."""
    signed = [name for name in table if table[name].str.startswith("-").any()]
    return table.assign(**{n: pd.to_numeric(table[n], errors="coerce") for n in signed})
