import datetime
import json
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from eegnb.audit import audit
from eegnb.io._dates import column_days, recording_day
from eegnb.report.audit import audit_page

FIRST = datetime.date(2013, 3, 14)
TITLE = "recording period by group"


def day(n):
    return FIRST + datetime.timedelta(int(n))


def stamp(path, date, startdate=""):
    with path.open("r+b") as file:
        file.seek(88)
        file.write(f"{startdate:80}{date:%d.%m.%y}".encode())


@pytest.fixture
def files(eeg, tmp_path):
    rows = [(f"{i}.edf", f"p{i}", "control" if i < 8 else "MDD") for i in range(16)]
    for i, row in enumerate(rows):
        eeg(seed=i).export(tmp_path / row[0], verbose="error")
    pd.DataFrame(rows, columns=["path", "subject", "group"]).to_csv(tmp_path / "t.csv", index=False)
    return tmp_path


def test_headers_tell_the_period_and_no_date_gets_out(files, monkeypatch):
    monkeypatch.setenv("EEGNB_CACHE_DIR", str(files / "cache"))
    for i in range(16):
        stamp(files / f"{i}.edf", day(3 * i + 60 * (i >= 8)))
    result = audit(files / "t.csv")
    assert result.endangers("alpha_power") == TITLE
    assert "control: 8 of 8 in the first period of the study. MDD: 0 of 8" in repr(result)
    page = re.sub(r"<script.*?</script>", "", audit_page(result, ""), flags=re.S)
    stored = [f for f in Path(os.environ["EEGNB_CACHE_DIR"]).rglob("*") if f.is_file()]
    texts = [result.to_json(), page, *(f.read_bytes().decode("latin-1") for f in stored)]
    assert stored and json.loads(texts[0])
    assert not any(re.search(rf"2013-\d\d|14\.03\.13|\b{FIRST.toordinal()}\b", t) for t in texts)


@pytest.mark.parametrize(
    ("date", "startdate"),
    [
        (datetime.date(1985, 1, 1), ""),
        (datetime.date(2000, 1, 1), ""),
        (day(500), "Startdate X X X X"),
        (day(2), ""),
    ],
    ids=["blank", "anonymised", "declared unknown", "exported within a week"],
)
def test_placeholders_are_no_period(files, date, startdate):
    for i in range(16):
        stamp(files / f"{i}.edf", *((day(0), "") if i < 8 else (date, startdate)))
    assert not audit(files / "t.csv").confounds


def test_a_column_tells_a_middle_period_and_is_shown_nowhere(planted):
    days = [0, 5, 10, 15, 300, 310, 320, 330, *range(100, 180, 10)]
    result = planted({"EEG date": [f"{day(n):%d/%m/%Y}" for n in days]})
    assert [f.title for f in result.findings] == [TITLE]
    assert "control: 0 of 8 in one middle period of the study. MDD: 8 of 8" in repr(result)
    assert result.covariates.empty


def test_mixed_dates_and_birthdays_are_no_period(planted):
    mixed = [str(day(n)) for n in np.r_[0:160:20, 10:160:20]]
    assert not planted({"date": mixed}).findings
    assert not planted({"date of birth": [str(day(0))] * 8 + [str(day(900))] * 8}).findings


def test_dates_as_people_type_them():
    expected = [day(0).toordinal(), day(22).toordinal(), None]
    for cells in (
        ["14.03.2013", "5.4.2013", ""],
        ["3/14/13", "4/5/13", "n/a"],
        [20130314.0, 20130405.0, np.nan],
        [41347, 41369, None],
        ["2013-03-14T10:00:00", "2013-04-05 09:30", "1900-03-03"],
    ):
        assert column_days("date", cells) == expected
    assert column_days("age", [41347, 30]) is None
    assert column_days("date", ["3/4/13", "5/6/13"]) == [None, None]


def test_the_headers_of_other_formats(shared_data, eeg, tmp_path):
    formats = shared_data / "formats"
    assert (
        recording_day(formats / "brainvision/test.vhdr") == datetime.date(2013, 11, 13).toordinal()
    )
    same = recording_day(formats / "bdf/test_bdf_stim_channel.bdf")
    assert same and same == recording_day(next(formats.glob("curry/*.cdt")))
    assert recording_day(next(shared_data.glob("mumtaz2016/*.edf"))) is None
    raw = eeg().set_meas_date(datetime.datetime(2013, 3, 14, tzinfo=datetime.UTC))
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    assert recording_day(tmp_path / "a_raw.fif") == FIRST.toordinal()
    bids = "openneuro/ds003775/sub-007/ses-t1/eeg/sub-007_ses-t1_task-resteyesc_eeg.edf"
    assert recording_day(shared_data / bids) == datetime.date(2019, 11, 7).toordinal()
