import json
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import eegnb
from eegnb import EEGError, EEGWarning, Recipe, measures
from eegnb._progress import watch
from eegnb.errors import Cancelled
from eegnb.measures import registry
from eegnb.pipeline import cache, clean_recording, measure_cohort, overrulings, work
from eegnb.preprocess import Overruling
from eegnb.simulate import demo_cohort

pytestmark = pytest.mark.filterwarnings("ignore::eegnb.EEGWarning")


@pytest.fixture
def reads(monkeypatch):
    """The names of the recordings that had to be preprocessed."""
    seen, prepare = [], work._prepare

    def counting(job):
        seen.append(job.recording.name)
        return prepare(job)

    monkeypatch.setattr(work, "_prepare", counting)
    return seen


def test_the_table_holds_the_median_of_the_plain_function(folder):
    cohort = eegnb.read_cohort(folder)
    table = eegnb.measure(cohort, ["hfd", "lzc"])
    columns = "subject session group condition channel measure value unit n_segments"
    assert list(table) == columns.split()
    assert len(table) == 4 * 4 * 2
    by_segment = measures.higuchi_fd(clean_recording(cohort[2], Recipe()).data)
    which = "measure == 'hfd' and subject == @cohort[2].subject"
    np.testing.assert_allclose(table.query(which).value, np.median(by_segment, axis=0))
    segments = eegnb.measure(cohort, "hfd", segments=True)
    np.testing.assert_allclose(segments.query(which).value, by_segment.T.ravel())
    means = eegnb.measure(cohort, "hfd", recipe={"aggregate": "mean"})
    np.testing.assert_allclose(means.query(which).value, by_segment.mean(axis=0))


def test_a_path_a_raw_and_any_number_of_cores_agree(folder):
    path = eegnb.read_cohort(folder)[0].path
    raw = eegnb.read_recording(path)
    before = raw.get_data()
    expected = eegnb.measure(path, "hfd", jobs=1).value
    np.testing.assert_array_equal(eegnb.measure(raw, "hfd", jobs=3).value, expected)
    np.testing.assert_array_equal(raw.get_data(), before)
    raw._data[0] = np.random.default_rng(0).normal(0, 1e-5, raw.n_times)
    assert eegnb.measure(raw, "hfd").value[0] > expected[0] + 0.05


def test_a_bad_channel_is_nan_with_a_reason(folder):
    raw = eegnb.read_recording(eegnb.read_cohort(folder)[0].path)
    raw._data[1] = 0
    with pytest.warns(EEGWarning, match=r"Cz left out \(flat"):
        table = eegnb.measure(raw, "hfd").set_index("channel")
    assert table.value.isna().to_dict() == {"Fz": False, "Cz": True, "Pz": False, "O1": False}
    assert table.n_segments["Cz"] == 0


def test_a_measure_of_filtered_out_frequencies_comes_with_a_caution(folder):
    with pytest.warns(EEGWarning, match="uses 30–47 Hz, but the filter keeps only 2–25 Hz"):
        eegnb.measure(folder, "gamma_power", recipe={"band": (2, 25)})


def test_a_cohort_that_mixes_references_is_warned_of(folder):
    full_cap = demo_cohort(n_per_group=1, duration=83, channels=19, groups=["x"])[0]
    mixed = eegnb.Cohort([full_cap, eegnb.read_cohort(folder)[1]])
    with pytest.warns(EEGWarning, match="1 of 2 recordings have too few channels"):
        eegnb.measure(mixed, "hfd")


def test_every_registered_measure_gives_numbers(folder):
    path, names = eegnb.read_cohort(folder)[0].path, list(registry.all_measures())
    table = eegnb.measure(path, names)
    assert set(table.measure) == set(names)
    # Four channels make no network.
    expected = {name for name in names if registry.get_measure(name).signal != "network"}
    assert set(table.dropna(subset="value").measure) >= expected


def test_the_1_over_f_fit_keeps_out_of_the_stop_band(folder):
    def spikes(**options):
        recipe = {"band": (2, 25), "filter": "butterworth"}
        return list(eegnb.measure(folder, "if_spikes", recipe=recipe, options=options).value)

    assert spikes() == spikes(if_spikes={"fit_band": (2, 25)})
    assert spikes() != spikes(if_spikes={"fit_band": (1, 50)})


def test_connectivity_at_one_channel_still_sees_the_others(folder):
    everywhere = eegnb.measure(folder, "msc")
    alone = eegnb.measure(folder, "msc", recipe={"channels": ["Cz"]})
    np.testing.assert_array_equal(alone.value, everywhere.value[everywhere.channel == "Cz"])


def test_the_cache_follows_content_recipe_options_and_version(folder, reads, monkeypatch):
    def computed(*args, **kwargs):
        reads.clear()
        eegnb.measure(*args, **kwargs)
        return len(reads)

    first, second, *_ = (r.path for r in eegnb.read_cohort(folder))
    assert [computed(folder, "hfd"), computed(folder, "hfd")] == [4, 0]
    assert computed(first.rename(folder / "moved.edf"), "hfd") == 0
    assert computed(second, "hfd", recipe={"reject_uv": 300}) == 1
    assert computed(second, "hfd", options={"hfd": {"kmax": 8}}) == 0
    assert computed(second, "hfd", options={"hfd": {"kmax": 9}}) == 1
    second.write_bytes(second.read_bytes()[:-2000] + b"\1" + second.read_bytes()[-1999:])
    assert computed(second, "hfd") == 1
    newer = registry.Measure(**{**vars(registry.get_measure("hfd")), "version": 99})
    monkeypatch.setitem(registry._built_in(), "hfd", newer)
    assert computed(second, "hfd") == 1


