import datetime
import json
import pickle

import click
import mne
import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from eegnb import EEGError, EEGWarning
from eegnb.cli._reading import reading_options
from eegnb.io import Cohort, Recording, read_cohort
from eegnb.io._options import CohortOptions, ReadOptions
from eegnb.io.sheets._spelling import iso_date, number
from eegnb.io.tables import csv_text, read_rows, write_csv
from tests.io.writers import (
    assert_microvolts,
    csv_lines,
    kinds_of,
    marks_of,
    microvolts,
    write_edf,
    write_lines,
)


def make(folder, *names):
    for seed, name in enumerate(names):
        write_edf(folder / name, microvolts(3, 512, seed))
    return folder


def labels(cohort):
    return [(r.subject, r.session, r.group, r.condition) for r in cohort]


@pytest.fixture
def table(tmp_path):
    make(tmp_path, *(f"data/{name}.edf" for name in "abcd"))
    return lambda *lines, **options: read_cohort(write_lines(tmp_path / "t.csv", lines), **options)


def test_mumtaz(shared_data):
    cohort = read_cohort(shared_data / "mumtaz2016")
    assert (
        repr(cohort) == "<Cohort: 54 recordings of 54 people; H (control): 25; MDD: 29; 2 left out>"
    )
    assert [(r.subject, why) for r, why in cohort.left_out] == [
        ("H S30", "duplicate: the same signal as H S27 EC.edf"),
        ("MDD S34", "duplicate: the same signal as MDD S33 EC.edf"),
    ]
    assert labels(cohort)[26] == ("MDD S2", "", "MDD", "eyes closed")


def test_eegmmidb(shared_data):
    cohort = read_cohort(shared_data / "eegmmidb")
    assert labels(cohort)[:2] == [("S001", "", "", "eyes open"), ("S001", "", "", "eyes closed")]
    assert (len(cohort), cohort.left_out, cohort.simulated) == (12, (), False)


def test_the_whole_published_sets(tmp_path):
    make(tmp_path / "m", "H S15 EC.edf", "69_H S15 EO.edf", "70_H S15 EO.edf", "MDD S2  TASK.edf")
    cohort = read_cohort(tmp_path / "m")
    assert sorted(r.name for r in cohort) == [
        "H S15, eyes closed",
        "H S15, eyes open",
        "MDD S2, task",
    ]
    assert cohort.left_out[0][1] == "published under the same name as 69_H S15 EO.edf"
    assert len(read_cohort(tmp_path / "m", condition="EC")) == 1
    runs = read_cohort(make(tmp_path / "p", "S001/S001R02.edf", "S001/S001R14.edf"))
    assert [r.condition for r in runs] == ["eyes closed", "run 14"]


LAYOUTS = {
    "groups": {"Healthy/x.edf": ("x", "", "Healthy", ""), "MDD/y.edf": ("y", "", "MDD", "")},
    "ids shared by groups": {
        "HC/01.edf": ("HC 01", "", "HC", ""),
        "MDD/01.edf": ("MDD 01", "", "MDD", ""),
    },
    "people": {"S2/rest.edf": ("S2", "", "", ""), "S10/eeg/rest.edf": ("S10", "", "", "")},
    "named people": {"anna/rest.edf": ("anna", "", "", ""), "ben/rest.edf": ("ben", "", "", "")},
    "numbered groups": {f"{g}/{s}.edf": (s, "", g, "") for g, s in ("0a", "0b", "1c", "1d")},
    "visits": {
        "ctrl/p1/visit2.edf": ("p1", "visit2", "ctrl", ""),
        "ctrl/p1/visit10.edf": ("p1", "visit10", "ctrl", ""),
    },
    "stages": {"pre/a.edf": ("a", "pre", "", ""), "post/a.edf": ("a", "post", "", "")},
    "eyes": {"s1_EC.edf": ("s1", "", "", "eyes closed"), "s1_EO.edf": ("s1", "", "", "eyes open")},
    "prefixes": {
        "control_1.edf": ("control_1", "", "control", ""),
        "mdd_1.edf": ("mdd_1", "", "mdd", ""),
    },
    "single dates": {
        "a_2024-01-05.edf": ("a_2024-01-05", "", "", ""),
        "b_v2.edf": ("b_v2", "", "", ""),
    },
}


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.filterwarnings("error")
def test_folders(tmp_path, name):
    make(tmp_path, *LAYOUTS[name], "._a.edf", ".trash/b.edf")
    (tmp_path / "README.txt").write_text("Recorded in room 12.\nAsk us.")
    assert labels(read_cohort(tmp_path)) == list(LAYOUTS[name].values())


