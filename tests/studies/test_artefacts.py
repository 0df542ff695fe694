"""An artefact in one group, from the files to the verdict."""

import mne
import pandas as pd
import pytest

import eegnb
from eegnb.simulate import simulate_recording
from eegnb.simulate._artefacts import add_blinks, add_muscle
from eegnb.studies import claims
from eegnb.studies.pmp_vs_hfd import analysis
from eegnb.studies.robustness import _choices as choices
from eegnb.studies.run import Run

pytestmark = pytest.mark.xdist_group("artefacts")


@pytest.fixture(scope="module")
def tense(tmp_path_factory):
    """Alike but for muscle and blinks; saved without the mark of a simulation."""
    folder, rows = tmp_path_factory.mktemp("tense"), []
    for i in range(14):
        raw = simulate_recording(i, 32, 128, 19, blink_rate=0, movement_rate=0, burst_rate=0)
        raw = add_blinks(add_muscle(raw, 5, i), 20, 100, i) if i % 2 else raw
        info = mne.create_info(raw.ch_names, 128, "eeg")
        plain = mne.io.RawArray(raw.get_data(), info, verbose="error")
        plain.save(folder / f"{i}_raw.fif", verbose="error")
        rows.append((f"{i}_raw.fif", f"p{i}", ("control", "MDD")[i % 2]))
    pd.DataFrame(rows, columns=["path", "subject", "group"]).to_csv(folder / "t.csv", index=False)
    return eegnb.read_cohort(folder / "t.csv")


def hfd_claim(cohort, **recipe):
    run = Run("pmp-vs-hfd", {"data": cohort, "segment_seconds": 8, **recipe})
    analysis.compare(run, run.measure(analysis.MEASURES))
    return run, next(j for j in claims.judgements(run) if j.claim.key == "hfd_higher")


def test_muscle_that_would_agree_with_the_source_is_confounded(tense):
    run, judged = hfd_claim(tense, channels=["T7"])
    assert judged.estimate.interval[0] > 0
    assert judged.verdict == "confounded" and "muscle" in judged.confound
    assert "muscle" in claims.answer(run, claims.judgements(run))[-1]
    assert run.audit.in_brief("hfd", run.recipe).remedies["clean"] == "auto"
    assert choices.needs_cleaning(run.audit, "hfd", run.recipe)


def test_cleaning_clears_blinks_but_unequal_cleaning_still_endangers_complexity(tense):
    run, judged = hfd_claim(tense, channels=["T7"], clean="auto")
    assert "number of blinks by group, cleared by cleaning" in {f.title for f in run.audit.findings}
    assert judged.verdict == "confounded" and "components removed" in judged.confound
    assert run.audit.endangers("theta_power", run.recipe) == ""
    assert "blinks" in run.audit.endangers("theta_power", run.recipe.replace(clean="none"))


def test_cleaning_joins_the_remedies_of_robustness_only_where_it_is_one():
    offered = {"clean": ["none", "auto"], "remove_lines": [False, True]}
    assert list(choices.draw(offered, 0, 0, True))[-1] == {"clean": "auto", "remove_lines": True}
    assert list(choices.draw(offered, 0, 0))[-1] == {"clean": "none", "remove_lines": True}
