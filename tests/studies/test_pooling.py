import json
import shutil

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

from benchmarks.calibration import pooling as calibration
from eegnb.cli import main
from eegnb.errors import EEGError
from eegnb.report import Report
from eegnb.simulate import demo_cohort
from eegnb.stats._meta import pool
from eegnb.stats.verdicts import Estimate
from eegnb.studies import _estimates
from eegnb.studies._pooling import pool_results
from eegnb.studies.pmp_vs_hfd import analysis
from eegnb.studies.run import Run
from tests.released.release import stored


def test_equal_errors_give_students_interval():
    values = [0.1, 0.9, 0.5, 1.4]
    pooled = pool([Estimate(value, 0.2, 30) for value in values])
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert pooled.estimate.interval == pytest.approx(tuple(expected))
    assert pooled.tau**2 == pytest.approx(np.var(values, ddof=1) - 0.04, rel=1e-4)
    assert pooled.i2 == pytest.approx(1 - 0.04 / np.var(values, ddof=1))


@pytest.mark.parametrize("unit", [1, 1e-3])
def test_cohorts_that_agree_exactly_keep_the_error_of_their_sum(unit):
    pooled = pool([Estimate(0.5 * unit, 0.3 * unit, 40), Estimate(0.5 * unit, 0.4 * unit, 20)])
    assert (pooled.estimate.value, pooled.estimate.se) == pytest.approx((0.5 * unit, 0.24 * unit))
    assert (pooled.estimate.n, pooled.tau, pooled.i2) == (60, 0, 0)


def test_accuracies_that_were_raised_to_chance_are_pooled_as_observed():
    both = [Estimate(0.5, 0.1, 24, unbounded=0.4), Estimate(0.6, 0.1, 24, unbounded=0.6)]
    assert pool(both).estimate.value == pytest.approx(0.5)


@pytest.mark.parametrize("labs", [(12, 12), (12, 12, 12, 200)])
def test_the_interval_holds_for_few_and_unequal_labs(labs):
    covered, *wrong = calibration.rows(labs, 0.4, 400)
    assert covered.value > 92 and all(row.verdict == "met" for row in wrong)


def lab(folder, name, value=0.9, confounded=False, **changes):
    claim = {"value": value, "se": 0.25, "low": value - 0.5, "high": value + 0.5, "n": 66}
    content = {"format_version": 1, "eegnb": "0.2.0", "study": "pmp-vs-hfd", "simulated": False}
    content |= {"cohort": name.encode().hex()[:64], "people": [33, 33], "audit": {}}
    content |= {"recipe": {"reference": "rest"}}
    content |= {"claims": {"pmp_higher": claim | {"confounded": confounded}}}
    (path := folder / f"{name}.json").write_text(json.dumps(content | changes))
    return path


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        ((0.8, 0.9, 1.0), "agrees"),
        ((0.0, 0.05, -0.1), "did not replicate"),
        ((0.1, 1.2), "inconclusive"),
    ],
)
def test_the_verdict_follows_the_same_rule(tmp_path, values, verdict):
    (found,) = pool_results([lab(tmp_path, f"lab{v}", v) for v in values]).evidence
    assert found.judgement.verdict == verdict
    assert f"pools {len(values)} cohorts" in found.sentence and "80%" not in found.sentence


