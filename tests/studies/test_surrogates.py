from typing import get_args

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from eegnb.errors import EEGError, UnsuitableCohort
from eegnb.measures.fractal import KatzForm
from eegnb.measures.surrogates import chance_degree, degree_of_nonlinearity
from eegnb.preprocess import Clean
from eegnb.simulate import demo_cohort
from eegnb.stats._shares import share_estimate
from eegnb.stats.verdicts import judge
from eegnb.studies import findings
from eegnb.studies import surrogates as study
from eegnb.studies.run import Run
from eegnb.studies.surrogates import _testing as testing
from eegnb.studies.surrogates import analysis, outcome
from eegnb.studies.surrogates.published import CLAIMS

QUICK = {"sfreq": 200, "n_surrogates": 5, "n_increments": 3, "n_segments": 3, "lengths": (5, 8)}


@pytest.fixture(scope="module")
def cohort():
    return demo_cohort(n_per_group=3, duration=48, channels=["O1", "O2", "C3", "T7"])


def test_mismatch_alone_makes_a_linear_process_nonlinear():
    tests = testing.linear_tests(60, [0, 50, 100], 1000, 20, seed=1)
    deg = tests.groupby(["ends", "increment"]).z.agg(degree_of_nonlinearity)
    assert deg["cut", 50] > 70
    assert deg["cut", 50] > max(deg["cut", 0], deg["cut", 100]) + 20
    assert deg["seamless"].mean() == pytest.approx(chance_degree(20), abs=5)


def test_the_increments_are_the_sources():
    assert testing.RHYTHMS["alpha"].increments(55) == list(range(0, 109, 2))
    assert testing.RHYTHMS["theta"].increments(55) == list(range(0, 127, 3))
    assert testing.RHYTHMS["delta"].increments(3) == [0, 500, 1000]


def test_planted_nonlinearity_is_found_in_its_channel_alone():
    phase = 2 * np.pi * np.cumsum(np.random.default_rng(0).normal(10, 8, (20, 1160)), axis=1) / 200
    linear = [testing.linear_process(1160, 200, np.random.default_rng(i)) for i in range(20)]
    data = np.stack([np.cos(phase) + 0.8 * np.sin(2 * phase), linear], axis=1)
    clean = Clean(data, ["O1", "O2"], 200, np.arange(20), {}, ())
    curves = [(name, "alpha", 5, [0], ["sampen"]) for name in clean.channels]
    options = {"partner": "O2", "costly_share": 1, "n_surrogates": 20, "seed": 0}
    tests = testing.curves_of(clean, curves=curves, **options)
    deg = tests.groupby("channel").z.agg(degree_of_nonlinearity)
    assert deg["O1"] > 90
    assert deg["O2"] < 30


def test_sl_never_pairs_a_channel_with_itself():
    data = np.random.default_rng(0).normal(size=(1, 2, 1160))
    options = {"partner": "O2", "costly_share": 1, "n_surrogates": 5, "seed": 0}
    options["curves"] = [("O1", "alpha", 5, [0], ["hfd", "sl"])]
    pair = testing.curves_of(Clean(data, ["O1", "Fz"], 200, np.zeros(1), {}, ()), **options)
    assert pair.set_index("measure").original["sl"] < 0.1
    alone = testing.curves_of(Clean(data[:, :1], ["O1"], 200, np.zeros(1), {}, ()), **options)
    assert list(alone.measure) == ["hfd"]


def test_dependence_agrees_with_scipy_and_survives_constant_values():
    wide = pd.DataFrame(np.random.default_rng(0).integers(0, 5, (9, 4)) * 25.0)
    test = analysis._dependence(wide)
    assert (test["f"], test["p"]) == pytest.approx(tuple(stats.f_oneway(*wide.to_numpy().T)))
    assert test["p_paired"] == pytest.approx(stats.friedmanchisquare(*wide.to_numpy().T).pvalue)
    assert analysis._dependence(wide * 0 + 100 + 1e-13 * np.arange(4))["p"] == 1


def test_a_run_tests_every_curve_of_the_control_group(cohort):
    run = Run("surrogates", {"data": cohort, **QUICK})
    mismatch, lengths = study.against_mismatch(run), study.against_length(run)
    assert set(mismatch.group) == {"control"}
    counts = mismatch.groupby("measure").n_segments.max()
    assert (counts["hfd"], counts["sl"]) == (3, 1)
    tests = study.dependences(run, mismatch, lengths)
    assert list(tests.groupby("finding", sort=False).size()) == [5, 5, 3, 4, 5]
    assert not study.tidy(mismatch, lengths).duplicated(["subject", "channel", "measure"]).any()
    verdicts = pd.concat(study.against_published(run, mismatch, lengths, tests)).Verdict
    assert set(run.untested) == {"hfd_length", "sampen_length"} and len(run.estimates) == 6
    matched = outcome.at_matched_ends(run, mismatch)
    assert (matched.ci_high - matched.ci_low > 10).all()
    assert set(verdicts) == {"", "simulated"}
    assert findings.complete(run, study.findings(run, mismatch, tests)).simulated.all()


def test_groups_are_chosen_and_bad_choices_refused(cohort):
    assert len(Run("surrogates", {"data": cohort, **QUICK, "group": "all"}).cohort) == 6
    with pytest.raises(EEGError, match="MDD"):
        Run("surrogates", {"data": cohort, **QUICK, "group": "MD"})
    with pytest.raises(EEGError, match=r"4\.2 s"):
        Run("surrogates", {"data": cohort, "lengths": (1, 5)})
    with pytest.raises(EEGError, match="another partner"):
        Run("surrogates", {"data": cohort, "channels": ("O2",)})
    with pytest.raises(UnsuitableCohort, match="lengths, n_per_length"):
        Run("surrogates", {"data": cohort})


@pytest.mark.parametrize(
    ("mean", "people", "verdict"),
    [(0.72, 28, "did not replicate"), (0.46, 80, "agrees"), (0.46, 4, "inconclusive")],
)
def test_a_deg_agrees_only_near_the_published_one(mean, people, verdict):
    shares = mean + np.linspace(-0.25, 0.25, people)
    assert judge(CLAIMS[0], share_estimate(shares, [8] * people)).verdict == verdict


def test_the_form_of_katzs_dimension_reaches_the_tests(cohort):
    runs = [
        Run("surrogates", {"data": cohort, **QUICK, "katz_form": f}) for f in get_args(KatzForm)
    ]
    first, second = (
        analysis.against_length(run).groupby("measure").original.mean() for run in runs
    )
    assert first["hfd"] == second["hfd"] and abs(first["kfd"] - second["kfd"]) > 0.1
