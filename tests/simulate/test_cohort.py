import json
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import eegnb
from eegnb.errors import InputError
from eegnb.pipeline import measure_cohort
from eegnb.preprocess import Recipe, review
from eegnb.simulate import cohort as on_disk
from eegnb.simulate import demo_cohort, write_cohort
from eegnb.simulate.design import Design
from eegnb.simulate.recording import synthesise
from eegnb.stats.groups import compare_groups

TINY = {"n_per_group": 2, "duration": 3, "channels": ["Fz", "Oz"]}


def mechanisms(**settings):
    plan = Design(**settings).recordings()
    return pd.DataFrame([planned.row | dict(planned.mechanism) for planned in plan])


def test_the_files_hold_the_planned_signal_and_are_marked(tmp_path):
    cohort = write_cohort(tmp_path / "new", **TINY)
    assert (len(cohort), cohort.groups, cohort.simulated) == (4, ["control", "MDD"], True)
    assert set(cohort[0].covariates) == {"age", "sex"}
    design = Design(**TINY)
    planned = next(design.recordings())
    expected = synthesise(planned.mechanism, design, planned.rng)
    np.testing.assert_allclose(cohort[0].open().get_data() * 1e6, expected, atol=0.02)
    truth = json.loads((tmp_path / "new" / "truth.json").read_text())
    assert truth["mechanisms"]["sim01.edf"] == dict(planned.mechanism)
    assert pd.read_csv(tmp_path / "new" / "cohort.csv")["simulated"].all()
    # The header carries the mark even when a file is parted from its table.
    assert eegnb.read_cohort(cohort[0].path.rename(tmp_path / "alone.edf")).simulated


def test_visits_conditions_dates_and_gaps():
    both = ("eyes open", "eyes closed")
    table = demo_cohort(
        **TINY, groups=["a"], n_visits=3, visit_days=[0, 28, 33], n_missing=1, conditions=both
    ).table
    assert len(table) == (2 * 3 - 1) * 2
    assert set(table["session"]) == {"2025-01-06", "2025-02-03", "2025-02-08"}
    assert set(table["condition"]) == set(both)


def test_nothing_is_overwritten(tmp_path):
    mine = tmp_path / "sim01.edf"
    mine.write_text("mine")
    for target in (tmp_path, mine):
        with pytest.raises(InputError, match="overwrites nothing"):
            write_cohort(target, **TINY)
    assert list(tmp_path.iterdir()) == [mine] and mine.read_text() == "mine"


def test_a_failure_leaves_no_half_cohort(tmp_path):
    with pytest.raises(InputError, match="Raise sfreq"):
        write_cohort(tmp_path, **TINY, alpha_hz=500)
    assert not list(tmp_path.iterdir())


def test_a_demo_is_written_once_touched_and_mended(empty_cache):
    first, second, *_ = (recording.path for recording in demo_cohort(**TINY))
    written, content = first.stat().st_mtime_ns, second.read_bytes()
    os.utime(first.parent, (0, 0))
    demo_cohort(**TINY)
    assert first.stat().st_mtime_ns == written
    assert first.parent.stat().st_mtime > 0
    second.unlink()
    assert demo_cohort(**TINY)[1].path.read_bytes() == content
    assert demo_cohort(**TINY, seed=1)[1].path.read_bytes() != content


def test_two_writers_of_one_demo_both_succeed(empty_cache, monkeypatch):
    both_written, write = threading.Barrier(2, timeout=60), on_disk._write_files
    monkeypatch.setattr(on_disk, "_write_files", lambda *a: (write(*a), both_written.wait()))
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: demo_cohort(**TINY), range(2))
    assert first.recordings == second.recordings
    assert list((empty_cache / "simulated").iterdir()) == [first[0].path.parent]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"efect": 0}, "Did you mean 'effect'"),
        ({"n_per_group": 0}, "n_per_group"),
        ({"groups": ["a", "a"]}, "must differ"),
        ({"groups": ["MDD", "mdd "]}, "must differ"),
        ({"conditions": ["asleep"]}, "eyes open"),
        ({"deviations": {2: 1}}, "visits run from 1 to 1"),
        ({"n_missing": 1}, "At most 0"),
        ({"n_visits": 2, "visit_days": [3, 3]}, "rising"),
        ({"sfreq": 250.5}, "sampling rate that is a whole number"),
    ],
)
def test_bad_settings_are_explained(settings, message):
    with pytest.raises(InputError, match=message):
        demo_cohort(**settings)


def test_without_an_effect_the_groups_are_exchangeable():
    table = mechanisms(n_per_group=300, effect=0)
    control, case = (rows.select_dtypes("number") for _, rows in table.groupby("group"))
    p = [stats.ks_2samp(control[name], case[name]).pvalue for name in control]
    assert min(p) > 0.05 / len(p)


def test_the_effect_changes_only_the_mechanism_of_the_cases():
    null, planted = mechanisms(effect=0), mechanisms(effect=1)
    pd.testing.assert_frame_equal(null[:12], planted[:12])
    assert list((planted["slip_rate"] / null["slip_rate"])[12:]) == pytest.approx([3] * 12)
    assert planted["age"].equals(null["age"])


def test_people_differ_more_than_their_visits_and_a_deviation_stays_at_its_visit():
    usual = mechanisms(n_visits=4, effect=0)
    alpha = usual.pivot(index="subject", columns="session", values="alpha_uv")
    assert alpha.mean(axis=1).std() > 2 * alpha.std(axis=1).mean() > 0
    ratio = mechanisms(n_visits=4, effect=0, deviations={3: 1})["gamma_uv"] / usual["gamma_uv"]
    assert (ratio > 1).equals(usual["session"] == "03")


def test_open_eyes_block_alpha_and_blink():
    opened, closed = mechanisms(conditions=["eyes open", "eyes closed"])[:2].itertuples()
    assert opened.alpha_uv < closed.alpha_uv / 2 and opened.blink_rate > 5 * closed.blink_rate


@pytest.fixture(scope="module")
def default_people():
    return demo_cohort(duration=5 * 20.48)


def test_some_segments_are_rejected_and_enough_remain(default_people):
    clean = [review(recording.open(), Recipe())["clean"].sum() for recording in default_people]
    assert 3 <= min(clean) < 5 == np.median(clean)


def test_pmp_and_hfd_lie_in_the_published_ranges_and_show_the_effect(default_people):
    recipe = Recipe(n_segments=2, channels=("O1", "P3", "Cz", "T8"))
    table = measure_cohort(default_people, ["pmp", "hfd"], recipe).table
    means = table.groupby(["measure", "group", "channel"])["value"].mean()
    # The extremes of the group means in Table 1 of Uudeberg's Publication II.
    assert means["pmp"].between(16.1, 18.9).all()
    assert means["hfd"].between(1.26, 1.51).all()
    at_p3 = compare_groups(table, "control", "MDD").query("channel == 'P3'")
    assert (at_p3["effect"] > 0).all() and (at_p3["p"] < 0.05 / 30).all()


def test_if_spikes_show_the_effect(default_people):
    table = measure_cohort(default_people, "if_spikes", {"channels": ["Oz"]}).table
    [row] = compare_groups(table, "control", "MDD").itertuples()
    assert row.effect > 0 and row.p < 0.01