def test_what_must_not_be_pooled_is_shown_and_left_out(tmp_path):
    files = [
        lab(tmp_path, "tangled", 3.0, confounded=True, cohort="aa"),
        lab(tmp_path, "remedied", 0.7, cohort="aa"),
        lab(tmp_path, "again", 0.6, cohort="aa"),
        lab(tmp_path, "other", 0.9, recipe={"reference": "average"}),
        lab(tmp_path, "converted", 0.9),
        lab(tmp_path, "demo", 5.0, simulated=True),
    ]
    pooling = pool_results(files)
    (found,) = pooling.evidence
    reasons = ["confounded", "", "the same cohort as remedied", "", "the same cohort as other"]
    assert [entry.left_out for entry in found.entries] == [*reasons, "simulated"]
    assert found.pooled.estimate.value == pytest.approx(0.8)
    assert "differ in reference" in pooling.notes[-1]
    verdicts = [pool_results([f]).evidence[0].judgement.verdict for f in (files[0], files[-1])]
    assert verdicts == ["confounded", "simulated"]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:-9], "damaged"),
        (lambda text: "[" * 100_000, "damaged"),
        (lambda text: text + " " * 300_000, "more than 200,000 bytes"),
        (lambda text: text.replace('version": 1', 'version": 2'), "newer eegnb"),
        (lambda text: text.replace("0.25", "NaN"), "pmp_higher.se"),
        (lambda text: text.replace("0.25", "0"), "pmp_higher.se"),
        (lambda text: text.replace("0.9", "7"), "outside its interval"),
        (lambda text: text.replace("false", '"no"'), "simulated"),
        (lambda text: text.replace("rest", r"\u001b[2J"), "recipe.reference"),
        (lambda text: text.replace("pmp-vs-hfd", "../os"), "study"),
        (lambda text: text.replace("pmp_higher", "new"), "does not know"),
    ],
)
def test_a_strangers_file_is_checked(tmp_path, spoil, message):
    path = lab(tmp_path, "a")
    path.write_text(spoil(path.read_text()))
    with pytest.raises(EEGError, match=message):
        pool_results([path])


def test_a_run_of_one_group_is_the_same_cohort_as_a_run_of_both(tmp_path):
    both = lab(tmp_path, "both", 0.5, groups=["a" * 64, "b" * 64])
    (found,) = pool_results([both, lab(tmp_path, "one", 0.8, groups=["b" * 64])]).evidence
    assert found.entries[1].left_out == "the same cohort as both"


def test_results_of_the_release_get_the_command_that_repeats_them(tmp_path):
    (tmp_path / "template").mkdir()
    (tmp_path / "template" / "run.json").write_text(json.dumps(stored("run.json")))
    with pytest.raises(EEGError, match=r'eegnb run ".*run\.json"'):
        pool_results([tmp_path])


def test_the_page_keeps_text_as_text(tmp_path):
    markup = "</script><img src=x onerror=alert(1)>"
    files = [lab(tmp_path, "a&b", 0.8), lab(tmp_path, "c", recipe={"reference": markup})]
    done = CliRunner().invoke(main, ["pool", *map(str, files), "--out", str(tmp_path / "out")])
    assert done.exit_code == 0 and "agrees with the claim that pMP is higher" in done.output
    page = (tmp_path / "out" / "pooled.html").read_text(encoding="utf-8")
    assert markup not in page and "&lt;img src=x" in page and "a&amp;b" in page
    assert pd.read_csv(tmp_path / "out" / "pooled.csv").value[0] == pytest.approx(0.85)


def test_a_run_writes_its_estimates_and_nothing_of_a_person(tmp_path):
    cohort = demo_cohort(n_per_group=3, duration=24, channels=["Cz", "Pz"])
    out = tmp_path / "first" / "pmp-vs-hfd"
    run = Run("pmp-vs-hfd", {"data": cohort, "out": out, "segment_seconds": 4})
    analysis.compare(run, table := run.measure(analysis.MEASURES))
    Report(run).finish(table, pd.DataFrame({"measure": ["hfd"]}), "")
    text = (out / _estimates.FILE).read_text(encoding="utf-8")
    inputs = json.loads((out / "run.json").read_text(encoding="utf-8"))["inputs"].values()
    private = [r.subject for r in cohort] + [entry["sha256"] for entry in inputs]
    assert not any(word in text for word in [*private, "/", "\\\\"]) and len(text) < 4000
    found = _estimates.read(out / _estimates.FILE)
    assert found.claims["hfd_higher"].estimate().interval == run.estimates["hfd_higher"].interval
    assert (found.people, found.simulated, found.recipe["kmax"]) == ([3, 3], True, "8")
    healthy = cohort.select(lambda r: r.group == "control")
    assert len(found.groups) == 2 and _estimates._hash(healthy) in found.groups
    shutil.copytree(tmp_path / "first", tmp_path / "second")
    assert (
        "second is left out where it is the same cohort as first"
        in pool_results([tmp_path]).notes[0]
    )
    run.estimate("hfd_higher", Estimate(2.0, 1.0, 1))
    assert "hfd_higher" not in _estimates.of_run(run).claims
