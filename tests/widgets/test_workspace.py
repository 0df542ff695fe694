"""What is chosen once: how it is stored, guessed and shared, and the designs that it allows."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import eegnb
from eegnb.io import Cohort, Recording
from eegnb.io.cohorts._layouts import by_pattern, compile_pattern
from eegnb.simulate import write_cohort
from eegnb.widgets import CohortPicker
from eegnb.widgets._naming import Naming
from eegnb.widgets._questions import questions
from eegnb.widgets._settings import DATA_FOLDER_VARIABLE
from eegnb.widgets._store import Store
from eegnb.widgets._workspace import Workspace, workspace_file
from eegnb.widgets.pages import Dashboard
from eegnb.widgets.pages.groups import GroupsPage
from eegnb.widgets.pages.home import HomePage
from eegnb.widgets.pages.recording import RecordingPage
from tests.widgets.conftest import SMALL

pytestmark = pytest.mark.filterwarnings("ignore::eegnb.EEGWarning")


def test_writers_at_the_same_time_lose_nothing(tmp_path):
    def write(tab):
        store = Store(tmp_path / "w.json")
        for i in range(20):
            store.put({("labels", f"{tab} {i}"): i})

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(write, "abc"))
    assert len(Store(tmp_path / "w.json").get(("labels",), {})) == 60


@pytest.mark.parametrize("content", [b"", b'{"format_version": 1, "sett', b"[]", b"\xff\xfe\0"])
def test_a_damaged_file_is_kept_aside_and_named(tmp_path, content):
    (file := tmp_path / "w.json").write_bytes(content)
    (store := Store(file)).put({("a",): "b"})
    assert "w.damaged" in store.notice and (tmp_path / "w.damaged").read_bytes() == content
    assert json.loads(file.read_text()) == {"format_version": 1, "settings": {"a": "b"}}


def test_a_newer_file_is_not_touched_and_a_folder_that_cannot_be_written_is_named(tmp_path):
    (file := tmp_path / "w.json").write_text(newer := '{"format_version": 2}')
    for store, words in ((Store(file), "newer"), (Store(file / "x.json"), "cannot be saved")):
        store.put({("a",): "b"})
        assert store.get(("a",), "") == "b" and words in store.notice
    assert file.read_text() == newer


def test_visitors_of_one_server_are_kept_apart(own_workspace):
    anna, ben, anna_again = Workspace(), Workspace(), Workspace()
    anna.open("anna")
    anna.source = "upload:."
    anna.uploads.mkdir()
    ben.open("ben")
    anna_again.open("anna")
    assert (ben.source, ben.has_uploads) == ("", False)
    assert (anna_again.source, anna_again.has_uploads) == ("upload:.", True)


@pytest.mark.parametrize(
    ("names", "last"),
    [
        ("Subject00_1 Subject00_2 Subject03_1 Subject03_2", ("Subject03", "2", "", "")),
        ("anna1 anna2 ben1 ben2 cy1 cy2", ("cy", "2", "", "")),
        ("x/control/01 x/mdd/02 y/control/03 y/mdd/04", ("04", "", "mdd", "")),
        ("s01_a_EC s01_a_EO s01_b_EC s02_a_EC s02_b_EO", ("s02", "b", "", "EO")),
        ("s01_2024-01-02 s01_2024-03-01_again s02_2024-01-02", ("s02", "2024-01-02", "", "")),
        ("a/c/x b/c/x x", ("x", "", "", "")),
    ],
)
def test_the_guess_tells_every_file_apart(names, last):
    files = [Path("/data", f"{name}.edf") for name in names.split()]
    naming = Naming(files, Path("/data"))
    pattern = compile_pattern(naming.pattern(naming.guess()))
    found = [by_pattern(file, Path("/data"), pattern) for file in files]
    labels = [(r.subject, r.session, r.group, r.condition) for r in found]
    assert len(set(labels)) == len(files) and labels[-1] == last


@pytest.fixture
def doubtful(two_groups, tmp_path):
    """Names for which `read_cohort` asks for a pattern."""
    (folder := tmp_path / "data").mkdir()
    for i, file in enumerate(sorted(two_groups.glob("*.edf"))):
        shutil.copy(file, folder / f"A_S0{i // 2}_{'ab'[i % 2]}.edf")
    return folder


def test_doubtful_names_are_guessed_corrected_and_repeated_by_the_code(doubtful):
    with pytest.raises(eegnb.EEGError, match="pattern"):
        eegnb.read_cohort(doubtful)
    picker = CohortPicker(doubtful)
    assert picker._unconfirmed and picker.cohort[1].name == "S00, b"
    picker._sheet.edit([5], "use", False)
    parts = picker._helpers._parts.children
    parts[2].value = ""
    picker._helpers._fill.click()
    assert "tells them apart" in picker._jobs.error.value and len(picker.cohort) == 5
    parts[0].value, parts[2].value = "subject", "condition"
    picker._helpers._fill.click()
    assert (picker.cohort[1].subject, picker.cohort[1].condition) == ("A_S00", "b")
    assert len(picker.cohort) == 5 and not picker._unconfirmed
    picker._sheet.edit([5], "use", True)
    exec(picker.code, scope := {})
    pd.testing.assert_frame_equal(scope["cohort"].table, picker.cohort.table)


def people(visits=("",), conditions=("",), groups=("control", "MDD"), **columns):
    return Cohort(
        Recording(
            Path(f"{i}{v}{c}.edf"), f"p{i}", v, groups[i % len(groups)], c,
            {name: values[i] for name, values in columns.items()},
        )
        for i in range(8) for v in visits for c in conditions
    )  # fmt: skip


@pytest.mark.parametrize(
    ("cohort", "offered"),
    [
        (people(groups=("",)), {}),
        (people(site="aaaaaaaa", note="abcdefgh"), {"group": "groups"}),
        (people(groups=("",), conditions="ab"), {"condition": "paired"}),
        (people(groups=("",), sex="ffffmmmm", BDI=range(8)), {"sex": "groups", "BDI": "score"}),
        (
            people(visits=("pre", "post"), BDI=range(8)),
            {"group": "groups", "session": "paired", "group:session": "interaction"}
            | {"BDI": "score", "BDI:session": "interaction"},
        ),
    ],
)
def test_only_what_the_table_allows_is_asked(cohort, offered):
    assert {q.by: q.kind for q in questions(cohort, cohort)} == offered


def test_every_design_gives_what_compare_gives(open_page, tmp_path):
    groups = ("control", "mild", "severe")
    write_cohort(tmp_path, n_per_group=2, groups=groups, n_visits=2, **SMALL)
    page = open_page(GroupsPage, tmp_path)
    page.ticks["pmp"].value = False
    page.jobs.wait()
    for by in ("group", "session", "group:session", "age", "age:session"):
        page.question.value = by
        page.jobs.wait()
        assert page.jobs.state == "done", page.jobs.error.value
        expected = eegnb.compare(page.measured.table, page.measured.cohort, by=by)
        np.testing.assert_allclose(page.tests()[["estimate", "p"]], expected[["value", "p"]])
        exec(page.code, scope := {})
        pd.testing.assert_frame_equal(scope["tests"], page.comparison)
        assert page.question.label in page.downloads["Report"].make()[1]
    page.question.value = "group"
    page.jobs.wait()
    page.case.value = "severe"
    page.jobs.wait()
    assert page.measured.cohort.groups == ["control", "severe"]
    assert set(page.tests().case) == {"severe"}


def test_two_tabs_keep_each_other_s_changes_and_a_restart_keeps_both(
    open_page, two_groups, monkeypatch
):
    monkeypatch.setattr(RecordingPage, "_measure", lambda page: None)
    files = sorted(two_groups.iterdir())
    first, second = open_page(HomePage, two_groups), open_page(RecordingPage, two_groups)
    first.picker._sheet.edit([3], "subject", "renamed")
    second.source.use.value = False
    second.settings.controls["reference"].value = "average"
    second.jobs.cancel()
    first.follow()
    first.jobs.wait()
    later = open_page(GroupsPage, two_groups)
    for cohort in (first.picker.cohort, later.measured.cohort):
        assert {r.subject for r in cohort} == {"sim02", "sim03", "renamed", "sim05", "sim06"}
    assert later.measured.changes == {"reference": "average"}
    assert sorted(two_groups.iterdir()) == files and workspace_file(two_groups).is_file()

    later.picker._source.list.value = ""
    later.jobs.cancel()
    assert not later.picker._kept.texts("recipe"), "the settings of other data must not apply"


def test_a_page_is_computed_again_only_after_a_change(own_workspace, two_groups, monkeypatch):
    monkeypatch.setenv(DATA_FOLDER_VARIABLE, str(two_groups))
    dashboard = Dashboard("groups")

    def visit(name):
        (page := dashboard.show(name)).jobs.wait()
        return page

    before = visit("groups").measured
    assert visit("relations").measured.audit is before.audit
    assert visit("groups").measured is before
    visit("home").picker._sheet.edit([0], "use", False)
    assert len(visit("groups").measured.cohort) == 5
