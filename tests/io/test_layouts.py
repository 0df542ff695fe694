"""Whom each file is taken to be of, and when that is asked."""

import mne
import numpy as np
import pandas as pd
import pytest

import eegnb
from eegnb import EEGError, EEGWarning
from eegnb.errors import InputError
from eegnb.io import read_cohort, read_recording
from eegnb.io.cohorts._folders import by_folders
from tests.io.test_cohorts import labels, make
from tests.io.writers import write_lines

CLOSED, OPEN = "eyes closed", "eyes open"


def read(folder, names):
    found = by_folders([folder / f"{name}.edf" for name in names.split()], folder)
    return ["|".join(labels).rstrip("|") for labels in sorted(
        (r.group, r.subject, r.session, r.condition) for r in found
    )]  # fmt: skip


@pytest.mark.parametrize(
    ("names", "expected"),
    {
        "HC/S01_rest HC/S01_task": ["HC|S01||rest", "HC|S01||task"],
        "HC/S01_run1 HC/S01_run2": ["HC|S01|run1", "HC|S01|run2"],
        "HC/S01EC HC/S01EO": [f"HC|S01||{CLOSED}", f"HC|S01||{OPEN}"],
        "HC/S01_EC1 HC/S01_EO1": [f"HC|S01||{CLOSED}", f"HC|S01||{OPEN}"],
        "S01_EC1 S01_EC2": [f"|S01|1|{CLOSED}", f"|S01|2|{CLOSED}"],
        "S01pre S01post": ["|S01|post", "|S01|pre"],
        "HC/s1_20240101 HC/s1_20240201": ["HC|s1|20240101", "HC|s1|20240201"],
        "before/s1 after/s1": ["|s1|after", "|s1|before"],
        "HC/rest/s1 HC/rest/s2 MDD/rest/s3": ["HC|s1", "HC|s2", "MDD|s3"],
        "study/HC/s1 study/HC/s2 study/MDD/s3": ["HC|s1", "HC|s2", "MDD|s3"],
        "my/study/A/s1 my/study/B/s2": ["A|s1", "B|s2"],
        "exp1/s1 exp1/s2": ["|s1", "|s2"],
        "study/S01/a study/S01/b study/S02/a": ["|S01|a", "|S01|b", "|S02"],
        "MDD/a MDD/b": ["MDD|a", "MDD|b"],
        "anna/rest anna/task": ["|anna||rest", "|anna||task"],
        "HC/anna/eeg MDD/ben/eeg": ["HC|anna", "MDD|ben"],
        "HC/p1/x7 HC/p1/x8 MDD/p2/x9": ["HC|p1|x7", "HC|p1|x8", "MDD|p2"],
        "S2024/subject1/session1/data_2024-02-01 S2024/subject2/session1/data_2024-02-02": [
            "|subject1|session1",
            "|subject2|session1",
        ],
        "P3/sub-01/pre/eeg P3/sub-01/post/eeg": ["|sub-01|post", "|sub-01|pre"],
        "S2024/patient1 S2024/patient2": ["|patient1", "|patient2"],
        "S01/subject1/pre S01/subject1/post": ["|S01|post", "|S01|pre"],
        "subject1/rec17 subject1/rec98 subject2/rec3 subject2/rec4": [
            "|subject1|rec17",
            "|subject1|rec98",
            "|subject2|rec3",
            "|subject2|rec4",
        ],
        "anna/visit1/rec17 anna/visit2/rec98 ben/visit1/rec3": [
            "|anna|visit1",
            "|anna|visit2",
            "|ben|visit1",
        ],
        "P01/morning/eeg P01/evening/eeg": ["|P01|evening eeg", "|P01|morning eeg"],
        "P1/S1 P1/S2 P2/S1": ["|P1|S1", "|P1|S2", "|P2"],
    }.items(),
)
def test_one_persons_files_are_joined(tmp_path, names, expected):
    assert read(tmp_path, names) == expected


@pytest.mark.parametrize(
    "names",
    [
        "s1 s10 s11", "2024_001 2024_002", "study1_s01 study1_s02", "P300_s01 P300_s02",
        "HC_S01 MDD_S01", "site1_01 site1_02 site2_03", "3fa4ec 3b77aa", "20240101 20240102",
        "2024-01-05_anna 2024-01-05_ben", "S01_1 S02_1", "HC_1 HC_2 MDD_1 MDD_2", "T1 T2",
        "sub_01 sub_02", "rest_01 rest_02", "HC/01_anna HC/02_ben MDD/01_cy", "01_s1 02_s1",
    ],
)  # fmt: skip
def test_different_people_need_no_question(tmp_path, names):
    assert len(set(read(tmp_path, names))) == len(names.split())
    assert all(found.count("|") == 1 for found in read(tmp_path, names))