def test_damaged_entries_are_computed_again(folder, empty_cache, reads):
    expected = eegnb.measure(folder, "hfd")
    cut, flipped, *_ = empty_cache.glob("results/*/*.entry")
    cut.write_bytes(cut.read_bytes()[:50])
    content = bytearray(flipped.read_bytes())
    content[-20] ^= 1
    flipped.write_bytes(content)
    reads.clear()
    pd.testing.assert_frame_equal(eegnb.measure(folder, "hfd"), expected)
    assert len(reads) == 2


def test_two_runs_share_a_cache(folder):
    with ThreadPoolExecutor(2) as pool:
        a, b = pool.map(lambda _: eegnb.measure(folder, ["hfd", "lzc"]), range(2))
    pd.testing.assert_frame_equal(a, b)
    assert cache.usage()["results"][0] == 8


def test_the_cache_keeps_its_limit_and_drops_the_oldest(empty_cache, monkeypatch):
    monkeypatch.setenv("EEGNB_CACHE_LIMIT_MB", "0.1")
    entry = cache.Entry(pd.DataFrame({"value": np.arange(1000.0)}), {})
    for i in range(30):
        cache.store(cache.key(i), entry)
    assert cache.usage()["results"][1] <= 100_000
    assert cache.load(cache.key(0)) is None
    pd.testing.assert_frame_equal(cache.load(cache.key(29)).frame, entry.frame)


def test_clearing_spares_what_is_not_ours(folder, empty_cache):
    eegnb.measure(folder, "hfd")
    mine = [empty_cache / "results" / "thesis.csv", empty_cache / "simulated" / "pilot" / "a.edf"]
    for path in mine:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    cache.clear()
    assert cache.usage()["results"] == (0, 0)
    assert all(path.exists() for path in mine)


def test_a_killed_run_resumes(folder, reads):
    script = (
        "import os, sys, eegnb; from eegnb._progress import watch\n"
        "cohort = eegnb.read_cohort(sys.argv[1])\n"
        "with watch(lambda label, done, total: done == 2 and os._exit(9)):\n"
        "    eegnb.measure(cohort, 'hfd', jobs=1)"
    )
    assert subprocess.run([sys.executable, "-c", script, folder]).returncode == 9
    assert eegnb.measure(folder, "hfd").value.notna().sum() == 16
    assert len(reads) <= 2


def test_progress_is_reported_and_can_cancel(folder):
    cohort, seen, cancel = eegnb.read_cohort(folder), [], threading.Event()

    def listener(label, done, total):
        seen.append((done, total))
        if done == 1:
            cancel.set()

    with watch(listener, cancel), pytest.raises(Cancelled):
        eegnb.measure(cohort, "hfd")
    assert seen == [(0, 4), (1, 4)]


def test_unreadable_files_are_listed_and_the_rest_go_on(folder):
    cohort = eegnb.read_cohort(folder)
    cohort[0].path.write_bytes(b"not an EDF" * 100)
    cohort[1].path.unlink()
    results = measure_cohort(cohort, "hfd")
    assert list(results.recordings.used) == [False, False, True, True]
    assert cohort[0].path.name in results.recordings.reason[0]
    with pytest.warns(EEGWarning, match=f"Left out:\n  {cohort[0].name}"):
        assert eegnb.measure(cohort, "hfd").subject.nunique() == 2
    with pytest.raises(EEGError, match="No recording can be used"):
        eegnb.measure(cohort.select(lambda r: r == cohort[0]), "hfd")


def test_saved_overrulings_are_honoured_and_survive_clearing(folder, tmp_path, monkeypatch):
    monkeypatch.setenv("EEGNB_DATA_DIR", str(tmp_path / "own"))
    recording, recipe = eegnb.read_cohort(folder)[0], {"segment_seconds": 10}
    assert eegnb.measure(recording.path, "hfd", recipe=recipe, segments=True).start.min() == 0
    overrulings.save(recording, [Overruling(0, 20.48, False)])
    assert eegnb.measure(recording.path, "hfd", recipe=recipe, segments=True).start.min() >= 30
    cache.clear()
    (stored,) = (tmp_path / "own").rglob("*.json")
    assert json.loads(stored.read_text()) == {
        "format_version": 1,
        "overrulings": [{"start": 0, "stop": 20.48, "keep": False}],
    }
    stored.write_text("{")
    with pytest.raises(EEGError, match=r"damaged\. Restore"):
        eegnb.measure(recording.path, "hfd")


def test_an_own_measure_is_never_stale(folder, monkeypatch):
    monkeypatch.setattr(registry, "_OWN", {})
    eegnb.register_measure("mine", lambda x: len(x), unit="samples")
    assert set(eegnb.measure(folder, "mine").value) == {4096}
    eegnb.register_measure("mine", lambda x, rate: len(x) / rate)
    assert set(eegnb.measure(folder, "mine").value) == {20.48}
    for function, message in ((lambda x: x[:2], "one number"), (lambda x: x[9999], "IndexError")):
        eegnb.register_measure("mine", function)
        with pytest.raises(EEGError, match=message):
            eegnb.measure(folder, "mine")
    with pytest.raises(EEGError, match="built-in"):
        eegnb.register_measure("HFD", np.mean)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"measures": ["hdf"]}, "Did you mean 'hfd'"),
        ({"measures": []}, "at least one measure"),
        ({"options": {"hfd": {"k_max": 3}}}, "Did you mean 'kmax'"),
        ({"recipe": {"adjust_for": ["agee"]}}, "Did you mean 'age'"),
        ({"jobs": 0}, "jobs must be 1 or more"),
    ],
)
def test_wrong_arguments_are_refused_before_any_reading(folder, reads, arguments, message):
    with pytest.raises(EEGError, match=message):
        eegnb.measure(folder, **arguments)
    assert not reads