def test_several_folders_or_files_are_read_as_their_parent_would_be(tmp_path):
    make(tmp_path, "control/01.edf", "MDD/01.edf", "other/01.edf")
    for ending in ("", "/01.edf"):
        cohort = read_cohort([tmp_path / f"{group}{ending}" for group in ("MDD", "control")])
        assert [(r.subject, r.group) for r in cohort] == [
            ("control 01", "control"),
            ("MDD 01", "MDD"),
        ]


def test_text_recordings_are_told_from_tables(tmp_path):
    write_lines(tmp_path / "a.csv", ["Subject,Doe", *csv_lines(microvolts())])
    write_lines(tmp_path / "b.csv", csv_lines(microvolts(seed=1), ""))
    write_lines(tmp_path / "measures.csv", ["subject,value,n", "1,2.5,3", "2,3.5,3"])
    write_lines(tmp_path / "participants.csv", ["ID;Diagnosis;Age", "A;control;30", "b;MDD;41"])
    with pytest.warns(EEGWarning, match=r"not used: measures\.csv"):
        cohort = read_cohort(tmp_path, sfreq=256)
    assert [(r.name, r.group, r.covariates) for r in cohort] == [
        ("a", "control", {"age": 30}),
        ("b", "MDD", {"age": 41}),
    ]


def test_a_pattern(tmp_path):
    make(tmp_path, "x/A_07_v10.edf", "x/A_07_v2.edf", "y/B_08_v2.EDF", "y/notes.edf")
    for pattern in (
        "{site}/{group}_{subject}_v{session}",
        r"(?P<site>.)/(?P<group>.)_(?P<subject>\d+)_v(?P<session>\d+)\.edf",
    ):
        cohort = read_cohort(tmp_path, pattern=pattern)
        assert labels(cohort) == [("07", "2", "A", ""), ("07", "10", "A", ""), ("08", "2", "B", "")]
        assert (cohort[2].covariates, cohort.left_out[0][0].name) == ({"site": "y"}, "notes.edf")
    with pytest.raises(EEGError, match=r"one of the files is called 'x/A_07_v10\.edf'"):
        read_cohort(tmp_path, pattern="{subject}-{group}")


def test_bids(tmp_path):
    import mne_bids

    for seed, subject in enumerate(["01", "02", "03"]):
        raw = mne.io.read_raw_edf(
            write_edf(tmp_path / "a.edf", microvolts(seed=seed)), verbose="error"
        )
        raw.set_channel_types({"Fp1": "eog"}).info["bads"] = ["O1"]
        raw.set_annotations(mne.Annotations([1], [2], ["closed"]))
        path = mne_bids.BIDSPath(subject, "1", "rest", root=tmp_path / "bids")
        mne_bids.write_raw_bids(raw, path, event_id={"closed": 1}, verbose="error")
    make(tmp_path, "bids/derivatives/x/sub-01/eeg/sub-01_task-rest_eeg.edf")
    write_lines(
        tmp_path / "bids/participants.tsv",
        ["participant_id\tGroup\tage", "sub-01\tMDD\t31", "sub-02\tHC\tn/a", "sub-03\tn/a\t5"],
    )
    cohort = read_cohort(tmp_path / "bids")
    assert labels(cohort) == [("02", "1", "HC", "rest"), ("01", "1", "MDD", "rest")]
    assert (cohort[1].covariates, cohort.left_out[0][1]) == (
        {"age": 31},
        "participants.tsv gives no group for '03'",
    )
    raw = cohort[0].open()
    assert (kinds_of(raw)["Fp1"], raw.info["bads"], marks_of(raw)) == (
        "eog",
        ["O1"],
        [(1, 2, "closed")],
    )
    assert len(cohort[0].files()) == 3


