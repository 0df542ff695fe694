import pickle

from eegnb.api import measure_with_account
from eegnb.notes import Note, methods_sentences
from eegnb.simulate import demo_cohort


def test_a_note_is_its_released_text_and_survives_a_worker():
    note = pickle.loads(pickle.dumps(Note("channel_left_out", {"channel": "Fz", "reason": "flat"})))
    assert (note, note.code, note.fields["channel"]) == (
        "Fz left out (flat)",
        "channel_left_out",
        "Fz",
    )


def test_the_methods_count_codes_and_not_words():
    assert methods_sentences(["reading; stand_in", "stand_in", ""]) == [
        "2 of them had the nearest channel stand in for a missing one."
    ]


def test_codes_come_back_from_the_cache(empty_cache):
    cohort = demo_cohort(n_per_group=1, duration=32, channels=["Fz", "O1"])
    recipe = {"segment_seconds": 10, "channels": ["Oz"]}
    fresh, cached = (measure_with_account(cohort, "hfd", recipe).recordings for _ in range(2))
    assert fresh.equals(cached)
    assert set(cached.note_codes) == {"reference_kept; stand_in"}
    assert cached.notes[0] == (
        "recorded reference kept: REST needs 16 channels with positions, and there are 2; "
        "O1 stands in for Oz, which is absent or bad"
    )
