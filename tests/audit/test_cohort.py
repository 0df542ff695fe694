import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import signal

import eegnb
from eegnb.audit import apply_remedies, audit
from eegnb.cli import main
from eegnb.errors import EEGWarning, InputError, UnsuitableCohort
from eegnb.io import read_cohort
from eegnb.preprocess import Recipe
from eegnb.simulate import demo_cohort
from eegnb.stats.groups import channel_means, compare_groups

CASE = "<img src=x>"


def save(raw, path):
    raw.export(path, verbose="error") if path.suffix != ".fif" else raw.save(path, verbose="error")
    return path.name


def table_of(folder, rows):
    pd.DataFrame(rows, columns=["path", "subject", "group"]).to_csv(folder / "t.csv", index=False)
    return folder / "t.csv"


@pytest.fixture(scope="module")
def faulty(eeg, tmp_path_factory):
    """Alike but for the set-up: cases have a low-pass at 28 Hz, and controls a line at 17.3 Hz."""
    folder, sos = tmp_path_factory.mktemp("faulty"), signal.butter(8, 28, fs=200, output="sos")
    faults = {
        "control": lambda x, t: x + np.linspace(0, 25, 19)[:, None] * np.sin(2 * np.pi * 17.3 * t),
        CASE: lambda x, t: signal.sosfilt(sos, x),
    }
    rows = [
        (save(eeg(faults[group], seed=i), folder / f"{i}.edf"), f"p{i}", group)
        for i, group in enumerate(["control", CASE] * 6)
    ]
    return table_of(folder, rows)


def test_planted_faults_are_found_in_files(faulty):
    result = audit(faulty)
    assert {f.kind for f in result.confounds} == {"low_pass", "high_frequencies", "line"}
    assert result.setup_accuracy == 1
    assert 20 <= result.common_band[1] < 28


def test_remedies_take_away_a_difference_that_the_set_up_made(faulty):
    def relative_difference(measure, **remedies):
        table = eegnb.measure(faulty, measure, recipe={"segment_seconds": 10, **remedies})
        row = compare_groups(channel_means(table), "control", CASE).iloc[0]
        return abs(row.mean_case / row.mean_control - 1)

    with pytest.warns(EEGWarning):
        for measure in ("hfd", "beta_power"):
            cured = relative_difference(measure, remove_lines=True, common_band=True)
            assert cured < relative_difference(measure) / 4


def test_flagged_recordings_are_left_out_with_the_reason(faulty):
    cohort, recipe = read_cohort(faulty), Recipe()
    assert apply_remedies(cohort, recipe) == (cohort, recipe, [])
    kept, _, notes = apply_remedies(cohort, recipe.replace(leave_out_flagged=True))
    assert {r.group for r in kept} == {CASE}
    assert all("narrow line" in why for _, why in kept.left_out) and "6 recordings" in notes[0]


def test_impossible_remedies_say_why(faulty):
    cohort = read_cohort(faulty)
    with pytest.raises(UnsuitableCohort, match="share only"):
        apply_remedies(cohort, Recipe(band=(30, 45), common_band=True))
    with pytest.raises(UnsuitableCohort, match="flags every recording"):
        apply_remedies(cohort.select(lambda r: r.group != CASE), Recipe(leave_out_flagged=True))
    with pytest.raises(InputError, match="only when reading"):
        audit(cohort, sfreq=200)


def test_copies_under_another_name_format_scale_rate_crop_and_reference(eeg, tmp_path):
    originals = [eeg(seed=seed) for seed in range(4)]
    rows = [(save(raw, tmp_path / f"o{i}.edf"), f"o{i}", "MDD") for i, raw in enumerate(originals)]
    cropped = eeg(lambda x, t: 0.4 * x, seed=0).crop(7.3, 33).resample(256)
    fewer = originals[1].set_eeg_reference(verbose=False).pick(["Pz", "O1", "Cz", "F3"])
    rows += [(save(cropped, tmp_path / "a_raw.fif"), "a", "MDD")]
    rows += [(save(fewer, tmp_path / "b.vhdr"), "b", "control")]
    (tmp_path / "broken.edf").write_bytes(b"0" * 300)
    cohort = read_cohort(table_of(tmp_path, [*rows, ("broken.edf", "z", "control")]))

    result = audit(cohort)
    found = {(f.title, frozenset(f.recordings)) for f in result.findings if not f.confound}
    assert found >= {
        ("duplicate recordings", frozenset({"o0", "a"})),
        ("duplicate with another label", frozenset({"o1", "b"})),
        ("unusable files", frozenset({"z"})),
    }
    assert "duplicate" in result.endangers("alpha_power")
    kept, *_ = apply_remedies(cohort, Recipe(leave_out_flagged=True))
    assert {r.subject for r in kept} == {"o0", "o2", "o3", "z"}


def test_a_strong_alpha_effect_is_no_confound():
    result = audit(demo_cohort(n_per_group=8, duration=30, channels=19, effect=3, sfreq=128))
    assert result.confounds == () and result.simulated


def test_command_prints_json_and_writes_an_escaped_page(faulty, tmp_path):
    page = tmp_path / "new" / "audit.html"
    done = CliRunner().invoke(main, ["audit", str(faulty), "--json", "--out", str(page)])
    document = json.loads(done.stdout)
    assert (done.exit_code, document["format_version"], len(document["recordings"])) == (0, 1, 12)
    assert all(f["recordings"] and f["remedy"] for f in document["findings"])
    assert all(f["measures"] for f in document["findings"] if f["severity"] != "note")
    text = page.read_text(encoding="utf-8")
    assert "&lt;img src=x&gt;" in text and CASE not in text and "(median of 6)" in text


def test_command_prints_text_and_overwrites_no_input(faulty):
    assert "Remedy: Set common_band" in CliRunner().invoke(main, ["audit", str(faulty)]).stdout
    refused = CliRunner().invoke(main, ["audit", str(faulty), "--out", str(faulty)])
    assert refused.exit_code == 2 and ".html" in refused.output


def test_what_is_known_of_mumtaz_2016_is_found(shared_data):
    result = audit(shared_data / "mumtaz2016")
    assert {"low_pass", "line", "other_channels"} <= {f.kind for f in result.confounds}
    copies = [name for f in result.findings if f.kind == "duplicate" for name in f.recordings]
    assert sorted(name.split(",")[0] for name in copies) == ["H S27", "H S30", "MDD S33", "MDD S34"]
    p = result.properties
    slow_line = p.lines.map(lambda lines: any(4 <= hz <= 6.2 for hz in lines))
    assert slow_line[p.group == "H"].sum() >= 11 and slow_line[p.group == "MDD"].sum() == 2
    assert (p.low_pass[p.group == "MDD"] < 40).sum() >= 26
    assert (p.low_pass[p.group == "H"] < 40).sum() == 4
    assert result.setup_accuracy > 0.75 and "low-pass" in result.endangers("sasi")