@pytest.mark.filterwarnings("error")
def test_a_table_as_a_lab_keeps_it(table):
    cohort = table(
        "\ufeffResting study, autumn;;;;",
        ";;;;",
        " File Name ;Participant ID;VISIT;Diagnosis;BDI score;Code 2",
        r"data\a.edf;007;Visit 10;MDD;21,5;01",
        r"C:\Users\x\study\DATA\B.EDF; 007 ;visit 2;mdd ;1.021,5;02",
        "",
        "data/c;NA;visit 2;Healthy;n/a;03",
        "./data/d.edf;7;visit 2;MDD;3;04",
    )
    assert labels(cohort) == [
        ("NA", "visit 2", "Healthy", ""),
        ("007", "visit 2", "MDD", ""),
        ("007", "Visit 10", "MDD", ""),
        ("7", "visit 2", "MDD", ""),
    ]
    assert [r.path.name for r in cohort] == ["c.edf", "b.edf", "a.edf", "d.edf"]
    np.testing.assert_array_equal(cohort.table["BDI score"], [np.nan, 1021.5, 21.5, 3])
    assert (cohort[0].covariates["Code 2"], cohort.contrast()) == ("03", ("Healthy", "MDD"))
    assert pickle.loads(pickle.dumps(cohort))[1] == cohort[1]


def test_visits_without_an_order_of_their_own_keep_the_tables(table):
    cohort = table(
        "path,subject,session", "data/a,s,r2", "data/b,s,r1", "data/c,s,p1", "data/d,s,baseline"
    )
    assert [r.session for r in cohort] == ["baseline", "r1", "r2", "p1"]


def test_excel(tmp_path):
    make(tmp_path, "a.edf", "b.edf")
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("People")
    for row in (
        ["Title"],
        [],
        ["File", "Subject", "Date", "Group"],
        ["a.edf", 7, datetime.date(2024, 2, 1), "HC"],
        ["b.edf", "007", 45300],
    ):
        sheet.append(row)
    sheet["B4"].number_format = "000"
    sheet.merge_cells("D4:D5")
    book.save(tmp_path / "t.xlsx")
    assert labels(read_cohort(tmp_path)) == [
        ("007", "2024-01-09", "HC", ""),
        ("007", "2024-02-01", "HC", ""),
    ]
    book.copy_worksheet(sheet)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(EEGError, match="--sheet"):
        read_cohort(tmp_path)
    assert len(read_cohort(tmp_path, sheet="people")) == 2


def test_an_ambiguous_day_and_month_is_asked_about(table):
    lines = ["path,subject,session", "data/a.edf,s,01/02/2024", "data/b.edf,s,02/01/2024"]
    with pytest.raises(EEGError, match=r"row 2: '01/02/2024'.*--day-first"):
        table(*lines)
    assert [r.path.stem for r in table(*lines, day_first=True)] == ["b", "a"]
    assert [r.path.stem for r in table(*lines, day_first=False)] == ["a", "b"]
    sessions = [r.session for r in table(*lines, "data/c.edf,s,13/01/2024")]
    assert sessions == ["2024-01-02", "2024-01-13", "2024-02-01"]


@settings(derandomize=True, deadline=None)
@given(
    st.dates(datetime.date(1970, 1, 1), datetime.date(2060, 1, 1)),
    st.sampled_from(
        [
            "%Y-%m-%d",
            "%Y/%m/%d",
            "%d.%m.%Y",
            "%m/%d/%y",
            "%d-%b-%y",
            "%B %d, %Y",
            "%a %d %b %Y",
            "%Y-%m-%dT00:00:00Z",
            "%m/%d/%Y 12:00 AM",
        ]
    ),
)
def test_dates(date, form):
    assert iso_date(date.strftime(form), day_first=not form.startswith("%m")) == date.isoformat()


