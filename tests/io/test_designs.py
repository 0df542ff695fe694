"""Groups from a score, and the choice of a session, run or acquisition."""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegnb import EEGError, EEGWarning
from eegnb.io import Recording, read_cohort
from eegnb.io.cohorts._group_rules import parse_rules, with_defined_groups
from tests.io.test_cohorts import labels, make
from tests.io.writers import write_lines

BY_BDI = "control: BDI<=7, depressed: BDI>=13"
PEOPLE = ["0\tf\tnone", "7\tm\tnone", "10\tf\tPast MDD", "13\tm\tPast MDD", "27\tf\tMDD, now"]


def bids(folder, *names):
    parts = [name.split("_") for name in names]
    folders = ["/".join(p for p in own if p.startswith(("sub-", "ses-"))) for own in parts]
    return make(folder, *(f"{f}/eeg/{n}_eeg.edf" for f, n in zip(folders, names, strict=True)))


@pytest.fixture(scope="module")
def scored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scored")
    visits = [*itertools.product(range(1, 7), (1, 2))]
    visits.remove((2, 2))
    bids(folder, *(f"sub-0{i}_ses-{visit}_task-rest" for i, visit in visits))
    rows = [f"sub-0{i}\t{row}" for i, row in enumerate([*PEOPLE, "n/a\tm\tn/a"], 1)]
    write_lines(folder / "participants.tsv", ["participant_id\tBDI\tsex\tSCID result", *rows])
    return folder


def reasons(cohort):
    return {r.subject: why for r, why in cohort.left_out}


def test_groups_from_a_score_at_one_visit(scored):
    cohort = read_cohort(scored, define_groups=BY_BDI, session="2")
    assert [label[:3] for label in labels(cohort)] == [
        ("01", "2", "control"),
        ("04", "2", "depressed"),
        ("05", "2", "depressed"),
    ]
    assert cohort.contrast() == ("control", "depressed")
    assert reasons(cohort) == {
        "02": "this person has no recording of session '2'",
        "03": "fits none of the defined groups",
        "06": "fits none of the defined groups, and has no usable value of BDI",
    }


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("a: bdi ≤ 7; b: 13 <= BDI", "aa-bb-"),
        ({"a": "BDI<7,5", "b": "7.5<BDI<=13"}, "aabb--"),
        ("a: BDI<=7 and sex=F, b: BDI>20 or scid_result == past mdd", "a-bbb-"),
        ("a: SCID result=none, b: 'SCID result'=\"MDD, now\"", "aa--b-"),
        ("a: BDI!=0", "-aaaa-"),
        ("a: BDI<=10, b: BDI>=10", "aa-bb-"),
    ],
)
def test_rules(scored, rules, expected):
    groups = {r.subject: r.group for r in read_cohort(scored, define_groups=rules, session=1)}
    assert "".join(groups.get(f"0{i}", "-") for i in range(1, 7)) == expected


def test_two_groups_and_an_empty_one_are_reported(scored):
    with pytest.warns(EEGWarning, match="Nobody is in the group 'c'"):
        cohort = read_cohort(scored, define_groups="a: BDI<=10, b: BDI>=10, c: BDI>99")
    assert reasons(cohort)["03"] == "fits more than one of the defined groups: 'a' and 'b'"


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ("BDI<=7", "does not begin with the name"),
        ("a: BDI<=7, BDI>=13", "does not compare"),
        ("a: BDI<=7 b: BDI>=13", "does not compare"),
        ("a: BDI=<7", "does not compare"),
        ("a: print(1)", "does not compare"),
        ("a: BDI<=3+4", "needs a number"),
        ("a: BDI=0,7,10", "comma"),
        ("a: BDI<7, A: BDI>9", "defined twice"),
        ("a: BDII<7", "Did you mean 'BDI'"),
        ("a: (BDI<7 or BDI>20 and sex=f", r"\(BDI"),
        ("a: sex!=female", "female"),
        ("a: sex>1", "holds no numbers"),
        ("a: BDI>99", "No recording can be used"),
    ],
)
def test_a_rule_that_is_not_clear_is_refused(scored, rules, cause):
    with pytest.raises(EEGError, match=cause):
        read_cohort(scored, define_groups=rules)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(st.integers(-5, 5), min_size=1), st.integers(-5, 5), st.integers(-5, 5))
@pytest.mark.filterwarnings("ignore:Nobody")
def test_everybody_is_in_the_one_group_that_fits_or_is_reported(scores, low, high):
    people = [Recording("x", str(i), covariates={"x": x}) for i, x in enumerate(scores)]
    kept, left_out = with_defined_groups((people, []), parse_rules(f"a: x<={low}, b: {high}<x"))
    expected = ["a" * (x <= low) + "b" * (x > high) for x in scores]
    assert [r.group for r in kept] == [group for group in expected if len(group) == 1]
    assert len(kept) + len(left_out) == len(scores)


def test_a_score_that_changes_between_visits(tmp_path):
    make(tmp_path, *(f"{name}.edf" for name in "abcd"))
    rows = ["a.edf,p,1,20,x", "b.edf,p,2,3,x", "c.edf,q,1,20,", "d.edf,q,2,,"]
    table = write_lines(tmp_path / "t.csv", ["path,subject,session,BDI,group", *rows])
    with pytest.warns(EEGWarning, match="Nobody"):
        cohort = read_cohort(table, define_groups=BY_BDI)
    assert [(r.name, r.group) for r in cohort] == [("q, 1", "depressed"), ("q, 2", "depressed")]
    assert "same group at every visit" in reasons(cohort)["p"]
    assert read_cohort(table, define_groups="depressed: BDI>=13", session=1).group_sizes == {
        "depressed": 2
    }


def test_sessions_runs_and_acquisitions(tmp_path):
    design = itertools.product(("t1", "t2"), ("pre", "post"), ("01", "02"))
    names = [f"sub-a_ses-{s}_task-EyesClosed_acq-{a}_run-{r}" for s, a, r in design]
    bids(tmp_path, *names, "sub-b_ses-t2_task-EyesClosed_acq-pre")
    cohort = read_cohort(tmp_path, session=2, run=1, acq="pre", condition="eyes closed")
    assert labels(cohort) == [(who, "t2", "", "EyesClosed") for who in "ab"]
    assert cohort[0].path.name == "sub-a_ses-t2_task-EyesClosed_acq-pre_run-01_eeg.edf"
    cohort = read_cohort(tmp_path, session="ses-t1", run="01,02", acq="post")
    assert [r.session for r in cohort] == ["t1 run 01", "t1 run 02"]
    assert reasons(cohort) == {"b": "this person has no recording of acquisition 'post'"}
    with pytest.raises(EEGError, match="t1"):
        read_cohort(tmp_path, session="3")


def test_choices_outside_bids(tmp_path):
    make(tmp_path, *(f"s{i}_visit{v}_run{r}.edf" for i in (1, 2) for v in (1, 2) for r in (1, 2)))
    expected = ["s1_visit2_run1.edf", "s2_visit2_run1.edf"]
    for pattern in (None, "{subject}_visit{session}_run{run}"):
        cohort = read_cohort(tmp_path, session="2", run="01", pattern=pattern)
        assert [r.path.name for r in cohort] == expected
    with pytest.raises(EEGError, match="acquisition 'pre' is asked for, but"):
        read_cohort(tmp_path, acq="pre")
