"""The pages without a browser. The code that each shows must give what it shows."""

import io
import shlex
import shutil
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import eegnb
from eegnb.batch.values import typed
from eegnb.simulate import simulate_recording
from eegnb.studies import all_studies
from eegnb.widgets._form import setting_of
from eegnb.widgets._settings import DATA_FOLDER_VARIABLE
from eegnb.widgets.pages.groups import GroupsPage
from eegnb.widgets.pages.person import PersonPage
from eegnb.widgets.pages.recording import RecordingPage
from eegnb.widgets.pages.relations import RelationsPage
from eegnb.widgets.pages.studies import StudiesPage

pytestmark = pytest.mark.filterwarnings("ignore::eegnb.EEGWarning")


def change(page, control, value, state="done"):
    control.value = value
    page.jobs.wait()
    assert page.jobs.state == state, page.jobs.error.value


def repeated(page):
    assert not page.jobs.error.value
    exec(page.code, scope := {})
    return scope


def test_controls_are_built_before_anything_heavy_is_imported():
    script = (
        "import sys, importlib\n"
        "for name in ('home', 'recording', 'groups', 'person', 'relations', 'studies'):\n"
        "    module = importlib.import_module('eegnb.widgets.pages.' + name)\n"
        "    getattr(module, name.title() + 'Page')()\n"
        "print({'numpy', 'pandas', 'scipy', 'mne', 'numba', 'plotly'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_a_missing_rate_is_asked_for_and_never_carried_to_the_next_file(open_page, tmp_path):
    for seed, name in enumerate(("a.csv", "b.csv")):
        raw = simulate_recording(seed, duration=32, sfreq=200, channels=["Cz", "O1"])
        pd.DataFrame(raw.get_data().T * 1e6, columns=["Cz", "X9"]).to_csv(
            tmp_path / name, index=False
        )
    page = open_page(RecordingPage, tmp_path)
    assert "sfreq" in page.jobs.error.value
    assert page.source._fold.selected_index == 0

    change(page, page.source.options.controls["sfreq"], "200")
    assert "Not measured: " in page._notes.value
    change(page, page.settings.controls["segment_seconds"], "ten", "failed")
    assert "segment_seconds" in page.jobs.error.value
    change(page, page.settings.controls["segment_seconds"], "8")
    assert not page.simulated
    assert "Without a place on the map: X9" in page._tiles["hfd"].children[2].value
    shown = pd.read_csv(io.StringIO(page.downloads["Measures (CSV)"].make()[1]))
    both = shown.merge(repeated(page)["table"], on=["measure", "channel"])
    assert len(both) == len(shown) > 40
    np.testing.assert_allclose(both.value_x, both.value_y)

    change(page, page.source.list, page.source.list.options[2][1], "failed")
    assert "b.csv" in page.jobs.error.value
    assert "eeg-hidden" in page._downloads._dom_classes


def test_an_early_click_does_not_lose_the_list_of_files(two_groups, monkeypatch, own_workspace):
    monkeypatch.setenv(DATA_FOLDER_VARIABLE, str(two_groups))
    page, imported = RecordingPage(), threading.Event()
    page.jobs.run("Importing", lambda: imported.wait(60), str)
    page.source.refresh()
    page.settings.controls["n_segments"].value = "many"
    imported.set()
    page.jobs.wait()
    assert page.source.list.label == "sim01.edf"
    assert "n_segments" in page.jobs.error.value


def test_groups_follow_the_control_the_measures_and_the_remedies(open_page, two_groups):
    page = open_page(GroupsPage, two_groups)
    change(page, page.ticks["pmp"], False)
    effects = page.comparison.effect
    change(page, page.picker._control, "MDD")
    np.testing.assert_allclose(page.comparison.effect, -effects)
    change(page, page.settings.controls["band"], "3-30")
    change(page, page.settings.controls["adjust_for"], "age")
    pd.testing.assert_frame_equal(repeated(page)["tests"], page.comparison)
    plain = eegnb.measure(page.measured.cohort, "hfd", recipe={"band": (3, 30)}, shorten=True)
    modelled = eegnb.compare(plain, page.measured.cohort, adjust_for=["age"])
    np.testing.assert_allclose(page.comparison[["effect", "p"]], modelled[["g", "p"]])

    name, report = page.downloads["Report"].make()
    assert name == "simulated-groups.html"
    assert report.index("<h2>Audit</h2>") < report.index("<h2>Results</h2>")
    assert "filtered to 3–30 Hz" in report
    assert "with age in the same model" in report and "Rank-biserial" not in report

    page.picker.assign("sim06", "alone")
    page.jobs.wait()
    assert len(page.measured.cohort) == 5
    change(page, page.ticks["hfd"], False, "failed")
    assert "at least one measure" in page.jobs.error.value


def test_a_measure_of_the_whole_head_is_shown_whatever_the_channel(open_page, visits):
    page = open_page(PersonPage, visits)
    whole = page.measured.table.query("measure == 'hfd' and channel == 'Cz'")
    table = pd.concat([page.measured.table, whole.assign(measure="network", channel="all")])
    page._show(replace(page.measured, results=replace(page.measured.results, table=table)), None)
    change(page, page.channel, "O1")
    assert "network" in set(page.comparison.measure)
    assert "all" not in [value for _, value in page.channel.options]


def test_a_confound_is_named_beside_the_result_that_it_endangers(open_page, tmp_path):
    for seed in range(16):
        raw = simulate_recording(
            seed, duration=65, sfreq=200, channels=["Cz", "O1"], movement_rate=0
        )
        folder = tmp_path / ("healthy" if seed < 8 else "case")
        folder.mkdir(exist_ok=True)
        if seed >= 8:
            raw.filter(None, 28, verbose="error")
        raw.save(folder / f"p{seed}_raw.fif", verbose="error")
    page = open_page(GroupsPage, tmp_path)
    assert "low-pass" in page._audit._findings.value
    assert "low-pass" in page.overview.set_index("Measure")["Put in doubt by"]["HFD"]
    assert page.tests().confound.str.contains("low-pass").all()

    plain = page.comparison
    page.remedies.apply.click()
    page.jobs.wait()
    assert page.measured.changes["common_band"]
    both = page.remedies.table.set_index(["Measure", "Remedies"])
    assert "low-pass" in both["Put in doubt by"]["HFD", "before"]
    assert "low-pass" not in both["Put in doubt by"]["HFD", "after"]
    for when, tests in (("before", plain), ("after", page.comparison)):
        g = tests.query("measure == 'hfd'").g.median()
        assert f"{abs(g):.2f})" in both.Result["HFD", when]
    pd.testing.assert_frame_equal(repeated(page)["tests"], page.comparison)
    page.remedies.undo.click()
    page.jobs.wait()
    assert page.remedies.table is None
    pd.testing.assert_frame_equal(page.comparison, plain)


def test_a_person_s_visits(open_page, visits, two_groups):
    page = open_page(PersonPage, visits)
    change(page, page.person, "sim02")
    change(page, page.references, 4)
    for channel in ("mean", "O1"):
        change(page, page.channel, channel)
        pd.testing.assert_frame_equal(repeated(page)["tests"], page.comparison)
    assert set(page.comparison.query("not reference").session) == {"05"}
    assert "The first 4 visits" in page.downloads["Report"].make()[1]

    page.picker._sheet.edit([8, 9], "use", False)
    page.jobs.wait()
    assert page.comparison is None
    assert "All 3 visits" in page._verdict.value
    change(page, page.settings.controls["adjust_for"], "age")
    assert "does not adjust" in page._unadjusted.value and not page.measured.adjust_for
    assert "more than one visit" in open_page(PersonPage, two_groups).jobs.error.value


def test_relations_and_a_click_on_a_cell(open_page, two_groups):
    page = open_page(RelationsPage, two_groups)
    change(page, page.channel, "Cz")
    change(page, page.people, ("together", None))
    page._matrix.receive({"event": "click", "point": {"customdata": ["lzc", "dfa"]}})
    assert (page.first.value, page.second.value) == ("dfa", "lzc")
    r = page.measured.table.query("channel == 'Cz'").pivot(
        index="subject", columns="measure", values="value"
    )
    assert f"<b>{r.dfa.corr(r.lzc, method='spearman'):.2f}" in page._facts.value
    pd.testing.assert_frame_equal(repeated(page)["tests"], page.pairs)
    assert "ignoring groups" in page.downloads["Report"].make()[1]

    plain = page.pairs
    change(page, page.settings.controls["adjust_for"], "age")
    pd.testing.assert_frame_equal(repeated(page)["tests"], page.pairs)
    assert not np.allclose(page.pairs.r, plain.r)
    assert "partial correlations, adjusted for age" in page.downloads["Report"].make()[1]


def test_every_study_s_form_shows_defaults_that_the_command_line_reads_back():
    for study in all_studies():
        texts = {name: setting_of(name, field).default for name, field in study.fields().items()}
        assert study.validate(**typed(study, texts)) == study.validate(), study.name


def test_a_study_s_command_follows_the_form_and_its_refusal_is_plain(
    open_page, two_groups, tmp_path
):
    folder = shutil.copytree(two_groups, tmp_path / "my data")
    page = open_page(StudiesPage, folder)
    for study in all_studies():
        change(page, page.study, study.name)
        of_the_data = {"control", "condition", "reading", *page.picker._source.options.controls}
        assert set(study.fields()) - set(page.controls) <= of_the_data
    change(page, page.study, "stability")
    change(page, page.controls["remove_lines"], True)
    expected = ["--data", str(folder), "--control=control", "-p", "remove_lines=true"]
    assert shlex.split(page.code) == ["eegnb", "run", "stability", *expected]

    page.run()
    page.jobs.wait()
    assert page.jobs.error.value.startswith("stability cannot run.")
    assert not page.has_results()
