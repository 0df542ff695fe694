"""What the release stored still opens, and its measures still have their values."""

import hashlib
import json
import shutil

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import eegnb
from eegnb.audit import audit
from eegnb.cli import main
from eegnb.pipeline import cache, overrulings
from eegnb.simulate import write_cohort
from tests.released.release import FIXTURES, stored
from tests.released.write_fixtures import COHORT, RECIPE

pytestmark = pytest.mark.xdist_group("released")
VALUES = pd.read_csv(FIXTURES / "values.csv")


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("released") / "cohort", **COHORT)


def assert_same_values(table, expected):
    assert table.channel.tolist() == expected.channel.tolist()
    np.testing.assert_allclose(table.value, expected.value, rtol=1e-7)


def holds(now, then):
    """Say whether all of a stored document is in today's, which may have more keys."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == (pytest.approx(then) if isinstance(then, float) else then)


@pytest.fixture(scope="module")
def measured(cohort):
    return eegnb.measure(eegnb.Cohort([cohort[0]]), list(VALUES.measure.unique()))


def test_the_release_had_32_measures():
    assert VALUES.dropna().measure.nunique() == 32


@pytest.mark.parametrize("name", VALUES.measure.unique())
def test_a_measure_has_its_released_values(name, measured):
    assert_same_values(measured[measured.measure == name], VALUES[VALUES.measure == name])


def test_the_simulator_writes_the_truth_that_it_wrote(cohort):
    now = json.loads(cohort[0].path.with_name("truth.json").read_text(encoding="utf-8"))
    assert holds(now, stored("truth.json"))


def test_a_folder_with_a_released_truth_file_is_read_as_simulated(cohort, tmp_path):
    folder = shutil.copytree(cohort[0].path.parent, tmp_path / "cohort")
    shutil.copy(FIXTURES / "truth.json", folder)
    read = eegnb.read_cohort(folder)
    assert (len(read), read.simulated) == (2, True)


def test_the_audits_json_keeps_its_keys(cohort):
    now, then = json.loads(audit(cohort).to_json()), stored("audit.json")
    assert now["format_version"] == then["format_version"]
    assert then.keys() <= now.keys()
    assert then["recordings"][0].keys() <= now["recordings"][0].keys()
    assert then["findings"][0].keys() <= now["findings"][0].keys()


@pytest.fixture
def decided(tmp_path, monkeypatch):
    monkeypatch.setenv("EEGNB_DATA_DIR", str(shutil.copytree(FIXTURES / "data", tmp_path / "data")))


def test_decisions_about_segments_open_and_hold(cohort, decided, empty_cache):
    assert overrulings.load(cohort[0]) == ((10, 20, False), (30, 40, True))
    table = eegnb.measure(eegnb.Cohort([cohort[0]]), "hfd", recipe=RECIPE)
    assert_same_values(table, pd.read_csv(FIXTURES / "decided.csv"))


def test_the_cache_opens_and_gives_no_other_value(cohort, decided, empty_cache):
    shutil.copytree(FIXTURES / "cache", empty_cache)
    (path,) = empty_cache.glob("results/*/*.entry")
    entry, expected = cache.load(path.stem), pd.read_csv(FIXTURES / "decided.csv")
    medians = entry.frame.groupby("channel", sort=False).value.median().reset_index()
    assert_same_values(medians, expected)
    assert (entry.facts["n_segments"], cache.usage()["results"][0]) == (3, 1)
    assert_same_values(eegnb.measure(eegnb.Cohort([cohort[0]]), "hfd", recipe=RECIPE), expected)


@pytest.mark.notebook
def test_a_run_json_repeats_its_run(tmp_path):
    done = CliRunner().invoke(main, ["run", str(FIXTURES / "run.json"), "--out", str(tmp_path)])
    assert done.exit_code == 0, done.output
    assert "the recording" not in done.output, "it takes the same inputs for other ones"
    folder = tmp_path / "pmp-vs-hfd"
    assert_same_values(
        pd.read_csv(folder / "measures.csv"), pd.read_csv(FIXTURES / "run-measures.csv")
    )
    now = json.loads((folder / "run.json").read_text(encoding="utf-8"))
    assert holds(now["parameters"], stored("run.json")["parameters"])
    assert stored("run.json").keys() <= now.keys()


@pytest.mark.parametrize("inherited", [False, True])
def test_decisions_follow_a_bids_recording_that_now_has_another_sidecar(
    cohort, tmp_path, monkeypatch, inherited
):
    monkeypatch.setenv("EEGNB_DATA_DIR", str(tmp_path / "data"))
    (folder := tmp_path / "bids" / "sub-1" / "eeg").mkdir(parents=True)
    signal = shutil.copy(cohort[0].path, folder / f"sub-1_task-rest_eeg{cohort[0].path.suffix}")
    events = folder.parents[1] if inherited else folder
    events /= "task-rest_events.tsv" if inherited else "sub-1_task-rest_events.tsv"
    events.write_text("onset\tduration\ttrial_type\n1000\t500\tBAD\n")
    events.with_suffix(".json").write_text(json.dumps({"onset": {"Units": "ms"}}))
    recording = eegnb.read_cohort(signal)[0]
    assert len(recording.files()) == 3

    # The release knew a recording by its file and its table of events, without the units.
    digests = " ".join(hashlib.sha256(file.read_bytes()).hexdigest() for file in (signal, events))
    (saved := tmp_path / "data" / "overrulings").mkdir(parents=True)
    old = {"format_version": 1, "overrulings": [{"start": 10, "stop": 20, "keep": False}]}
    (saved / f"{hashlib.sha256(digests.encode()).hexdigest()}.json").write_text(json.dumps(old))
    assert overrulings.load(recording) == ((10, 20, False),)
    overrulings.save(recording, [])
    assert overrulings.load(recording) == ()
