"""What Windows and macOS do differently, imitated here."""

import errno
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest
import zmq
from click.testing import CliRunner
from ipykernel.kernelspec import get_kernel_dict
from jupyter_client import KernelManager

from eegnb import _files, _progress
from eegnb.batch import folders, kernel
from eegnb.batch.grid import read_grid
from eegnb.cli import _system, main
from eegnb.errors import EEGError, FileInUse
from eegnb.simulate import demo_cohort
from eegnb.stats._extra import is_installed, learning_package


@pytest.fixture
def recording():
    return demo_cohort(n_per_group=2, duration=65, movement_rate=0, channels=["Fz", "Cz"])[0].path


@pytest.fixture
def held(monkeypatch):
    """Maps a file to the number of renames that it will refuse, with the folders that hold it."""
    refusals, replace = {}, os.replace

    def as_on_windows(source, target):
        for file, count in refusals.items():
            if count and (file.is_relative_to(source) or file == Path(target)):
                refusals[file] -= 1
                raise PermissionError(errno.EACCES, "Access is denied", str(source))
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    monkeypatch.setattr(_files, "RETRY_PAUSES", (0, 0, 0))
    return refusals


def in_cp1252(*arguments):
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    command = [sys.executable, "-m", "eegnb", *map(str, arguments)]
    done = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done


def test_a_western_code_page_loses_no_letter(recording, tmp_path):
    assert not in_cp1252("studies", "surrogates").stdout.isascii()
    (tmp_path / "Łukasz.edf").write_bytes(recording.read_bytes())
    done = in_cp1252("measure", tmp_path / "Łukasz.edf", "--measures", "alpha_power")
    table = pd.read_csv(io.StringIO(done.stdout))
    assert {*table.subject, *table.unit} == {"Łukasz", "µV²"}
    assert "%|" not in done.stderr


def test_a_file_that_is_held_briefly_is_replaced(held, tmp_path):
    held[tmp_path / "t.csv"] = 3
    _files.write_text(tmp_path / "t.csv", "new")
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {"t.csv": "new"}


def test_a_table_open_in_excel_is_named_and_no_result_is_lost(held, recording, tmp_path):
    out = tmp_path / "t.csv"
    out.write_text("old")
    held[out] = 100
    for kept in ("t.new.csv", "t.new2.csv"):
        arguments = ["measure", str(recording), "--measures", "hfd", "--out", str(out)]
        result = CliRunner().invoke(main, arguments)
        assert result.exit_code == 1
        assert f"Close {out} " in result.stderr
        assert kept in result.stderr
        assert list(pd.read_csv(tmp_path / kept).channel) == ["Fz", "Cz"]
    assert out.read_text() == "old"


def test_a_study_whose_folder_is_in_use_is_kept_beside_it(held, tmp_path):
    folder = tmp_path / "study"
    folder.mkdir()
    for name in ("findings.csv", "measures.csv"):
        (folder / name).write_text("old")
    held[folder / "measures.csv"] = 100
    with pytest.raises(FileInUse, match=r"Close \S*measures.csv"), folders.staging(folder) as stage:
        (stage / "measures.csv").write_text("new")
        folders.publish(stage, folder)
    found = {p.relative_to(tmp_path).as_posix(): p.read_text() for p in tmp_path.rglob("*.csv")}
    assert found == {
        "study/findings.csv": "old",
        "study/measures.csv": "old",
        "study.new/measures.csv": "new",
    }


def test_progress_goes_on_while_its_file_is_being_read(held, tmp_path, monkeypatch):
    file = tmp_path / "progress.json"
    held[file] = 100
    monkeypatch.setenv(_progress.PROGRESS_FILE_VARIABLE, str(file))
    with _progress.progress("Counting", 2) as advance, file.open():
        advance()
    assert _progress.read_progress(file) == ("Counting", 1, 2)


def test_a_log_gets_a_line_a_step_and_one_a_minute(capsys, monkeypatch):
    clock = iter(range(10_000))
    monkeypatch.setattr(_progress.time, "monotonic", lambda: next(clock) / 10)
    for label, total in (("Short", 2), ("Long", 1000)):
        with _progress.progress(label, total) as advance:
            for _ in range(total):
                advance()
    assert capsys.readouterr().err == "Long: 600 of 1000 after 60 s\nLong: 100.0 s\n"


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("AUX", "AUX_"),
        ("nul.csv", "nul_.csv"),
        ("control", "control"),
        ('a:b?"c". ', "a-b-c-"),
        ("ł" * 300, "ł" * 100),
    ],
)
def test_names_that_windows_refuses(given, name):
    assert _files.safe_name(given) == name


def test_a_grid_set_may_be_named_like_a_device(tmp_path):
    (tmp_path / "grid.csv").write_text("name,seed\ncon,1\nmdd,2\n")
    assert list(read_grid(tmp_path / "grid.csv", [])) == ["con_", "mdd"]


def test_windows_gets_wildcards_but_keeps_dollars_and_brackets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NAME", "other")
    for name in ("[a]1.edf", "[a]2.edf", "a"):
        (tmp_path / name).touch()
    kept = ["$NAME", "%NAME%", "[a]", "*.bdf"]
    assert _system.windows_arguments(["[a]*.edf", *kept]) == ["[a]1.edf", "[a]2.edf", *kept]
    monkeypatch.setattr(sys, "platform", "win32")
    assert _system.quoted(Path("it's $5")) == "'it''s $5'"


def test_a_name_that_is_too_long_gets_its_remedy():
    assert "shorter" in _system.explain(OSError(errno.ENAMETOOLONG, "File name too long", "x"))


@pytest.mark.notebook
def test_a_studys_kernel_keeps_dollars_and_is_encrypted(tmp_path):
    code = (
        "import json, os, ipykernel\n"
        "keys = ipykernel.get_connection_info(unpack=True)\n"
        "print(json.dumps([os.environ['EEGNB_OUT'], 'curve_secretkey' in keys]))"
    )
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    nbformat.write(notebook, tmp_path / "in.ipynb")
    out = tmp_path / "$PATH ${PATH} $$.ipynb"
    assert kernel.execute(tmp_path / "in.ipynb", out, {}, {"EEGNB_OUT": str(out)}) == ""
    able = "supported_encryption" in get_kernel_dict()["metadata"] and zmq.has("curve")
    able = able and hasattr(KernelManager, "transport_encryption")
    assert json.loads(nbformat.read(out, 4).cells[-1].outputs[0].text) == [str(out), able]


def test_a_missing_libomp_is_explained(tmp_path, monkeypatch):
    message = "XGBoost Library could not be loaded. Library not loaded: @rpath/libomp.dylib"
    (tmp_path / "xgboost.py").write_text(f"raise ValueError({message!r})")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "xgboost", raising=False)
    assert not is_installed("xgboost")
    with pytest.raises(EEGError, match="brew install libomp"):
        learning_package("xgboost")
