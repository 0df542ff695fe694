"""Real Voila in Chromium. Every test also fails on a script error or an outside request."""

import hashlib
import io
import subprocess
import zipfile

import mne
import numpy as np
import pandas as pd
import pytest

from eegnb.simulate import simulate_recording, write_cohort
from eegnb.widgets._settings import PAGES, UPLOAD_LIMIT
from tests.browser.driving import EEGNB, Tab, serving

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("dashboards")]

MARKUP = "<img src=x onerror=alert(1)>"
TRACE = ".eeg-traces .scatterlayer path.js-line"


@pytest.fixture(scope="module")
def server(chromium, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dashboards")
    write_cohort(folder / "data", n_per_group=3, channels=19, duration=65, movement_rate=0)
    with serving([*EEGNB, "dashboard", "--no-browser", "--port", "0"], folder) as started:
        yield started


@pytest.fixture
def tab(chromium, server):
    with Tab(chromium, server.origin) as opened:
        yield opened


def uploads(server, name="*.edf"):
    return list((server.log.parent / "tmp").glob(f"eegnb-page-*/**/{name}"))


def shape(tab, selector=TRACE):
    return tab.page.locator(selector).first.get_attribute("d")


def test_from_the_home_page_to_traces_an_overruling_and_a_report(tab, server):
    page = tab.page
    page.goto(server.url)
    tab.text("Resting-state EEG markers")
    assert page.locator(".pages a h2").all_inner_texts() == [t for t, _ in PAGES.values()]
    page.locator(".pages a").first.click()
    tab.text("Simulated data.")

    first = shape(tab)
    assert page.locator(TRACE).count() == 19
    assert first.count("L") > 100
    tab.click_on(page.locator(".eeg-strip .barlayer .trace").last.locator("path").first)
    tab.until(lambda: shape(tab) != first, "other traces")
    assert "Rejected" in tab.text("(over 200 µV").inner_text()
    plot = page.locator(".eeg-traces .js-plotly-plot")
    drawn = "e => (y => [y.length, Math.min(...y), Math.max(...y)])(e._fullData[0].y)"
    points, *extremes = plot.evaluate(drawn)
    assert points == 1024
    plot.evaluate("e => void eegnbPlotly.Plotly.relayout(e, {'xaxis.range': [62, 63]})")
    tab.until(lambda: plot.evaluate(drawn) == [4096, *extremes], "every sample after a zoom")
    assert plot.evaluate("e => e._fullLayout.xaxis.range") == [62, 63]

    tab.settled()
    before = pd.read_csv(io.BytesIO(tab.download("Measures (CSV)")[1])).query("measure == 'hfd'")
    assert page.locator(".eeg-tile .heatmaplayer image").count() > 0
    tab.press("Keep this segment")
    tab.text("Kept by you")
    tab.text("overruled by the user")
    tab.settled()
    name, content = tab.download("Measures (CSV)")
    after = pd.read_csv(io.BytesIO(content)).query("measure == 'hfd'")
    assert name == "simulated-measures.csv"
    assert set(after.n_segments) == {before.n_segments.iloc[0] + 1}
    assert page.locator(".eeg-tile").count() == pd.read_csv(io.BytesIO(content)).measure.nunique()
    assert not page.locator('.modebar-btn[data-title*="loud" i]').count()

    name, report = tab.download("Report")
    assert name == "simulated-recording.html"
    assert b"Simulated data." in report
    assert b"<h2>Methods</h2>" in report


def test_uploads_large_broken_and_of_several_files(tab, server, tmp_path):
    page = tab.page
    page.goto(server.address("recording"))

    with (tmp_path / "huge.edf").open("wb") as file:
        file.truncate(UPLOAD_LIMIT + 1)
    tab.upload(tmp_path / "huge.edf")
    assert "the limit is 500 MB" in tab.text("huge.edf is too large").inner_text()
    assert not uploads(server, "huge.edf")

    junk = np.random.default_rng(0).bytes(200_000_000)
    (tmp_path / f"{MARKUP}.edf").write_bytes(junk)
    tab.upload(tmp_path / f"{MARKUP}.edf")
    tab.text(f"Cannot read {MARKUP}.edf")
    assert "Traceback" not in page.inner_text("body")
    assert not page.locator(".eeg img, .eeg-traces:visible, .eeg-downloads:visible").count()
    (arrived,) = uploads(server, "<img*")
    assert hashlib.sha256(arrived.read_bytes()).digest() == hashlib.sha256(junk).digest()

    short = simulate_recording(duration=65, channels=["O1", "O2"], movement_rate=0)
    mne.export.export_raw(tmp_path / "set.vhdr", short, verbose="error")
    tab.upload(tmp_path / "set.vhdr")
    tab.text("is missing")
    tab.upload(tmp_path / "set.eeg", tmp_path / "set.vmrk")
    tab.until(lambda: page.locator(f"{TRACE}:visible").count() == 2, "the two channels")

    large = tmp_path / "large.edf"
    raw = simulate_recording(seed=3, duration=670, sfreq=1000, channels=30)
    mne.export.export_raw(large, raw, verbose="error")
    assert large.stat().st_size > 40e6
    tab.upload(large)
    tab.text("670 s")
    tab.page.locator("pre", has_text="eegnb.read_cohort('large.edf')").wait_for(state="attached")
    tab.settled()
    shown = pd.read_csv(io.BytesIO(tab.download("Measures (CSV)")[1]))
    # With a cache of its own, or the command would only read back the page's values.
    printed = subprocess.check_output(
        ["env", f"EEGNB_CACHE_DIR={tmp_path / 'cache'}", *EEGNB, "measure", large]
    )
    expected = pd.read_csv(io.BytesIO(printed))
    assert expected.value.notna().sum() == 60
    columns = ["subject", "channel", "measure", "value", "n_segments"]
    pd.testing.assert_frame_equal(shown.loc[: len(expected) - 1, columns], expected[columns])

    tab.leave()
    tab.until(lambda: not uploads(server, "large.edf"), "the uploads to go with the kernel")


def test_groups_are_assigned_in_the_page_and_labels_stay_text(tab, server, chromium):
    page = tab.page
    page.goto(server.address("groups"))
    tab.upload(*sorted((server.log.parent / "data").glob("*.edf")))
    tab.text("Give each recording its group")
    tab.text("Open the table of recordings").click()
    tab.text("Label many files at once").click()
    case = f"{MARKUP} $x$ <b>"
    page.get_by_label("named").fill("calm")
    tab.press("Assign")
    tab.text("6 in 'calm'")
    for row in (3, 4, 5):
        cell = page.locator('.eeg-sheet input[name="group"]').nth(row)
        cell.fill(case[:-1])
        cell.press(case[-1])  # a real key, which `fill` does not send
        cell.press("Enter")
    tab.text("3 in 'calm'")
    tab.press("The table is right")
    tab.text("Which group is the control?")
    tab.choose("Control group", "calm")
    tab.text("Show the comparison").click()
    tab.text(f"For {case} vs calm")
    page.locator(".eeg-maps .annotation-text", has_text=f"pMP: {case}").wait_for()
    assert not page.locator(".eeg img, .eeg mjx-container").count()
    audit, results = (tab.text(words).bounding_box() for words in ("Audit of 6", "pMP: For"))
    assert audit["y"] < results["y"]

    electrode = page.locator(".eeg-maps .scatterlayer .points path.point").first
    tab.click_on(electrode)
    page.locator(".eeg-people .xtitle", has_text="Fp1").wait_for()
    tests = pd.read_csv(io.BytesIO(tab.download("Tests (CSV)")[1]))
    assert set(zip(tests.control, tests.case, tests.n_case, strict=True)) == {("calm", case, 3)}

    page.reload()
    tab.text(f"For {case} vs calm")
    with Tab(chromium, server.origin) as stranger:
        stranger.page.goto(server.url)
        stranger.text("1. Choose the files")
        stranger.settled()
        offered = stranger.page.get_by_label("Recordings", exact=True).locator("option")
        assert [text.split() for text in offered.all_inner_texts()] == [["Simulated", "demo"]]


def test_a_person_is_followed_and_a_click_on_the_matrix_shows_that_pair(tab, server):
    tab.page.goto(server.address("person"))
    tab.text("Visit 07 deviates")
    line = ".eeg-visits .scatterlayer .points path"
    places = lambda: tab.page.locator(line).evaluate_all(  # noqa: E731
        "points => points.map(p => p.getAttribute('transform'))"
    )
    before = tab.until(places, "the visits")
    tab.page.get_by_label("Person", exact=True).select_option(label="sim02")
    tab.until(lambda: places() != before, "another person's visits")
    tab.text("To repeat this").click()
    tab.text("values.subject == 'sim02'")

    page = tab.page
    tab.go("Relations")
    # Of eight measures: the second column and the third row.
    tab.click_on(page.locator(".eeg-matrix .heatmaplayer image"), x=1.5 / 8, y=2.5 / 8)
    page.locator(".eeg-scatter .xtitle", has_text="DFA").wait_for()
    page.locator(".eeg-scatter .ytitle", has_text="LZC").wait_for()
    assert page.locator(".eeg-scatter .scatterlayer .points path").count() == 20


def test_a_study_is_cancelled_then_run_read_and_downloaded(tab, server):
    page = tab.page
    page.goto(server.address("studies"))
    tab.text("eegnb run pmp-vs-hfd")
    data = server.log.parent / "data"
    tab.upload(*data.glob("*.edf"), data / "cohort.csv")
    tab.text("6 simulated recordings")
    page.get_by_label("[n_permutations]").fill("19")

    def running():
        def is_study(process):
            try:
                return "pmp-vs-hfd" in process.cmdline()
            except Exception:
                return False

        return [
            p for study in filter(is_study, server.family()) for p in (study, *study.children())
        ]

    tab.press("Run the study")
    processes = tab.until(lambda: len(found := running()) > 1 and found, "the study's kernel")
    tab.press("Cancel")
    tab.text("Cancelled.")
    tab.until(
        lambda: not any(p.is_running() and p.status() != "zombie" for p in processes),
        "the study's processes to end",
    )

    tab.press("Start again")
    page.wait_for_selector(".eeg-is-busy", state="attached")
    tab.go("Your data")  # the study goes on meanwhile
    tab.go("Run a study")
    tab.text("-p n_permutations=19")
    page.frame_locator("iframe").locator(".main-svg:visible").first.wait_for()
    assert "19 label permutations" in page.frame_locator("iframe").locator("body").inner_text()
    names = zipfile.ZipFile(io.BytesIO(tab.download("Everything (ZIP)")[1])).namelist()
    assert {"pmp-vs-hfd/report.html", "pmp-vs-hfd/findings.xlsx"} <= set(names)
    page.frame_locator("iframe").get_by_role("link", name="What to cite").click()
    cite = page.frame_locator("iframe").locator("h2:text('What to cite') ~ ol li").first
    assert cite.inner_text().startswith("Uudeberg")
