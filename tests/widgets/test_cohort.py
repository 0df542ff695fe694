import shutil

import pandas as pd
import pytest

from eegnb import EEGError, read_cohort
from eegnb.cli._reading import _OPTIONS
from eegnb.widgets import CohortPicker
from eegnb.widgets._folder import survey
from eegnb.widgets._source import COHORT_OPTIONS, RECORDING_OPTIONS


def choose(picker, label):
    picker._source.list.label = label


@pytest.fixture
def linked(tmp_path, two_groups):
    """A folder with links and a table that lead out of it, and a link that stays inside."""
    root = tmp_path / "data"
    (root / "ward").mkdir(parents=True)
    shutil.copy(two_groups / "sim01.edf", root / "ward" / "own.edf")
    (root / "alias.edf").symlink_to(root / "ward" / "own.edf")
    (root / "outside.edf").symlink_to(two_groups / "sim02.edf")
    (root / "elsewhere").symlink_to(two_groups)
    (root / "loop").symlink_to(root)
    (root / "dangling.edf").symlink_to(tmp_path / "gone.edf")
    (root / "list.csv").write_text(f"path,subject\n{two_groups / 'sim03.edf'},a\n")
    return root


def test_only_what_lies_inside_the_folder_is_offered(linked):
    recordings, cohorts, complete = survey(linked)
    assert recordings == [linked / "alias.edf", linked / "ward" / "own.edf"]
    assert cohorts == [linked, linked / "list.csv", linked / "ward"]
    assert complete


def test_nothing_outside_is_read_through_a_link_a_table_or_an_option(linked, two_groups):
    picker = CohortPicker(linked)
    for label in ("All in data", "list.csv"):
        choose(picker, label)
        assert picker.cohort is None
        assert "outside the folder" in picker._jobs.error.value
    choose(picker, "ward/")
    assert [r.subject for r in picker.cohort] == ["own"]
    picker._source.options.controls["rename"].value = str(two_groups / "cohort.csv")
    assert picker.cohort is None
    assert "outside the folder" in picker._jobs.error.value


def test_the_page_offers_every_reader_option_of_the_command_line():
    offered = {setting.name for setting in COHORT_OPTIONS + RECORDING_OPTIONS}
    assert offered | {"control", "condition"} == set(_OPTIONS)


def test_labels_outlast_a_second_upload_and_the_code_repeats_them(
    two_groups, send, tmp_path, monkeypatch
):
    picker = CohortPicker(two_groups)
    assert picker.cohort.contrast() == ("control", "MDD")
    files = {path.name: path.read_bytes() for path in sorted(two_groups.glob("*.edf"))}
    send(picker._source.upload, dict(list(files.items())[:3]))
    picker.assign("", "=calm")
    send(picker._source.upload, dict(list(files.items())[3:]))
    assert [why for _, why in picker.cohort.left_out] == ["no group"] * 3
    for name, group in (("SIM04", "low"), ("sim05", "Low "), ("sim06", "low")):
        picker.assign(name, group)
    assert picker.cohort.control is None
    picker._control.value = "low"
    picker._sheet.edit([0], "use", False)
    assert picker.cohort.contrast() == ("low", "=calm")
    assert len(picker.cohort) == 5

    name, text = picker._table_file()
    for file, content in {**files, name: text.encode()}.items():
        (tmp_path / file).write_bytes(content)
    monkeypatch.chdir(tmp_path)
    exec(picker.code, scope := {})
    assert scope["cohort"].contrast() == ("low", "=calm")
    assert {(r.path.name, r.group) for r in scope["cohort"]} == {
        (r.path.name, r.group) for r in picker.cohort
    }

    folder = picker._source.upload.folder
    picker._source._forget.click()
    assert not folder.exists()


def test_the_downloaded_table_keeps_parts_options_and_covariates(two_groups, tmp_path):
    picker = CohortPicker(two_groups)
    picker._source.options.controls["parts"].value = "first=0-30, second=30-60"
    picker._source.options.controls["rename"].value = "Fz=F3, Cz=C3"
    (tmp_path / "again.csv").write_text(picker._table_file()[1], encoding="utf-8")
    again = read_cohort(tmp_path / "again.csv")
    pd.testing.assert_frame_equal(again.table, picker.cohort.table)
    assert [r.options for r in again] == [r.options for r in picker.cohort]
    assert len(again) == 12


def test_what_reading_remarks_on_outlasts_later_jobs(two_groups, tmp_path):
    folder = shutil.copytree(two_groups, tmp_path / "data")
    shutil.copy(folder / "sim01.edf", folder / "stray.edf")
    picker = CohortPicker(folder)
    picker._jobs.run("Something else", list, str)
    assert "stray.edf" in picker._notes.value


def test_clashing_labels_are_reported_and_can_be_mended(two_groups):
    picker = CohortPicker(two_groups)
    picker._sheet.edit([1], "subject", "sim01")
    assert picker.cohort is None
    assert "same person" in picker._jobs.error.value
    picker._sheet.edit([1], "session", "2")
    assert len(picker.cohort) == 6
    assert not picker._jobs.error.value
    with pytest.raises(EEGError, match="No file has"):
        picker.assign("nobody", "x")
