import numpy as np
import pandas as pd
import pytest

from eegnb.errors import UnsuitableCohort
from eegnb.plots import instantaneous as draw
from eegnb.plots.correlation import scatter_grid
from eegnb.simulate import demo_cohort
from eegnb.studies import if_spikes as study
from eegnb.studies.claims import judgements
from eegnb.studies.findings import complete
from eegnb.studies.run import Run


def tiny(effect=2.0, channels=("Fz", "Cz", "Pz", "Oz"), n=6, **parameters):
    cohort = demo_cohort(n_per_group=n, duration=63, channels=channels, effect=effect)
    return Run("if-spikes", {"data": cohort, **parameters})


def test_a_planted_difference_is_found_and_marked_as_simulated():
    run = tiny()
    main = study.count_at_channel(run)
    table = run.measure("if_spikes", options={"if_spikes": study.options(run)})
    np.testing.assert_allclose(main.value, table.value[table.channel == "Oz"])
    test, comparison = study.compare(run, main), study.compare(run, table)
    assert test.significant[0] and test.effect[0] > 0 and test.p_corrected[0] == test.p[0]
    assert "At Oz the count was significantly higher in MDD" in study.describe_main(run, main, test)
    assert study.against_published(run, main, test).Verdict[0] == "simulated"
    assert judgements(run)[0].by_numbers == "agrees"

    related, values, pairs = study.relate(run, main)
    assert values.shape == (12, 3) and pairs.n.tolist() == [12, 12]
    assert [trace.name for trace in scatter_grid(values, pairs).data[:2]] == ["control", "MDD"]
    assert set(study.all_measures(table, related).measure) == {"if_spikes", "pmp", "alpha_power"}
    found = complete(run, study.findings(run, test, comparison, pairs))
    assert len(found) == 1 + 4 + 2 + 1 and found.simulated.all() and found.value.notna().all()


def test_nothing_is_found_where_nothing_was_planted():
    run = tiny(effect=0)
    main = study.count_at_channel(run)
    assert "did not differ" in study.describe_main(run, main, study.compare(run, main))
    assert judgements(run)[0].by_numbers != "agrees"


def test_another_part_of_the_head_does_not_bear_on_the_claim():
    run = tiny(n=3, channel="Fz")
    study.count_at_channel(run)
    assert not run.estimates and "counted at Oz" in run.untested["more_spikes"]


def test_the_nearest_channel_stands_in_and_is_named():
    run = tiny(channels=("Fz", "O1"), n=3)
    main = study.count_at_channel(run)
    assert "At O1 (for Oz)" in study.describe_main(run, main, study.compare(run, main))
    assert set(study.people_table(main).Channel) == {"O1"}
    assert any("was used (O1)" in step for step in run.steps)


def test_parameters_reach_the_count_and_a_filter_limits_the_fit():
    usual, strict = (study.count_at_channel(tiny(n=3, threshold=hz)).value for hz in (3.6, 20))
    assert strict.sum() < usual.sum() / 2
    assert study.example(tiny(n=3, band=(2, 29)))[1].freqs[[0, -1]] == pytest.approx([2, 29])


def test_recordings_too_short_for_pmp_still_give_the_count():
    cohort = demo_cohort(n_per_group=3, duration=15, channels=("Cz", "Oz"))
    run = Run("if-spikes", {"data": cohort, "min_segments": 3})
    _, values, pairs = study.relate(run, study.count_at_channel(run))
    assert "Too few people have pMP" in study.describe_relations(pairs)
    assert scatter_grid(values, pairs).data and values.if_spikes.notna().all()


def test_one_group_is_refused_at_once():
    with pytest.raises(UnsuitableCohort):
        Run("if-spikes", {"data": tiny().cohort.select(lambda r: r.group == "MDD")})


def test_the_figures_show_what_was_counted():
    _, result, busiest = study.example(tiny())
    bars = draw.spikes_by_epoch(result).data[0].y
    assert sum(bars) == result.count and bars[busiest] == max(bars) > 0
    traces = {trace.name.split()[0]: trace for trace in draw.frequency_traces(result, busiest).data}
    np.testing.assert_array_equal(traces["Spike"].x, result.times[result.onsets[busiest]])
    assert draw.alpha_peak(result).data[-1].x[0] == result.iaf
    spectrum, line, flat = (trace.y for trace in draw.flattening(result).data)
    np.testing.assert_allclose(spectrum / line, flat)
    one_pass = draw.personal_filter(result).data[1]
    at_limits = pd.Series(np.interp(result.limits, one_pass.x, one_pass.y))
    assert at_limits.between(-44, -37).all()  # the source chose ±3.6 Hz for 40 dB
