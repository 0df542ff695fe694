"""Whole pieces of work in Chromium, as someone does them who writes no code."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import eegnb
from eegnb.simulate import write_cohort
from tests.browser.driving import EEGNB, Tab, serving

pytestmark = [
    pytest.mark.browser,
    pytest.mark.xdist_group("journeys"),
    pytest.mark.filterwarnings("ignore::eegnb.EEGWarning"),
]


def dashboard(data, folder):
    command = [*EEGNB, "dashboard", "--no-browser", "--port", "0", "--data", str(data)]
    return serving(command, folder, EEGNB_DATA_DIR=str(folder / "own"))


def exported(tab):
    return pd.read_excel(io.BytesIO(tab.download("Tables (Excel)")[1]), sheet_name=None)


def only_hfd(tab, words):
    tab.page.get_by_label("pMP", exact=True).uncheck()
    tab.until(lambda: not tab.page.get_by_text("pMP: For").count(), "pMP to go")
    tab.text(f"HFD: For {words}")
    tab.settled()


def test_mumtaz_from_its_folder_to_an_exported_comparison_with_remedies(
    chromium, shared_data, tmp_path
):
    folder = shared_data / "mumtaz2016"
    with dashboard(folder, tmp_path) as server, Tab(chromium, server.origin) as tab:
        tab.page.goto(server.url)
        tab.text("54 recordings of 54 people: 25 in 'H' (the control group), 29 in 'MDD'")
        tab.text("Left out: 2").click()
        tab.text("duplicate: the same signal")
        tab.press("The table is right")
        tab.text("Show the comparison").click()
        only_hfd(tab, "MDD vs H")
        three = tab.page.locator(".brief dd").all_inner_texts()
        assert len(three) == 3 and three[0].startswith("Not as it is")
        assert not tab.page.locator(".finding:visible").count()
        result = tab.text("HFD: For").bounding_box()
        assert result["y"] + result["height"] < 720, "the answer must be on the first screen"
        plain = exported(tab)["tests"]

        tab.press("Apply the remedies")
        tab.page.get_by_role("cell", name="after", exact=True).wait_for()
        tab.settled()
        sheets = exported(tab)
        both = sheets["before and after"].set_index("Remedies")
        assert "low-pass" in both["Put in doubt by"]["before"]
        assert "low-pass" not in both["Put in doubt by"]["after"]
        assert f"{abs(plain.g.median()):.2f})" in both.Result["before"]
        assert not np.allclose(sheets["tests"].g, plain.g)
        report = tab.download("Report")[1].decode()
        order = ["The answer in brief", "Audit", "Before and after the remedies", "What to cite"]
        assert [h for h in re.findall("<h2>(.*?)</h2>", report) if h in order] == order
        assert "which all recordings share" in report


def test_eegmat_as_a_paired_design_with_a_reload_and_a_restart(chromium, shared_data, tmp_path):
    with dashboard(shared_data / "eegmat", tmp_path) as server, Tab(chromium, server.origin) as tab:
        page = tab.page
        page.goto(server.url)
        tab.text("eegnb has guessed")
        tab.choose("1, 2", "Condition")
        tab.press("Fill in the table")
        tab.text("20 recordings of 10 people. Conditions: 1, 2.")
        for file in ("Subject27_1.edf", "Subject27_2.edf"):
            page.get_by_label(f"Use {file}").uncheck()
        tab.text("18 recordings of 9 people")
        page.reload()
        tab.text("18 recordings of 9 people. Conditions: 1, 2.")
        (saved := tmp_path / "saved.csv").write_bytes(tab.download("Table of recordings")[1])
        tab.press("The table is right")
        tab.text("This is a paired design.")
        tab.choose("Reference condition", "2")
        tab.text("Show the comparison").click()
        only_hfd(tab, "condition 1 vs 2")
        before = exported(tab)["tests"]

    with dashboard(shared_data / "eegmat", tmp_path) as server, Tab(chromium, server.origin) as tab:
        tab.page.goto(server.address("groups"))
        tab.text("HFD: For condition 1 vs 2")
        tab.settled()
        pd.testing.assert_frame_equal(exported(tab)["tests"], before)

    cohort = eegnb.read_cohort(saved)
    table = eegnb.measure(cohort, "hfd", shorten=True)
    expected = eegnb.compare(table, cohort, by="condition", levels=["2", "1"])
    assert set(expected.n) <= {8, 9}
    np.testing.assert_allclose(before[["estimate", "p"]], expected[["value", "p"]])


def test_a_bids_set_gets_groups_from_a_score_by_keyboard(chromium, tmp_path):
    small = {"channels": ["Fz", "Cz", "O1"], "duration": 65, "sfreq": 200, "movement_rate": 0}
    write_cohort(tmp_path / "made", n_per_group=4, **small)
    (bids := tmp_path / "bids").mkdir()
    (bids / "dataset_description.json").write_text('{"Name": "Test", "BIDSVersion": "1.9.0"}')
    scores = dict(
        zip((f"sub-0{i}" for i in range(8)), [1, 3, 7, 10, 13, 20, 25, "n/a"], strict=True)
    )
    for name, file in zip(scores, sorted((tmp_path / "made").glob("*.edf")), strict=True):
        (bids / name / "eeg").mkdir(parents=True)
        file.rename(bids / name / "eeg" / f"{name}_task-rest_eeg.edf")
    rows = "".join(f"{name}\t{score}\n" for name, score in scores.items())
    (bids / "participants.tsv").write_text(f"participant_id\tBDI\n{rows}")

    with dashboard(bids, tmp_path) as server, Tab(chromium, server.origin) as tab:
        page, keys = tab.page, tab.page.keyboard

        def reach(words):
            """Press Tab until the focus is on the control with these words."""
            tab.text(words)
            name = "e => (e.labels?.[0] ?? e).innerText ?? ''"
            for _ in range(150):
                if words in page.evaluate(f"({name})(document.activeElement)")[:60]:
                    return
                keys.press("Tab")
            pytest.fail(f"the keyboard does not reach '{words}'")

        page.goto(server.url)
        tab.text("8 simulated recordings")
        reach("Make groups from a score")
        keys.press("Enter")
        for field, limit in (("has scores up to", "7"), ("has scores from", "13")):
            reach(field)
            keys.type(limit)
        reach("Make the groups")
        keys.press("Enter")
        tab.text("3 in 'low' (the control group), 3 in 'high'")
        for words in ("The table is right", "Show the comparison"):
            reach(words)
            keys.press("Enter")
        tab.text("HFD: For high vs low")
        tab.settled()
        reach("Question")
        keys.press("ArrowDown")
        tab.text("HFD: For BDI")
        tab.settled()
        reach("Tests (CSV)")
        with page.expect_download() as started:
            keys.press("Enter")
        assert set(pd.read_csv(started.value.path()).n) == {6}
        reach("SVG")
        with page.expect_download() as started:
            keys.press("Enter")
        assert "SIMULATED DATA" in started.value.path().read_text(encoding="utf-8")
        reach("Higuchi's fractal dimension")
        keys.press("Enter")
        assert page.locator("dialog[open] dt").first.inner_text().endswith("(HFD)")
