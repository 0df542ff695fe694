"""What cleaning removed, in a widget and in reports; and the aperiodic fit."""

import io
import json

import ipywidgets as ipw
import numpy as np
import pytest
from PIL import Image

import eegnb
from eegnb import Recipe
from eegnb.errors import InputError
from eegnb.pipeline import inspect_cleaning
from eegnb.plots import cleaning as plots
from eegnb.report._cleaning import cleaning_html
from eegnb.simulate import simulate_recording
from eegnb.simulate._artefacts import add_blinks, add_muscle
from eegnb.widgets import CleaningBrowser
from eegnb.widgets._aperiodic import AperiodicPanel
from eegnb.widgets.cleaning import CleaningPanel

AUTO = Recipe(clean="auto")


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shown")
    for seed, group in enumerate(("control", "<b>MDD")):
        raw = simulate_recording(seed, 45, 200, 19, blink_rate=0, movement_rate=0, burst_rate=0)
        raw = add_blinks(add_muscle(raw, 8), uv=200) if seed else raw
        raw.save(folder / f"{seed}_raw.fif", verbose="error")
        with (folder / "t.csv").open("a") as table:
            table.write("path,subject,group\n" * (not seed) + f"{seed}_raw.fif,{group},{group}\n")
    return eegnb.read_cohort(folder / "t.csv")


@pytest.fixture
def spoilt(cohort, tmp_path, monkeypatch):
    monkeypatch.setenv("EEGNB_DATA_DIR", str(tmp_path / "data"))
    return next(r for r in cohort if r.group != "control")


def buttons(panel):
    found = (w for tile in panel._tiles.children for w in tile.children)
    return {w.description: w for w in found if isinstance(w, ipw.Button)}


def test_the_figures_show_a_blink_before_and_none_after(spoilt):
    view = inspect_cleaning(spoilt)
    figure = plots.signals_before_after(view, view.most_changed(), 5)
    before, after = (np.ptp(trace.y) for trace in figure.data if trace.name == "Fp1")
    assert before > 2 * after
    spectra = plots.spectra_before_after(view).data
    assert [trace.name for trace in spectra] == ["Before", "After"] * 2
    assert spectra[2].y[-5] > spectra[3].y[-5] + 3
    assert len(plots.component_maps(view.cleaning.components[:2]).data) == 8


def test_the_map_of_a_blink_is_red_at_the_nose(spoilt):
    eye = next(c for c in inspect_cleaning(spoilt).cleaning.components if c.kind == "eye")
    image = np.array(Image.open(io.BytesIO(plots.component_thumbnail(eye))).convert("RGB"), int)
    redness = image[..., 0] - image[..., 2]
    assert redness[18:30, 55:73].mean() > 50 > abs(redness[95:110, 55:73].mean())


def test_a_click_keeps_a_component_for_every_later_run_and_can_be_undone(spoilt):
    decided = []
    panel = CleaningPanel(on_decide=lambda: decided.append(True))
    panel.show(panel.prepare(spoilt, AUTO))
    eye = next(c for c in panel.view.cleaning.components if c.kind == "eye")
    panel._start.value = 3
    buttons(panel)[f"Keep {eye.name}"].click()
    assert decided and panel._start.value == 3 and "eye" not in panel._summary.value
    assert inspect_cleaning(spoilt).cleaning.count("eye") == 0
    assert "Kept by you" in cleaning_html(eegnb.Cohort([spoilt]), AUTO)

    buttons(CleaningBrowser(spoilt))[f"Undo your decision on {eye.name}"].click()
    assert inspect_cleaning(spoilt).cleaning.count("eye") == 1
    panel._all.value = True
    assert len(buttons(panel)) == len(panel.view.cleaning.components)
    panel.show(panel.prepare(spoilt, Recipe()))
    assert "Cleaning is off" in panel._summary.value


def test_without_a_file_or_enough_channels_it_says_so():
    browser = CleaningBrowser(simulate_recording(duration=3, channels=["Cz"]))
    assert "no component" in browser._summary.value and "not looked for" in browser._summary.value
    with pytest.raises(InputError, match="component"):
        browser.decide("ICA 1", True)


def test_a_report_has_each_removed_component_and_escapes_names(cohort, spoilt):
    text, found = cleaning_html(cohort, AUTO), inspect_cleaning(spoilt).cleaning
    removed = sum(inspect_cleaning(r).cleaning.count() for r in cohort)
    assert text.count("<img") == removed >= 5 and "<b>MDD" not in text
    assert f"{found.count('muscle'):.1f} muscle" in text and text.count("<figure") == 2
    assert cleaning_html(cohort, Recipe()) == ""


def test_the_aperiodic_panel_shows_the_measured_values(cohort):
    recording, changes = cohort[0], {"segment_seconds": 10, "channels": ["O1"]}
    panel = AperiodicPanel()
    panel.show(panel.prepare(recording, changes))
    table = eegnb.measure(eegnb.Cohort([recording]), ["aperiodic_exponent", "iaf"], recipe=changes)
    exponent, alpha = table.value
    assert f"{exponent:.2f}" in panel._facts.value
    assert json.loads(panel._plot.figure)["data"][-1]["x"] == [alpha] * 2
    panel.show(panel.prepare(recording, changes | {"band": (8, 13)}))
    assert "cannot be fitted" in panel._why.value and not panel._plot.figure
    assert "cannot be fitted" in panel.prepare(recording, {"segment_seconds": 100})
