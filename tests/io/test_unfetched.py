"""Cohorts as they are found: links and pointers without content, and brackets in a path."""

import pytest

from eegnb import EEGError
from eegnb.io import read_cohort
from tests.io.test_cohorts import make
from tests.io.test_designs import bids, reasons
from tests.io.writers import write_lines

KEY = "MD5E-s31473920--a4aa.edf"


def unfetch(path, how="link"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    if how == "link":
        path.symlink_to(f"../../.git/annex/objects/Xy/Zz/{KEY}/{KEY}")
    else:
        path.write_text(how)


@pytest.fixture
def root(tmp_path):
    root = bids(tmp_path / "data [old]" / "ds[1]", *(f"sub-{i}_task-rest" for i in "123"))
    rows = ["participant_id\tgroup", "sub-1\tHC", "sub-2\tMDD", "sub-3\tMDD"]
    return write_lines(root / "participants.tsv", rows).parent


def test_brackets_in_a_path(root):
    for path in (root, root.parent, root.parent.parent):
        assert read_cohort(path).group_sizes == {"HC": 1, "MDD": 2}


@pytest.mark.parametrize(
    ("how", "remedy"),
    [
        ("link", "datalad get"),
        (f"/annex/objects/{KEY}\n", "datalad get"),
        ("version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
    ],
)
@pytest.mark.parametrize("ending", ["eeg.edf", "eeg.fdt", "events.tsv"])
def test_people_whose_files_were_never_fetched_are_named(root, how, remedy, ending):
    unfetch(root / f"sub-3/eeg/sub-3_task-rest_{ending}", how)
    cohort = read_cohort(root)
    why = f"sub-3_task-rest_{ending} was never fetched. Fetch it with '{remedy}'"
    assert (reasons(cohort), cohort.left_out[0][0].group, len(cohort)) == ({"3": why}, "MDD", 2)


def test_a_link_that_has_its_content_is_read(root):
    link, stored = (
        root / "sub-3/eeg/sub-3_task-rest_eeg.edf",
        root / f".git/annex/objects/Xy/Zz/{KEY}",
    )
    stored.mkdir(parents=True)
    link.rename(stored / KEY)
    unfetch(link)
    assert read_cohort(root)[2].open().duration == 2


def test_a_clone_without_any_content(root):
    for path in root.rglob("*.edf"):
        unfetch(path)
    with pytest.raises(EEGError, match=r"(?s)No recording can be used.*datalad get"):
        read_cohort(root)
    unfetch(root / "participants.tsv")
    with pytest.raises(EEGError, match=r"participants\.tsv was never fetched"):
        read_cohort(root)


def test_links_in_folders_tables_and_lists(tmp_path):
    make(tmp_path, "HC/a.edf", "MDD/b.edf")
    unfetch(tmp_path / "MDD/c.csv", f"/annex/objects/{KEY}")
    (tmp_path / "MDD/d.edf").symlink_to("moved.edf")
    found = [read_cohort(tmp_path), read_cohort(tmp_path.glob("*/*"))]
    rows = ["path,subject", "HC/a.edf,a", "MDD/c.csv,c", "MDD/d.edf,d"]
    for cohort in [*found, read_cohort(write_lines(tmp_path / "t.csv", rows))]:
        assert "datalad get" in reasons(cohort)["c"]
        assert "link to a file that is not there" in reasons(cohort)["d"]
