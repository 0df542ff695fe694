"""The OpenNeuro sets: their real metadata with simulated signals, served from this machine."""

import json
import shutil
from collections import namedtuple

import pandas as pd
import pytest
from click.testing import CliRunner

from eegnb import EEGError, EEGWarning, read_cohort
from eegnb.cli import main
from eegnb.io.cohorts._sets import OPENNEURO
from eegnb.io.downloads import _openneuro
from tests.io.openneuro_server import real_listing, serving, simulated_set

pytestmark = pytest.mark.filterwarnings("ignore::eegnb.EEGWarning")
SECONDS = {
    "ds003478": lambda file, real: real if "run-01" in file else 2,
    "ds003775": lambda file, real: 90,
}
SIGNAL = "sub-001/ses-t1/eeg/sub-001_ses-t1_task-resteyesc_eeg.edf"


def eegnb(*args):
    return CliRunner().invoke(main, args, catch_exceptions=False)


@pytest.fixture(scope="module")
def built():
    return {}


@pytest.fixture
def publish(shared_data, built, tmp_path, tmp_path_factory, monkeypatch):
    def publish(name):
        if name not in built:
            seconds = SECONDS.get(name, lambda file, real: 2)
            built[name] = simulated_set(shared_data, name, tmp_path_factory.mktemp(name), seconds)
        server.publish(name, OPENNEURO[name].version, dict(built[name]))
        return server

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EEGNB_DATA_DIR", str(tmp_path / "own"))
    monkeypatch.setattr(_openneuro, "_RETRIES", 0)
    with serving(monkeypatch, tmp_path) as server:
        yield publish


@pytest.mark.parametrize(
    ("name", "options", "stated"),
    [
        ("ds003478", [], "ds003478 1.1.0: 1947 files, 11.4 GB"),
        ("ds003775", [], "ds003775 1.2.1: 615 files, 4.8 GB"),
        ("ds004148", [], "ds004148 1.0.0: 2343 files, 13.2 GB"),
        ("ds004148", ["--all"], "ds004148 1.0.0: 5583 files, 32.9 GB"),
        ("ds005385", [], "ds005385 1.0.3: 17539 files, 79.5 GB"),
    ],
)
def test_the_size_is_stated_and_must_fit(publish, shared_data, monkeypatch, name, options, stated):
    server = publish("ds003775")
    server.publish(name, OPENNEURO[name].version, {})
    server.sizes = real_listing(shared_data, name) | {"derivatives/sub-001/x_eeg.set": 10**10}
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(10**9))
    result = eegnb("fetch", name, *options)
    assert (result.exit_code, server.asked, server.tags) == (1, [], [OPENNEURO[name].version])
    assert stated in result.output
    assert "not have enough free space" in result.output


def test_the_depression_set_needs_no_option(publish, tmp_path):
    publish("ds003478")
    result = eegnb("fetch", "ds003478", "--out", "disk/bdi [2026]")
    assert "doi:10.18112/openneuro.ds003478.v1.1.0" in result.output
    with pytest.warns(EEGWarning, match="ds003478 is read with define_groups="):
        cohort = read_cohort("ds003478")
    assert cohort.group_sizes == {"control": 6, "depressed": 4}
    assert "defined as control: BDI<=7, depressed: BDI>=13" in cohort.describe()
    assert {(r.condition, r.session, "run-01" in r.path.name) for r in cohort} == {
        ("eyes closed", "", True)
    }
    assert [(r.subject, "invalid" in why) for r, why in cohort.left_out] == [("038", True)]
    raw = cohort[0].open()  # the events table has three blocks of 67 s
    joins = {a["onset"] for a in raw.annotations if a["description"] == "BAD_join"}
    assert (raw.duration, len(joins)) == (pytest.approx(201, abs=1.5), 2)
    for path in (tmp_path / "disk", tmp_path / "disk/bdi [2026]"):
        assert read_cohort(path).recordings == cohort.recordings
    own = read_cohort("ds003478", define_groups="control: BDI<=7, MDD: SCID=Current MDD")
    assert own.group_sizes == {"control": 6, "MDD": 3}
    both = read_cohort("ds003478", condition="eyes open,eyes closed")
    assert (len(both), {r.options["annotation"][0] for r in both}) == (20, {"1", "2"})
    assert read_cohort("ds003478", annotation="1")[0].options == {"annotation": "1"}


