"""The stage for the whole recording, by every route."""

import json

import numpy as np
import pandas as pd
import pytest

import eegnb
from eegnb import Recipe
from eegnb._files import data_dir
from eegnb.errors import InputError, ReadError
from eegnb.io.recording import RawRecording
from eegnb.measures.fractal import higuchi_fd
from eegnb.notes import methods_sentences
from eegnb.pipeline import clean_recording, cleaning, decide_component, inspect_cleaning
from eegnb.pipeline.measuring import measure_cohort
from eegnb.pipeline.work import Task, job_for, work
from eegnb.preprocess import preprocess, review
from eegnb.simulate import simulate_recording
from eegnb.simulate._artefacts import add_blinks, add_muscle
from eegnb.studies import provenance
from eegnb.widgets import RecordingBrowser

RECIPE = Recipe(clean="auto", placement="free", reference="recorded", segment_seconds=8)


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blinking")
    raw = simulate_recording(duration=70, sfreq=200, channels=19, blink_rate=0, movement_rate=1)
    add_blinks(add_muscle(raw, 8), uv=300).save(folder / "a_raw.fif", verbose="error")
    return eegnb.read_cohort(folder)


@pytest.fixture(autouse=True)
def no_decisions(tmp_path, monkeypatch):
    monkeypatch.setenv("EEGNB_DATA_DIR", str(tmp_path / "data"))


def hfd(cohort):
    return eegnb.measure(cohort, "hfd", recipe=RECIPE).value.to_numpy()


def eye(recording):
    return next(c for c in inspect_cleaning(recording).cleaning.components if c.kind == "eye")


def test_every_route_gives_the_same_segments(cohort):
    recording = cohort[0]
    clean = clean_recording(recording, RECIPE)
    np.testing.assert_array_equal(preprocess(recording.open(), RECIPE).data, clean.data)
    np.testing.assert_allclose(hfd(cohort), np.median(higuchi_fd(clean.data), axis=0))
    table = review(recording.open(), RECIPE)
    np.testing.assert_allclose(table.start[table.used], clean.starts)
    assert RecordingBrowser(recording, recipe=RECIPE).segments.equals(table)

    view = inspect_cleaning(recording, RECIPE)
    shown = view.signals(clean.starts[1], 8)
    np.testing.assert_allclose(shown.after, clean.data[1], atol=1e-3)
    hz, before, after = view.spectra()
    assert (
        after[view.channels.index("T7"), hz == 40]
        < 0.5 * before[view.channels.index("T7"), hz == 40]
    )
    with pytest.raises(InputError, match="between 0 and 70 s"):
        view.signals(80)


def test_one_fit_serves_every_recipe_until_its_version_rises(cohort, empty_cache, monkeypatch):
    fits, fit = [], cleaning.fit_cleaning
    monkeypatch.setattr(cleaning, "fit_cleaning", lambda raw: fits.append(1) or fit(raw))
    clean_recording(cohort[0], RECIPE.replace(clean="none"))
    assert not fits
    for recipe in (RECIPE, RECIPE.replace(band=(1, 30), sfreq=100)):
        clean_recording(cohort[0], recipe)
    assert len(fits) == 1
    monkeypatch.setattr(cleaning, "CLEANING_VERSION", -1)
    clean_recording(cohort[0], RECIPE)
    assert len(fits) == 2


@pytest.mark.parametrize(
    ("changes", "most"),
    [({}, 0.1), ({"placement": "free"}, 0.1), ({"clean": "auto"}, 0.35)],
)
def test_a_long_file_is_read_only_as_far_as_needed(long_file, changes, most, monkeypatch):
    seen, read = np.zeros(3600 * 100, bool), RawRecording._read_segment_file

    def watched(self, data, idx, fi, start, stop, *rest):
        seen[start:stop] = True
        read(self, data, idx, fi, start, stop, *rest)

    monkeypatch.setattr(RawRecording, "_read_segment_file", watched)
    monkeypatch.setattr("eegnb.preprocess.blocks._BLOCK_VALUES", 50_000)
    clean_recording(long_file, Recipe(reference="recorded", band=(2, 40), **changes))
    assert 0.05 < seen.mean() < most


@pytest.fixture(scope="module")
def long_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("long")
    raw = simulate_recording(duration=3600, sfreq=100, channels=["Cz", "Oz"], movement_rate=0)
    raw.save(folder / "a_raw.fif", verbose="error")
    return eegnb.read_cohort(folder)[0]


def test_a_decision_changes_every_later_run_and_can_be_undone(cohort):
    recording, automatic = cohort[0], hfd(cohort)
    stored = {"versions": provenance.versions(), "inputs": provenance.inputs(cohort)}
    name = eye(recording).name
    decide_component(recording, name, remove=False)
    assert (eye(recording).removed, eye(recording).decided) == (False, True)
    assert not np.allclose(hfd(cohort), automatic, equal_nan=True)
    (line,) = provenance.differences(stored, cohort)
    assert line.endswith("decisions about components")
    account = measure_cohort(cohort, ["hfd"], RECIPE).recordings
    sentences = " ".join(methods_sentences(list(account.note_codes)))
    assert "muscle components removed" in sentences
    assert "kept or removed by the user" in sentences
    assert "eye components" not in sentences

    decide_component(recording, name, remove=None)
    np.testing.assert_array_equal(hfd(cohort), automatic)
    with pytest.raises(InputError, match="ICA 99"):
        decide_component(recording, "ICA 99", remove=True)


def test_a_brain_component_goes_completely(cohort):
    view = inspect_cleaning(cohort[0])
    brain = next(c for c in view.cleaning.components if c.kind == "brain")
    decide_component(cohort[0], brain.name, remove=True)
    weights = np.array([brain.weights[name] for name in view.channels])
    _, before, after = inspect_cleaning(cohort[0], RECIPE.replace(band=(2, 12))).signals()
    assert np.std(weights @ after) < 0.1 * np.std(weights @ before)


def test_decisions_travel_with_the_job_to_a_worker(cohort, tmp_path, monkeypatch):
    decide_component(cohort[0], eye(cohort[0]).name, remove=False)
    job = job_for(cohort[0], [Task("nothing", lambda clean: pd.DataFrame(), None)], RECIPE)
    monkeypatch.setenv("EEGNB_DATA_DIR", str(tmp_path / "another machine"))
    assert "components_decided" in [note.code for note in work(job).facts["notes"]]


@pytest.mark.parametrize(
    ("change", "message"), [({"format_version": 2}, "newer"), ({"components": [3]}, "damaged")]
)
def test_decisions_that_cannot_be_read_stop_the_run(cohort, change, message):
    decide_component(cohort[0], "ICA 1", remove=False)
    (path,) = data_dir().glob("overrulings/*")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(ReadError, match=message):
        hfd(cohort)


def test_the_browser_keeps_and_rejects_freely_placed_segments(cohort):
    browser = RecordingBrowser(cohort[0], recipe=RECIPE)
    first = browser.segments
    for row in first.index:
        browser.segment = row
    gap = first.index[~first.clean & (first.stop - first.start < 8)][0]
    browser.overrule(gap, True)
    kept = browser.segments.query("overruled")
    assert kept.clean.tolist() == [True]
    assert kept.start.item() in clean_recording(cohort[0], RECIPE).starts.round(6)
    browser.overrule(kept.index[0], False)
    assert browser.segments.query("overruled").clean.tolist() == [False]
    browser.overrule(browser.segments.query("overruled").index[0], None)
    assert browser.segments.equals(first)