@settings(derandomize=True, deadline=None)
@given(st.integers(-(10**9), 10**9), st.sampled_from([",.", ".,", " ,", "\xa0,", "'."]))
def test_numbers(hundredths, marks):
    written = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert number(written, marks[1]) == hundredths / 100


def test_all_problems_come_at_once_by_row(table):
    with pytest.raises(EEGError) as caught:
        table(
            "path,subject,session,group,sfreq",
            "data/a.edf,s1,2024-01-01,MDD,",
            "data/gone.edf,s2,2024-02-30,MDD,",
            "data/b.edf,,2024-01-01,MDD,fast",
            "data/c.edf,S1,2024-01-01,HC,",
            "data/d.edf,s4,2024-01-01,,",
        )
    expected = [
        "Cannot read t.csv: it has 7 problems.",
        "row 3: '2024-02-30' under 'session' is not a valid date",
        "row 3: there is no file 'data/gone.edf'",
        "row 4: 'fast' does not suit the option sfreq",
        "row 4: the subject is empty",
        "row 5: 'S1' is in group 'HC' here, but in 'MDD' in row 2",
        "row 5: 'S1, 2024-01-01' is also in row 2",
        "row 6: the group is empty",
    ]
    for line, start in zip(str(caught.value).splitlines(), expected, strict=True):
        assert line.strip().startswith(start)


def test_headings_that_are_not_evident(table):
    lines = ["Datei,Proband,Gruppe,unit", "data/a.edf,1,x,ward 3"]
    with pytest.raises(EEGError, match="--columns"):
        table("Datei,subject", "data/a.edf,1")
    cohort = table(*lines, columns="path=Datei,subject=Proband,group=Gruppe,unit=none")
    assert labels(cohort) == [("1", "", "x", "")]
    with pytest.raises(EEGError, match="'Diagnosis' and 'Arm' could each be the group"):
        table("path,subject,Diagnosis,Arm", "data/a.edf,1,x,y")


def test_a_code_page_is_never_guessed_silently(tmp_path):
    path = write_lines(make(tmp_path, "a.edf") / "t.csv", ["path,subject", "a.edf,Šõ"], "cp1257")
    with pytest.warns(EEGWarning, match=r"line 2.*--encoding"):
        read_cohort(path)
    assert read_cohort(path, encoding="cp1257")[0].subject == "Šõ"


def test_the_control_is_asked_for_unless_evident(table):
    lines = ["path,subject,group", "data/a.edf,1,A", "data/b.edf,2,B"]
    with pytest.raises(EEGError, match=r"Which of 'A', 'B'.*--control"):
        table(*lines).contrast()
    assert table(*lines, control="b ").contrast() == ("B", "A")
    with pytest.raises(EEGError, match="Unknown control group 'C'"):
        table(*lines, control="C")
    with pytest.raises(EEGError, match="--groups"):
        table(*lines, "data/c.edf,3,HC").contrast()
    assert table(*lines, "data/c.edf,3,HC", groups="a, hc").contrast() == ("HC", "A")


def test_options_by_row_and_parts(table):
    cohort = table(
        "path,subject,condition,tmin,tmax,Simulated",
        "data/a.edf,1,EO,,1,yes",
        "data/a.edf,1,EC,1,,no",
        tmax=1.5,
    )
    assert [json.dumps(r.options, sort_keys=True) for r in cohort] == [
        '{"tmax": 1.0}',
        '{"tmax": 1.5, "tmin": 1.0}',
    ]
    assert [r.simulated for r in cohort] == [True, False]
    parts = read_cohort(cohort[0].path, parts="open=0-1,closed=1-")
    assert [r.condition for r in parts] == ["open", "closed"]
    assert_microvolts(parts[1].open(), microvolts(3, 512)[:, 256:])