@pytest.mark.parametrize(
    "names",
    [
        "HC/S01_1 HC/S01_2 MDD/S02_1", "S01a S01b S02a", "S01 S01_again S02", "1_S01 2_S01",
        "01_x 01_y 02_x", "anna_1 anna_2 ben_1 ben_2", "HC/female/s1 HC/female/s2 MDD/male/s3",
        "HC/north/anna HC/north/ben MDD/south/cy", "siteA/HC/s1 siteA/MDD/s2 siteB/HC/s3",
        "HC/run1 HC/run2 MDD/run1", "EEG_20240101 EEG_20240102", "EC1 EO1 EC2 EO2",
        "HC/2023/s1 HC/2023/s2 MDD/2024/s3",
        "S2024/P01/session1/data S2024/P02/session1/data", "S2024/anna S2024/ben",
        "Lab1/anna/visit1/eeg Lab1/ben/visit1/eeg", "S1/001/eeg S1/002/eeg", "P01/S1 P01/S2",
        "S2024/subject1/eeg S2024/subject2/eeg S2025/subject1/eeg",
        "MDD/S24/subject1 HC/S24/subject2",
        "S2024/P01/eeg S2024/P02/eeg S2025/P03/eeg", "S2024/subject1/eeg S2024/subject2/eeg test",
    ],
)  # fmt: skip
def test_a_layout_that_reads_two_ways_is_asked_about(tmp_path, names):
    with pytest.raises(InputError, match="--pattern"):
        read(tmp_path, names)


def test_the_patterns_that_are_offered_settle_it(tmp_path):
    make(tmp_path, "HC/S01_1.edf", "HC/S01_2.edf")
    with pytest.raises(InputError, match=r"\{group\}/\{subject\}_\{session\}"):
        read_cohort(tmp_path)
    one = read_cohort(tmp_path, pattern="{group}/{subject}_{session}")
    assert labels(one) == [("S01", "1", "HC", ""), ("S01", "2", "HC", "")]
    two = read_cohort(tmp_path, pattern="{group}/{subject}")
    assert [r.subject for r in two] == ["S01_1", "S01_2"]


def test_bids_from_above_and_from_within(tmp_path):
    root = make(tmp_path / "ds", *(f"sub-{s}/eeg/sub-{s}_task-rest_eeg.edf" for s in "12"))
    write_lines(root / "sub-1/eeg/sub-1_task-rest_events.tsv", ["onset\tduration", "0\t1", "1\t1"])
    write_lines(root / "participants.tsv", ["participant_id\tgroup", "sub-1\tHC", "sub-2\tMDD"])
    assert labels(read_cohort(tmp_path)) == [("1", "", "HC", "rest"), ("2", "", "MDD", "rest")]
    assert labels(read_cohort(root / "sub-1")) == [("1", "", "HC", "rest")]
    with pytest.raises(EEGError, match="BIDS data set beside other"):
        read_cohort(make(tmp_path, "loose.edf"))


@pytest.mark.parametrize(
    ("files", "rows"),
    [
        ("001 002", "1,HC,20 2,MDD,30"),
        ("S01 S02", "1,HC,20 2,MDD,30"),
        ("HC/01 MDD/01", "01,HC,20 01,MDD,30"),
        ("healthy/01 patients/01", "01,HC,20 01,MDD,30"),
        ("HC/S01_rest MDD/S02_rest", "S01,,20 S02,,30"),
        ("S01_x S02_y", "S01,HC,20 S02,MDD,30"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_participants_are_matched_where_only_one_row_fits(tmp_path, files, rows):
    make(tmp_path / "study", *(f"{name}.edf" for name in files.split()))
    write_lines(tmp_path / "study/participants.csv", ["id,group,age", *rows.split()])
    found = [(r.group, r.covariates["age"]) for r in read_cohort(tmp_path)]
    assert found == [("HC", 20), ("MDD", 30)]


def test_what_matches_nothing_or_two_is_warned_of(tmp_path):
    make(tmp_path, "HC/01.edf", "MDD/01.edf", "MDD/02.edf")
    write_lines(tmp_path / "participants.csv", ["id,age", "01,20", "02,30"])
    with pytest.warns(EEGWarning) as caught:
        assert [r.covariates for r in read_cohort(tmp_path)] == [{}, {}, {"age": 30}]
    assert [str(w.message) for w in caught] == [
        "participants.csv has no row that clearly belongs to 'HC 01', 'MDD 01'.",
        "participants.csv has rows that match no recording: '01'.",
    ]


@pytest.mark.filterwarnings("ignore")
def test_a_cohort_is_never_empty(tmp_path):
    write_lines(make(tmp_path, "S1.edf") / "participants.csv", ["id,group", "P1,HC"])
    with pytest.raises(InputError, match=r"S1\.edf: participants\.csv gives no group for 'S1'"):
        read_cohort(tmp_path)


def test_na_is_an_id_but_no_other_label(tmp_path):
    make(tmp_path, "a.edf", "b.edf")
    lines = ["path,subject,session,group,condition", "a.edf,NA,NaN,NA,n/a"]
    assert labels(read_cohort(write_lines(tmp_path / "t.csv", lines))) == [("NA", "", "", "")]
    with pytest.raises(EEGError, match="row 2: the group is empty"):
        read_cohort(write_lines(tmp_path / "t.csv", [*lines, "b.edf,b,,HC,"]))


def test_data_in_place_of_a_path():
    info = mne.create_info(["Cz"], 100, "eeg")
    for given, remedy in (
        (np.zeros((2, 9)), "RawArray"),
        ([[0.0, 1.0]], "RawArray"),
        (mne.EpochsArray(np.zeros((2, 1, 9)), info, verbose="error"), "continuous"),
        (pd.DataFrame({"path": ["a.edf"]}), "to_csv"),
        (None, "str or a Path"),
        ({"a": 1}, "str or a Path"),
    ):
        for function in (read_cohort, read_recording, lambda data: eegnb.measure(data, ["hfd"])):
            with pytest.raises(InputError, match=remedy):
                function(given)
