"""Choosing a part of a recording by its annotations."""

import shutil

import numpy as np
import pandas as pd
import pytest

from eegnb import read_cohort
from eegnb.errors import EEGError
from eegnb.io import open_recording, reading_notes
from tests.io.writers import microvolts, stretches_of, write_clock, write_edf, write_events

CLOSED = "1,3,5,11,13,15"


@pytest.fixture
def chosen(tmp_path):
    """Return the stretches that an annotation chooses among events of (onset, label, ...)."""

    def choose(events, annotation, columns=("trial_type",)):
        path = write_clock(tmp_path / "sub-1_task-a_eeg.edf")
        write_events(path, columns, events)
        raw = open_recording(path, annotation=annotation)
        choose.notes = " ".join(reading_notes(raw))
        return stretches_of(raw)

    return choose


def ticks(first, fast, slow):
    rows = [(first + 0.35 + i / 2, "STATUS", fast) for i in range(128)]
    return rows + [(first + 2 * i, "STATUS", slow) for i in range(32)]


@pytest.mark.parametrize("annotation", [CLOSED, "1,3", "11,13", "value:1,3", "1?,1,3", [1, 3]])
def test_trains_of_ticks_are_unbroken_blocks(chosen, annotation):
    events = (
        ticks(10, 1, 11) + ticks(80, 2, 22) + ticks(150, 3, 13) + [(30.1, "STATUS", "keyboard0")]
    )
    found = chosen(sorted(events, key=lambda row: row[0]), annotation, ("trial_type", "value"))
    np.testing.assert_allclose(found, [(10, 74), (150, 214)], atol=0.4)


def test_a_train_survives_a_lost_tick_and_a_remark_but_not_a_long_silence(chosen):
    events = [(t, "7") for t in [*range(10, 20), *range(21, 40), *range(60, 80)]]
    assert chosen([*events, (25.5, "who is it")], "7") == [(10, 40), (60, 80)]


def test_states_that_alternate_quickly_are_no_train(chosen):
    events = [(t, "1" if t % 4 else "2") for t in range(2, 42, 2)]
    assert chosen(events, "1") == [(t, t + 2) for t in range(2, 42, 4)]


@pytest.mark.parametrize("seed", range(5))
def test_stimuli_in_random_order_each_last_until_the_next(chosen, seed):
    codes = np.random.default_rng(seed).choice(["1", "2"], 300, p=[0.75, 0.25])
    for code in "12":
        found = chosen(list(enumerate(codes)), code)
        assert [t for a, b in found for t in np.arange(a, b)] == [*np.flatnonzero(codes == code)]


def test_a_start_marker_that_was_sent_several_times_is_no_train(chosen):
    assert chosen([*((10 + i / 10, "1") for i in range(8)), (70, "2")], "1") == [(10, 70)]


@pytest.mark.parametrize(
    ("labels", "end", "note"),
    [
        (("Eyes Closed", "swallow", "Eyes Open"), 280, ""),
        (("Eyes Closed", "Jane came in", "Eyes Open"), 280, "runs past 1 annotation"),
        (("EC", "cough", "movement"), 300, ""),
        (("Eyes Closed", "Photic 10 Hz", "Eyes Open"), 80, ""),
        (("Eyes Closed", "Jane came in", "Jane left"), 80, "ended at 80 s"),
        (("Eyes Closed", "S 12", "Eyes Open"), 80, "ended at 80 s"),
        (("Stimulus/S  1", "SyncStatus/Sync On", "Stimulus/S  2"), 280, ""),
        (("Stimulus/S  1", "Comment/Jane came in", "Stimulus/S  2"), 280, "runs past"),
        (("rest", "task", "rest again"), 80, ""),
        (("T0", "T1", "T2"), 80, ""),
    ],
)
def test_what_ends_a_state(chosen, labels, end, note):
    assert chosen(list(zip((10, 80, 280), labels, strict=True)), labels[0]) == [(10, end)]
    assert note in chosen.notes
    assert bool(note) == bool(chosen.notes)
    assert "Jane" not in chosen.notes


MARKERS = [(10, "S 10"), (20, "S  5"), (50, "S 20"), (100, "S 10"), (130, "S 20"), (200, "S 30")]


@pytest.mark.parametrize(
    ("annotation", "expected"),
    [
        ("S 10..S 20", [(10, 50), (100, 130)]),
        ("s10 .. s30", [(10, 200)]),
        ("S 30..", [(200, 300)]),
        ("..S 5", [(0, 20)]),
        ("S 5,S 30", [(20, 50), (200, 300)]),
        ("S 30, S 5..S 2*", [(20, 50), (200, 300)]),
        ("S ?0", [(10, 20), (50, 300)]),
        ("250-260 s,S 5", [(20, 50), (250, 260)]),
    ],
)
def test_from_until_lists_and_wildcards(chosen, annotation, expected):
    assert chosen(MARKERS, annotation) == expected


