"""The whole job at the size of the public cohorts: read, audit, clean, measure, compare, report.

It needs 6 GB of disk. ``EEGNB_BENCHMARK_SCALE=20,200,125`` sets the two
numbers of recordings and their length in seconds.
"""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

import eegnb
from eegnb._progress import watch
from eegnb.audit import audit
from eegnb.pipeline import workers
from eegnb.report import html
from eegnb.report.audit import audit_page
from eegnb.simulate import write_cohort

from ._harness import Figure, largest_difference

RECIPE = {"clean": "auto"}


def _whole_job(data: Path, out: Path) -> dict[str, float]:
    """Return the CPU seconds of each stage, and write the results to ``out``."""
    marks = {"": time.process_time()}
    cohort = eegnb.read_cohort(data)
    marks["reading and duplicates"] = time.process_time()
    audited = audit(cohort)
    marks["the audit"] = time.process_time()
    table = eegnb.measure(cohort, ["hfd", "alpha_power"], recipe=RECIPE)
    marks["cleaning and measuring"] = time.process_time()
    result = eegnb.compare(table, cohort, adjust_for=["age"])
    (out / "audit.html").write_text(audit_page(audited, "Audit"), encoding="utf-8")
    (out / "report.html").write_text(html.page("Groups", html.table(result)), encoding="utf-8")
    marks["comparing and reporting"] = time.process_time()
    pd.concat([table.value, result.value, result.p_corrected]).to_pickle(out / "values.pickle")
    return pd.Series(marks).diff().dropna().to_dict()


def _job_on_dask(data: Path, out: Path) -> dict[str, float]:
    from distributed import Client, LocalCluster

    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **settings) as cluster, Client(cluster) as client:
        victims = list(client.run(os.getpid).values())[:1]

        def kill_one(label: str, done: int, total: int) -> None:
            if victims and "HFD" in label and done >= total // 3:
                psutil.Process(victims.pop()).kill()

        with workers(scheduler=client), watch(kill_one):
            stages = _whole_job(data, out)
    assert not victims, "no worker was killed"
    return stages


def _in_new_process(data: Path, out: Path, *flags: str) -> dict[str, Any]:
    out.mkdir()
    command = [sys.executable, "-W", "ignore", "-m", __name__, data, out, *flags]
    environment = os.environ | {"EEGNB_CACHE_DIR": str(out / "cache")}
    found = json.loads(subprocess.check_output(command, env=environment))
    return found | {"values": pd.read_pickle(out / "values.pickle").fillna(0)}


def _seconds_to_open(page: Path) -> float:
    from tests.browser.driving import own_chromium

    with own_chromium() as browser:
        tab, start = browser.new_page(), time.perf_counter()
        tab.goto(page.as_uri(), timeout=0)
        tab.wait_for_selector(".js-plotly-plot .main-svg", timeout=120_000)
        return time.perf_counter() - start


def run() -> list[Figure]:
    """Run each size in a process of its own, and the smaller one on Dask too."""
    few, many, seconds = map(int, os.environ.get("EEGNB_BENCHMARK_SCALE", "60,600,65").split(","))
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        for n in (few, many):
            write_cohort(
                root / str(n), n_per_group=n // 2, channels=64, sfreq=1000, duration=seconds
            )
        small, large = (_in_new_process(root / str(n), root / f"out-{n}") for n in (few, many))
        on_dask = _in_new_process(root / str(few), root / "out-dask", "dask")
        page = root / f"out-{many}" / "audit.html"
        size, opening = page.stat().st_size / 1e6, _seconds_to_open(page)

    def growth(what: str, a: float, b: float, unit: str, at_most: float) -> Figure:
        note = f"{a:.1f} → {b:.1f} {unit}"
        return Figure(f"{many} recordings over {few}: {what}", b / a, "×", at_most, note=note)

    gap = largest_difference(small["values"], on_dask["values"])
    return [
        *(growth(k, v, large["cpu"][k], "s", 1.1 * many / few) for k, v in small["cpu"].items()),
        growth("peak memory", small["peak"], large["peak"], "MB", 1.2),
        Figure(f"The audit's page for {many} recordings", size, "MB", at_most=20),
        Figure("Opening it in Chromium", opening, "s", at_most=5),
        Figure("Largest difference on Dask, with a worker killed", gap, at_most=1e-9),
    ]


def _main(data: str, out: str, dask: str = "") -> None:
    peak, process = [0], psutil.Process()

    def watch_memory() -> None:
        while True:
            peak[0] = max(peak[0], process.memory_info().rss)
            time.sleep(0.05)

    threading.Thread(target=watch_memory, daemon=True).start()
    stages = (_job_on_dask if dask else _whole_job)(Path(data), Path(out))
    print(json.dumps({"cpu": stages, "peak": peak[0] / 1e6}))


if __name__ == "__main__":
    _main(*sys.argv[1:])
