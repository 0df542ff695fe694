import json
import shutil
import signal
import subprocess
import sys

import nbformat
import pandas as pd
import psutil
import pytest
from click.testing import CliRunner

import eegnb
from eegnb._files import bundled
from eegnb.batch import _together, folders
from eegnb.cli import main
from eegnb.simulate import write_cohort
from tests.browser.driving import until

CHANNELS = ["Fz", "Cz", "Pz", "O1"]


def run(*arguments):
    return CliRunner().invoke(main, ["run", *map(str, arguments)])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.notebook
def test_a_grid_gathers_its_cohorts_and_a_run_repeats(tmp_path, monkeypatch):
    # A python3 kernel of some other environment must not be the one that runs.
    other = tmp_path / "jupyter" / "kernels" / "python3"
    other.mkdir(parents=True)
    (other / "kernel.json").write_text(
        '{"argv": ["false"], "display_name": "", "language": "python"}'
    )
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    for seed, name in enumerate(("north", "south")):
        write_cohort(tmp_path / name, n_per_group=4, duration=83, channels=CHANNELS, seed=seed)
    grid, out = tmp_path / "grid.csv", tmp_path / "my {results}"
    grid.write_text("name,data,measures\nn,north,hfd\ns,south,alpha_power\n")

    result = run("template", "--grid", grid, "--out", out)
    assert result.exit_code == 0, result.output
    gathered = pd.read_csv(out / "findings.csv")
    assert set(gathered.measure[gathered.set == "s"]) == {"alpha_power"}
    own = pd.read_csv(out / "s" / "template" / "findings.csv")
    assert list(gathered.value[gathered.set == "s"]) == list(own.value)
    assert 'href="n/template/report.html"' in (out / "index.html").read_text()

    result = run(out / "s" / "template" / "run.json", "--out", tmp_path / "again")
    assert "inputs and versions are the same as in the original run" in result.stderr
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "again/template/findings.csv"), own)

    record = out / "s" / "template" / "run.json"
    stored = json.loads(record.read_text())
    stored["versions"]["numpy"] = "1.0"
    record.write_text(json.dumps(stored))
    changed = eegnb.read_cohort(tmp_path / "south")[0]
    shutil.copy(eegnb.read_cohort(tmp_path / "north")[0].path, changed.path)
    with pytest.warns(eegnb.EEGWarning, match=f"(?s)numpy was 1.0.*{changed.name} has changed"):
        eegnb.batch.plan.plan([str(record)], None, {}, {}, None)


@pytest.mark.notebook
@pytest.mark.parametrize(
    ("code", "cause"),
    [("1 / 0", "ZeroDivisionError"), ("import os; os._exit(1)", "kernel stopped")],
)
def test_a_failed_notebook_is_kept_and_spares_the_earlier_result(code, cause, tmp_path):
    notebook = nbformat.read(bundled("notebooks") / "template.ipynb", 4)
    notebook.cells.insert(2, nbformat.v4.new_code_cell(code))
    nbformat.write(notebook, tmp_path / "mine.ipynb")
    earlier = tmp_path / "out" / "mine"
    earlier.mkdir(parents=True)
    (earlier / "run.json").write_text("earlier")

    result = run(tmp_path / "mine.ipynb", "--out", tmp_path / "out")
    assert result.exit_code == 1
    assert cause in result.stderr
    assert "Traceback" not in result.stderr
    assert contents(earlier) == {"run.json": b"earlier"}
    assert code in (tmp_path / "out" / "mine.failed" / "notebook.ipynb").read_text()
    assert cause in (tmp_path / "out" / "index.html").read_text()


@pytest.mark.notebook
@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_two_studies_run_side_by_side_and_ctrl_c_stops_all(tmp_path):
    notebook = nbformat.read(bundled("notebooks") / "template.ipynb", 4)
    for name in "abc":
        code = f"import os, time; print(os.getpid(), file=open('{name}.pid', 'w')); time.sleep(600)"
        notebook.cells = [nbformat.v4.new_code_cell(code)]
        nbformat.write(notebook, tmp_path / f"{name}.ipynb")
    script = (
        "import signal, eegnb.batch._together as t, eegnb.cli as c\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "t.studies_at_once = lambda _: 2; c.main()"
    )
    command = [sys.executable, "-c", script, "run", "a.ipynb", "b.ipynb", "c.ipynb"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        try:
            until(lambda: sum(bool(p.read_text()) for p in tmp_path.glob("*.pid")) == 2, "both")
            process.send_signal(signal.SIGINT)
            log = process.communicate(timeout=120)[1]
        finally:
            process.kill()
    assert (process.returncode, log.split()[-1], "Traceback" in log) == (1, "Aborted!", False)
    assert [psutil.pid_exists(int(p.read_text())) for p in tmp_path.glob("*.pid")] == [False] * 2
    assert list((tmp_path / "results").iterdir()) == []


@pytest.mark.parametrize(
    ("cores", "gigabytes", "environment", "expected"),
    [
        (2, 20, {}, 2),
        (8, 64, {}, 4),
        (8, 12, {}, 2),
        (2, 1, {}, 1),
        (8, 64, {"EEGNB_JOBS": "8"}, 1),
    ],
)
def test_only_as_many_studies_run_as_fit(cores, gigabytes, environment, expected, monkeypatch):
    monkeypatch.delenv("EEGNB_JOBS", raising=False)
    monkeypatch.setattr(_together, "core_count", lambda: cores)
    monkeypatch.setattr(_together, "_free_bytes", lambda: gigabytes * 1e9)
    assert _together.studies_at_once(environment) == expected


def test_a_new_result_replaces_the_old_whole_and_keeps_the_users_files(tmp_path):
    folder = tmp_path / "study"
    folder.mkdir()
    for name in ("run.json", "error.txt", "my notes.txt"):
        (folder / name).write_text("old")
    with folders.staging(folder) as stage:
        (stage / "run.json").write_text("new")
        folders.publish(stage, folder)
    assert contents(folder) == {"run.json": b"new", "my notes.txt": b"old"}
    assert list(tmp_path.iterdir()) == [folder]


def test_what_a_killed_run_left_is_mended(tmp_path):
    (tmp_path / ".study.earlier").mkdir()
    (tmp_path / ".study.earlier" / "run.json").write_text("old")
    (tmp_path / ".study.partial-99999999").mkdir()
    with folders.staging(tmp_path / "study"):
        pass
    assert [path.name for path in tmp_path.iterdir()] == ["study"]
    assert contents(tmp_path / "study") == {"run.json": b"old"}