def test_duplicates_are_found_by_their_signal(tmp_path):
    data = microvolts(3, 2048)
    data[:, :300] = 0
    late = data.copy()
    late[1, -200:] *= -1
    write_edf(tmp_path / "a.edf", data)
    write_edf(
        tmp_path / "another header.bdf", data[::-1], ["O1", "Cz", "Fp1"], bdf=True, patient="B"
    )
    write_edf(tmp_path / "cut short.edf", data[:, :1024])
    write_lines(tmp_path / "exported.csv", ["# fs=256", *csv_lines(data / 1000, form="{:.4f}")])
    write_edf(tmp_path / "same start.edf", late)
    write_edf(tmp_path / "flat 1.edf", 0 * data)
    write_edf(tmp_path / "flat 2.edf", 0 * data)
    (tmp_path / "unreadable.edf").write_text("no")
    cohort = read_cohort(tmp_path)
    assert [r.name for r in cohort] == ["a", "flat 1", "flat 2", "same start", "unreadable"]
    assert [why for _, why in cohort.left_out] == ["duplicate: the same signal as a.edf"] * 3


def test_within_confines_tables_links_and_options(tmp_path):
    inside = make(tmp_path, "in/a.edf", "out/b.edf") / "in"
    names = write_lines(tmp_path / "out/map.csv", ["Cz,Pz"])
    assert len(read_cohort(inside, within=inside)) == 1
    for row in ("../out/b.edf,1,", "../out/absent.edf,1,", "a.edf,1,../out/map.csv"):
        with pytest.raises(EEGError, match="outside the folder"):
            read_cohort(write_lines(inside / "t.csv", ["path,subject,rename", row]), within=inside)
    (inside / "t.csv").unlink()
    with pytest.raises(EEGError, match="outside the folder"):
        read_cohort(inside, rename=names, within=inside)
    (inside / "link.edf").symlink_to(tmp_path / "out/b.edf")
    with pytest.raises(EEGError, match="outside the folder"):
        read_cohort(inside, within=inside)


def test_selecting_and_leaving_out(tmp_path):
    a, b, c = (
        Recording(tmp_path / s, s, group=g) for s, g in zip("abc", ["x", "y", "y"], strict=True)
    )
    cohort = Cohort([a, b, c], control="y").without([c], "moved")
    assert (list(cohort), cohort.left_out, cohort.groups) == ([a, b], ((c, "moved"),), ["y", "x"])
    assert cohort.select(lambda r: r.group == "x").left_out == ()
    with pytest.raises(EEGError, match="same subject, session and condition"):
        Cohort([a, a])


def test_the_command_line_offers_every_option():
    @click.command()
    @reading_options
    def command(reading):
        click.echo(json.dumps(reading))

    offered = {parameter.name.removeprefix("reading_") for parameter in command.params}
    assert offered == {*ReadOptions.model_fields, *CohortOptions.model_fields} - {"within"}
    result = CliRunner().invoke(command, ["--sfreq", "256", "--month-first", "--rename", "a=b"])
    assert json.loads(result.output) == {"sfreq": 256, "day_first": False, "rename": "a=b"}
    assert CliRunner().invoke(command).output == "{}\n"


def test_formulas_stay_text_and_read_back(tmp_path):
    hostile = ["=1+1", "+x", "-y", "@z"]
    frame = pd.DataFrame({"subject": hostile, "=h": -1.5, "kind": pd.Categorical(hostile)})
    assert csv_text(frame).splitlines()[:2] == ["subject,'=h,kind", "'=1+1,-1.5,'=1+1"]
    make(tmp_path, *(f"{i}.edf" for i in range(4)))
    write_csv(frame.assign(path=[f"{i}.edf" for i in range(4)]), tmp_path / "t.csv")
    assert {r.subject for r in read_cohort(tmp_path)} == {*hostile}
    assert [row["kind"] for row in read_rows(tmp_path / "t.csv")] == hostile


def test_a_cohort_knows_the_tables_that_it_was_read_from(tmp_path):
    make(tmp_path, "a.edf", "b.edf")
    assert read_cohort(tmp_path).sources == ()
    people = write_lines(tmp_path / "participants.csv", ["id,group", "a,HC", "b,MDD"])
    assert read_cohort(tmp_path).sources == (people,)
    listing = write_lines(tmp_path / "t.csv", ["path,subject", "a.edf,a", "b.edf,b"])
    for cohort in map(read_cohort, (tmp_path, listing)):
        assert cohort.select(bool).without([cohort[0]], "moved").sources == (listing,)
