import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.api import OLS

import eegnb
from eegnb.errors import EEGError, UnsuitableCohort
from eegnb.measures import small_worldness, threshold_graph
from eegnb.plots import networks as plots
from eegnb.simulate import demo_cohort
from eegnb.studies import claims, findings
from eegnb.studies.run import Run
from eegnb.studies.small_world import analysis, outcome, published

pytestmark = pytest.mark.xdist_group("small-world")
QUICK = {"segment_seconds": 10, "densities": (20, 40), "n_random": 5}


@pytest.fixture(scope="module")
def cohort():
    return demo_cohort(n_per_group=5, duration=32, channels=19)


@pytest.fixture(scope="module")
def analysed(cohort):
    run = Run("small-world", {"data": cohort, **QUICK})
    return run, *analysis.networks(run)


def invented(slope, n=60):
    """Graph measures of two groups that differ in both values, with a slope within each."""
    rng, frames = np.random.default_rng(0), []
    for shift, group in enumerate(("control", "MDD")):
        for coupling in ("msc", "sl", "imc"):
            x = rng.normal(size=n)
            y = slope * x + rng.normal(size=n) - 9 * shift
            values = {"connectivity": x + 9 * shift, "small_worldness": y, "density": 40}
            labels = {"subject": range(n), "group": group, "coupling": coupling}
            frames.append(pd.DataFrame(values | labels))
    return pd.concat(frames, ignore_index=True)


def test_a_persons_graph_comes_from_the_median_matrix(analysed):
    run, graphs, _ = analysed
    recording, matrices = analysis.example(run)
    for coupling, matrix in matrices.items():
        row = graphs.set_index(["subject", "coupling", "density"]).loc[
            recording.subject, coupling, 40
        ]
        expected = small_worldness(threshold_graph(matrix, 0.4), n_random=5)
        assert row.small_worldness == pytest.approx(expected.value)
        assert row.connectivity == pytest.approx(matrix.to_numpy()[~np.eye(19, dtype=bool)].mean())


def as_real(cohort, **values):
    unmarked = eegnb.Cohort(dataclasses.replace(r, simulated=False) for r in cohort)
    return Run("small-world", {"data": unmarked, **QUICK, **values})


@pytest.mark.parametrize(
    ("slope", "n", "verdict"),
    [
        (-1, 60, "agrees"),
        (0, 400, "did not replicate"),
        (1, 60, "did not replicate"),
        (-0.3, 8, "inconclusive"),
    ],
)
def test_only_a_negative_correlation_within_the_healthy_group_agrees(cohort, slope, n, verdict):
    run, graphs = as_real(cohort), invented(slope, n)
    tests = analysis.correlate(run, graphs)
    expected = stats.pearsonr(graphs.connectivity[:n], graphs.small_worldness[:n])
    assert tests.p_corrected[0] == pytest.approx(min(1, 6 * expected.pvalue))
    assert (tests.ci_low[0], tests.ci_high[0]) == pytest.approx(expected.confidence_interval())
    analysis.correlate(run, invented(0, n).query("coupling == 'sl'").assign(coupling="random"))
    assert run.estimates["msc_negative"].value == pytest.approx(np.arctanh(expected.statistic))
    assert claims.judgements(run)[0].verdict == verdict


def test_couplings_are_judged_by_their_order_and_equality_is_never_claimed(cohort):
    run, graphs = as_real(cohort), invented(0)
    graphs.small_worldness += graphs.coupling.map({"msc": 1, "sl": -1, "imc": 0})
    tests, comparisons = analysis.correlate(run, graphs), analysis.compare_couplings(run, graphs)
    tables = outcome.against_published(run, graphs, tests, comparisons)
    assert tables["Claims"].Verdict.tolist()[3:] == ["agrees", "did not replicate"]
    row = tables["Small-worldness by coupling"].iloc[0]
    assert row.Published.startswith("not significant") and "g = " in row.Obtained


def test_the_published_values_are_the_sources_limits_of_significance():
    correlation, difference = published.CLAIMS[0], published.CLAIMS[3]
    assert np.tanh(correlation.value) == pytest.approx(-0.34, abs=0.005)
    normal = stats.norm.ppf((np.arange(80) + 0.5) / 80)
    p = stats.mannwhitneyu(normal, normal + difference.value).pvalue
    assert p == pytest.approx(0.0019, abs=0.0005)