def test_the_groups_and_trials_of_the_whole_depression_set(shared_data):
    folder, files = shared_data / "openneuro/ds003478", [*real_listing(shared_data, "ds003478")]
    people = pd.read_csv(folder / "participants.tsv", sep="\t", index_col=0)
    everybody, ten = (
        people.loc[[f"sub-{who}" for who in _openneuro._people("ds003478", folder, files, n)]]
        for n in (1000, 10)
    )
    assert ((everybody.BDI <= 7).sum(), (everybody.BDI >= 13).sum(), len(everybody)) == (
        75,
        46,
        121,
    )
    assert ten.equals(everybody[:10])
    assert sorted(ten.groupby([ten.BDI > 10, "sex"]).size()) == [2, 2, 3, 3]


def test_a_trial_takes_people_who_came_again_and_can_be_completed(publish):
    server = publish("ds003775")
    assert "ds003775 1.2.1, 3 people" in eegnb("fetch", "ds003775", "--people", "3").output
    cohort = read_cohort("ds003775", condition="eyes closed")
    assert cohort.table.groupby("subject").size().tolist() == [2, 2, 2]
    first, server.asked = {name for name, _ in server.asked}, []
    assert f"and {len(first)} already there" in eegnb("fetch", "ds003775").output
    assert sorted([*first, *(name for name, _ in server.asked)]) == sorted(server.files)


@pytest.mark.parametrize(
    ("name", "visits", "named"),
    [("ds004148", 3, "task-eyesclosed"), ("ds005385", 2, "task-EyesClosed_acq-pre")],
)
def test_the_other_sets_give_one_resting_recording_a_visit(publish, name, visits, named):
    server = publish(name)
    server.sizes["sub-01/ses-session1/eeg/sub-01_ses-session1_task-music_eeg.eeg"] = 10**12
    assert eegnb("fetch", name, "--people", "2").exit_code == 0
    cohort = read_cohort(name)
    assert cohort.table.groupby("subject").size().tolist() == [visits, visits]
    assert all(named in r.path.name and r.open().duration == 2 for r in cohort)


@pytest.mark.parametrize("fault", ["checksum", "404"])
def test_a_file_that_fails_is_named_and_never_read(publish, tmp_path, fault):
    server = publish("ds003775")
    body = server.files[SIGNAL]
    server.damaged.add(SIGNAL) if fault == "checksum" else server.files.pop(SIGNAL)
    result = eegnb("fetch", "ds003775")
    assert (result.exit_code, (tmp_path / "ds003775" / SIGNAL).exists()) == (1, False)
    assert fault in result.output.partition(f"{SIGNAL}: ")[2]
    (tmp_path / "ds003775" / SIGNAL).write_bytes(body[:100_000])  # as an interruption leaves it
    ((recording, why),) = read_cohort("ds003775").left_out
    assert (recording.subject, "did not arrive whole" in why) == ("001", True)

    server.files[SIGNAL], server.damaged, server.asked = body, set(), []
    assert "1 files downloaded" in eegnb("fetch", "ds003775").output
    assert server.asked == [(SIGNAL, "bytes=100000-")]
    assert (tmp_path / "ds003775" / SIGNAL).read_bytes() == body
    assert not read_cohort("ds003775").left_out


def test_another_set_is_not_overwritten_and_a_withdrawn_version_is_named(publish, tmp_path):
    server = publish("ds003775")
    (tmp_path / "dataset_description.json").write_text(json.dumps({"Name": "mine"}))
    assert "holds another data set" in eegnb("fetch", "ds003775", "--out", ".").output
    server.snapshots.pop(0)
    assert '"1.2.1" does not exist' in eegnb("fetch", "ds003775").output
    assert server.asked == []


@pytest.mark.parametrize("command", ["measure", "audit", "run stability --data"])
def test_a_name_that_was_not_fetched_downloads_nothing(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EEGNB_DATA_DIR", str(tmp_path))
    result = eegnb(*command.split(), "ds003775")
    assert (result.exit_code, "'eegnb fetch ds003775'" in result.output) == (1, True)
    with pytest.raises(EEGError, match="eegnb fetch mumtaz2016"):
        read_cohort("mumtaz2016")
    assert not any(tmp_path.iterdir())


@pytest.mark.notebook
@pytest.mark.parametrize(
    ("study", "name", "said"),
    [("pmp-vs-hfd", "ds003478", "BDI"), ("stability", "ds003775", "9 recordings of 5 people")],
)
def test_from_a_name_to_a_result(publish, tmp_path, study, name, said):
    publish(name)
    assert eegnb("fetch", name, "--out", "elsewhere").exit_code == 0
    result = eegnb("run", study, "--data", name)
    assert result.exit_code == 0, result.output
    folder = tmp_path / "results" / study
    assert len(pd.read_csv(folder / "findings.csv")) > 0
    assert said in (folder / "report.html").read_text(encoding="utf-8")
    assert json.loads((folder / "run.json").read_bytes())["data"] == str(tmp_path / "elsewhere")
