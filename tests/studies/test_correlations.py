from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from benchmarks.calibration import correlations as calibration
from eegnb.errors import UnsuitableCohort
from eegnb.io import Cohort, Recording
from eegnb.plots.correlation import correlation_matrices, effectiveness_bars, scatter
from eegnb.simulate import demo_cohort
from eegnb.stats.correlation import as_matrix, complementary_panel, effectiveness
from eegnb.stats.verdicts import judge
from eegnb.studies.correlations import analysis, outcome
from eegnb.studies.correlations.published import CLAIMS, MEASURES, published_pairs
from eegnb.studies.findings import complete
from eegnb.studies.run import Run


def cohort(**changes):
    return demo_cohort(
        **{"n_per_group": 7, "duration": 42, "channels": ("Fz", "Pz", "Oz")} | changes
    )


def tiny(**parameters):
    return Run("correlations", {"data": cohort(effect=3), "min_segments": 1} | parameters)


def test_the_published_table_gives_the_known_answers():
    pairs = published_pairs()
    assert (len(pairs), pairs.significant.sum()) == (66, 36)
    assert as_matrix(pairs).loc["mi", "alpha_power"] == 0.97
    ranking = effectiveness(pairs).set_index("measure")
    assert ranking.partners[["hfd", "sl"]].tolist() == [9, 9]
    assert ranking.effectiveness[["hfd", "alpha_power"]].tolist() == pytest.approx([5.84, 5.85])
    assert set(ranking.index[:4]) == {"hfd", "sl", "mi", "alpha_power"}  # the source's first tier
    assert set(complementary_panel(pairs).measure[1:]) <= {"gamma_power", "msc", "lzc", "sasi"}
    # Each printed p must belong to its r, or the table was copied wrongly.
    printed = pairs[pairs.p > 0]
    t = stats.t.isf(printed.p / 2, 78)
    np.testing.assert_allclose(t / np.sqrt(78 + t**2), printed.r.abs(), atol=0.015)


def test_each_group_has_its_own_matrix_of_the_twelve():
    run = tiny()
    table = analysis.measure(run)
    results = analysis.relate(run, table)
    assert [(r.name, len(r.values), len(r.pairs)) for r in results] == [
        ("control", 7, 66),
        ("MDD", 7, 66),
    ]
    means = table[table.group == "MDD"].groupby(["measure", "subject"]).value.mean()
    expected = stats.spearmanr(means["hfd"], means["sl"]).statistic
    assert as_matrix(results[1].pairs).loc["hfd", "sl"] == pytest.approx(expected)
    assert "MDD (n = 7)" in outcome.describe(run, results)
    assert set(outcome.against_published(run, results[0]).Verdict) == {
        "",
        "simulated",
    }
    assert len(outcome.pair_table(results)) == 132
    assert set(outcome.panel_table(results).People) == {"control", "MDD"}
    found = complete(run, outcome.findings(run, results))
    assert len(found) == 2 * (66 + 12) + 4 and found.simulated.all() and found.value.notna().all()


def test_pooling_is_named_and_within_removes_what_the_groups_add():
    strengths = {}
    for how in ("within", "together"):
        run = tiny(groups=how)
        (result,) = analysis.relate(run, analysis.measure(run))
        assert len(result.values) == 14 and "groups" in result.name
        strengths[how] = as_matrix(result.pairs).loc["alpha_power", "sasi"]
    assert strengths["together"] < strengths["within"] - 0.2


def test_band_power_is_the_mean_welch_density_in_the_sources_band():
    run = tiny()
    recording, clean = run.example()
    freqs, density = signal.welch(clean.data, 200, window=np.hanning(512))
    table = analysis.measure(run)
    rows = table[(table.subject == recording.subject) & (table.measure == "theta_power")]
    theta = density[..., (freqs >= 4) & (freqs <= 7)]
    np.testing.assert_allclose(rows.value, theta.mean(axis=(0, 2)))
    assert set(rows.unit) == {"µV²/Hz"}
    assert "Theta (µV²/Hz)" in set(outcome.for_maps(table).measure)
    shown = outcome.example_values(run, clean).set_index("Measure")
    assert shown.Value["Theta power"] == pytest.approx(theta[0].mean())