def test_claims_need_healthy_people_and_a_stable_density(cohort):
    patients = as_real(cohort.select(lambda r: r.group == "MDD"))
    analysis.correlate(patients, invented(-1).query("group == 'MDD'"))
    assert "healthy" in patients.untested["msc_negative"] and not patients.estimates
    sparse = as_real(cohort, densities=(20,))
    analysis.compare_couplings(sparse, invented(-1).assign(density=20))
    assert "densities" in sparse.untested["msc_above_imc"]


@pytest.mark.parametrize(("n", "published"), [(80, 0.34), (13, 0.77)])
def test_the_critical_r_is_the_published_one(cohort, n, published):
    run = Run("small-world", {"data": cohort, "segment_seconds": 10})
    assert analysis.correlate(run, invented(0, n)).critical_r[0] == pytest.approx(
        published, abs=0.01
    )


def test_random_networks_are_no_small_worlds_and_correlate_with_nothing(analysed):
    run, graphs, _ = analysed
    random = analysis.random_networks(run, graphs)
    assert random.small_worldness[random.density == 40].mean() == pytest.approx(1, abs=0.1)
    assert not analysis.correlate(run, random).significant.any()


def test_tables_and_figures_hold_the_whole_run(analysed):
    run, graphs, edges = analysed
    tests, comparisons = analysis.correlate(run, graphs), analysis.compare_couplings(run, graphs)
    assert len(findings.complete(run, outcome.findings(run, tests, comparisons))) == 24 + 5
    assert not analysis.tidy(graphs).duplicated(["subject", "measure"]).any()
    heads = plots.head_networks(analysis.group_matrices(edges), 0.2)
    assert [len(t.x) // 3 for t in heads.data if t.name == "edges"] == [34] * 6


def test_channels_without_positions_are_drawn_on_a_ring():
    names = [f"<b>{i}" for i in range(10)]
    matrix = pd.DataFrame(np.add.outer(range(10), range(10)), names, names)
    edges, nodes = plots.head_networks({"": {"msc": matrix}}, 0.2).data
    assert (len(edges.x) // 3, len(nodes.x)) == (9, 10)
    assert "<b>" not in nodes.hovertext[0]


def test_unsuitable_input_is_refused_at_once(cohort):
    with pytest.raises(UnsuitableCohort, match="5 people in one group"):
        Run("small-world", {"data": eegnb.Cohort(cohort.recordings[2:-2]), **QUICK})
    few = demo_cohort(n_per_group=5, groups=("control",), duration=32, channels=["O1", "O2"])
    with pytest.raises(UnsuitableCohort, match="10 EEG channels"):
        Run("small-world", {"data": few, **QUICK})
    for bad in ({"channels": ("O1", "O2")}, {"densities": (0.1, 0.2)}, {"network_band": (40, 60)}):
        with pytest.raises(EEGError, match=next(iter(bad))):
            Run("small-world", {"data": cohort, **QUICK, **bad})


def test_a_cohort_without_groups_is_one_group_and_covariates_are_removed(cohort):
    plain = eegnb.Cohort(dataclasses.replace(r, group="") for r in cohort)
    run = Run("small-world", {"data": plain, **QUICK, "adjust_for": ("age",)})
    graphs, edges = analysis.networks(run)
    tests, comparisons = analysis.correlate(run, graphs), analysis.compare_couplings(run, graphs)
    assert list(tests.n) == [10] * 6
    assert len(pd.concat(outcome.against_published(run, graphs, tests, comparisons))) == 5 + 10
    assert list(analysis.group_matrices(edges)) == [""]
    own = graphs.query("coupling == 'msc' and density == 40").merge(plain.table, on="subject")
    assert own.small_worldness.corr(own.age.astype(float)) == pytest.approx(0, abs=1e-9)
    model = OLS(own.small_worldness, own[["connectivity", "age"]].astype(float).assign(one=1)).fit()
    assert tests.query("coupling == 'msc'").p.iloc[1] == pytest.approx(model.pvalues.iloc[0])
    assert run.estimates["msc_negative"].se == pytest.approx(1 / np.sqrt(10 - 4))


def test_settings_reach_the_matrices(cohort, analysed):
    run = Run("small-world", {"data": cohort, **QUICK, "aggregate": "mean"})
    assert not np.allclose(analysis.networks(run)[0].connectivity, analysed[1].connectivity)
    assert Run("small-world", {"data": cohort, **QUICK, "band": "none"}).recipe.band is None