def test_what_is_asked_for_and_absent_is_never_passed_over(chosen):
    assert chosen(MARKERS, "S 20..S 10") == [(50, 100)]
    assert "No 'S 10' comes after the 'S 20' at 130 s" in chosen.notes
    assert chosen(MARKERS, "S 5,S 6") == [(20, 50)]
    assert "no annotation 'S 6'" in chosen.notes
    with pytest.raises(EEGError, match="no 'S 10' comes after 'S 30'"):
        chosen(MARKERS, "S 30..S 10")
    for annotation in ("S 10..S 99", "..", ",", "10-20", "x*", "20-10 s"):
        with pytest.raises(EEGError, match=r"no annotation .* It has 'S  5', 'S 10'"):
            chosen(MARKERS, annotation)


@pytest.mark.parametrize("label", ["a,b", "a..b", "a*", "trial_type:a", "1-2 s", "a [1]", 'a "b'])
def test_a_label_wins_as_it_stands(chosen, label):
    events = [(10, "a"), (20, "b"), (30, label), (40, "end"), (50, "last")]
    assert chosen(events, label) == [(30, 40)]
    assert chosen(events, f"{label},last") == [(30, 40), (50, 300)]


def test_any_column_of_the_events(chosen):
    columns = ("trial_type", "value", "eyes", "trial", "answer")
    events = [(2, "STATUS", "11.0", "shut", 1, "no"), (70, "STATUS", 12, "no", 2, "yes")]
    for annotation in ("11", "shut", "trial:1", "Answer: no", "value:11..12"):
        assert chosen(events, annotation, columns) == [(2, 70)]
    with pytest.raises(EEGError, match="several columns: eyes, answer"):
        chosen(events, "no", columns)
    with pytest.raises(EEGError, match=r"no annotation '1'. It has '12'.*COLUMN:LABEL"):
        chosen(events, "1", columns)
    assert chosen([(2, "eyes_closed"), (67, "eyes_open")], "eyes closed", ["event_type"]) == [
        (2, 67)
    ]


@pytest.mark.parametrize("annotation", ["1", "1..2", "65281"])
def test_biosemi_codes_under_unconnected_lines(tmp_path, annotation):
    status = np.full(1024, 0x10FF00)
    status[256:260] += 1
    status[768:772] += 2
    data = np.vstack([microvolts(), status / 10])
    path = write_edf(tmp_path / "a.bdf", data, ["Fp1", "Cz", "O1", "Status"], bdf=True)
    raw = open_recording(path, annotation=annotation)
    np.testing.assert_allclose(raw.get_data("eeg") * 1e6, data[:3, 256:768], atol=1e-4)


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ("closed=10-110,open=120-130,Closed=200-270", [(10, 110), (200, 270)]),
        ("closed=10-110,200-,open=120-130", [(10, 110), (200, 300)]),
        ({"closed": [(10, 110), (200, 270)], "open": (120, 130)}, [(10, 110), (200, 270)]),
        ({"closed": "10-110, 200-270", "open": [120, 130]}, [(10, 110), (200, 270)]),
        ("closed=1,3,open=2..3", [(20, 120), (130, 300)]),
        ("closed=1,open=2,closed=5-8", [(5, 8), (20, 120)]),
    ],
)
def test_parts_take_the_same_syntax_and_join_a_repeated_name(tmp_path, parts, expected):
    path = write_clock(tmp_path / "a.edf", marks=[(20, 0, "1"), (120, 0, "2"), (130, 0, "3")])
    found = {r.condition: stretches_of(r.open()) for r in read_cohort(path, parts=parts)}
    assert found == {"closed": expected, "open": [(120, 130)]}


def test_several_stretches_do_not_replace_an_annotation_silently(tmp_path):
    with pytest.raises(EEGError, match="cannot be combined"):
        read_cohort(write_clock(tmp_path / "a.edf"), parts="a=1-2,a=5-6", annotation="EC")


def test_the_real_events_of_ds003478(shared_data, tmp_path):
    tables = sorted((shared_data / "openneuro/ds003478").rglob("*_events.tsv"))
    path = write_clock(tmp_path / "sub-1_task-a_eeg.edf", seconds=520)
    assert tables
    for table in tables:
        shutil.copyfile(table, tmp_path / "sub-1_task-a_events.tsv")
        events = pd.read_csv(table, sep="\t", dtype={"value": str})
        blocks = [events.onset[events.value.isin([f"{n}", f"1{n}"])] for n in (1, 3, 5)]
        expected = sorted((b.min(), b.max() + 0.5) for b in blocks if len(b))
        for annotation, step in {CLOSED: 0.5, "1,3,5": 0.6, "11,13,15": 2.5}.items():
            found = stretches_of(open_recording(path, annotation=annotation))
            np.testing.assert_allclose(found, expected, atol=step, err_msg=table.name)