def test_extra_adds_pmp_and_spikes_but_compares_only_the_twelve():
    run = tiny(extra=True, groups="within")
    (result,) = results = analysis.relate(run, analysis.measure(run))
    assert len(result.pairs) == 91 and result.pairs.r.notna().all()
    assert "IF spikes had" in outcome.describe_panels(results)
    assert outcome.against_published(run, result).Obtained[5].endswith("of 66")

    published, obtained = correlation_matrices({"a": published_pairs(), "b": result.pairs}).data
    assert published.x == obtained.x and len(obtained.x) == len(MEASURES) + 2
    assert sum("*" in cell for row in published.text for cell in row) == 2 * 36
    assert list(obtained.customdata[0][13][:2]) == ["hfd", "if_spikes"]
    points = scatter(result.values, "hfd", "alpha_power")
    assert [len(trace.x) for trace in points.data] == [7, 7]
    assert points.layout.yaxis.title.text == "Alpha power (µV²/Hz)"
    assert len(effectiveness_bars(result.effectiveness).data[0].x) == 14


def test_small_groups_are_refused_or_left_out_with_the_reason():
    both = cohort(effect=3)
    small = both.without([both[0], both[-1]], "absent")
    with pytest.raises(UnsuitableCohort, match="groups=within"):
        tiny(data=small)
    assert len(tiny(data=small, groups="within").cohort) == 12
    kept = tiny(data=both.without([both[-1]], "absent")).cohort
    assert len(kept) == 7 and kept.left_out[-1][1] == "Its group has fewer than 7 people."


def related(matrices, n=80, **parameters):
    """Relate made-up values: ``n`` people in each group, with that group's correlations."""
    rng = np.random.default_rng(0)
    people = Cohort(
        Recording(f"{group}{i}.edf", f"{group}{i}", group=group, covariates={"age": i})
        for group in matrices
        for i in range(n)
    )
    values = np.vstack([calibration.people(rng, matrix, n) for matrix in matrices.values()])
    keys = ["subject", "session", "group", "condition"]
    table = people.table[keys].join(pd.DataFrame(values, columns=MEASURES))
    table = table.melt(keys, var_name="measure").assign(channel="Cz")
    run = Run("correlations", {"data": people} | parameters)
    run.audit = SimpleNamespace(endangers=lambda *_: "")  # there are no files to audit
    return run, table, analysis.relate(run, table)


def verdicts(run):
    return {judge(claim, run.estimates[claim.key]).verdict for claim in CLAIMS}


def test_the_claims_are_judged_in_the_control_group_alone():
    run, table, results = related({"control": calibration.PUBLISHED, "MDD": np.eye(12)})
    assert verdicts(run) == {"agrees"}
    for result in results:
        shown = outcome.against_published(run, result).set_index("Quantity")["Verdict"]
        assert shown["Most effective of the twelve"] == ""
        assert (shown != "").sum() == 4 * (result.name == "control")
    analysis.relate(run, table[table.group == "MDD"])
    assert not run.estimates and "healthy people" in run.untested["matrix"]
    assert verdicts(related({"control": np.eye(12)})[0]) == {"did not replicate"}


def test_covariates_and_pooled_groups_cost_degrees_of_freedom():
    both = dict.fromkeys(("control", "MDD"), calibration.PUBLISHED)
    run, _, (result,) = related(both, 10, groups="within", adjust_for=["age"])
    assert run.estimates["hfd_with_sl"].lost == 5 and run.estimates["matrix"].df == 17
    pair = result.pairs.set_index(["first", "second"]).loc["hfd", "sl"]
    interval = np.tanh(run.estimates["hfd_with_sl"].interval)
    assert interval == pytest.approx([pair.r_low, pair.r_high])
    assert run.contrasts["matrix"] is None
    assert related(both, 10, groups="together")[0].contrasts["matrix"] == "group"


@pytest.mark.parametrize("rows", [calibration.pair_rows, calibration.matrix_rows])
def test_intervals_cover_and_verdicts_are_rarely_wrong_in_twelve_people(rows):
    covered, *wrong = rows((12,), 400)
    assert 92 < covered.value < 98 and all(row.value < 5 for row in wrong)
