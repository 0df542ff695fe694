"""A page's panel for the aperiodic fit and the alpha peak of each channel."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import ipywidgets as ipw

from eegnb.errors import InputError, UnusableRecording
from eegnb.widgets._base import Widget
from eegnb.widgets._jobs import Jobs
from eegnb.widgets._look import Text, box, facts, offer, reveal
from eegnb.widgets._plot import Plot

if TYPE_CHECKING:
    from eegnb.io import Recording
    from eegnb.preprocess import Clean


class _Prepared(NamedTuple):
    clean: "Clean"
    settings: dict[str, Any]
    simulated: bool


class AperiodicPanel(Widget):
    """Call `prepare` in a job, and `show` with its result."""

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__(jobs)
        self.channel = ipw.Dropdown(description="Channel of the fit")
        self._facts, self._why, self._plot = Text(), Text(kind="hint"), Plot(self._jobs)
        self._details = box("stack hidden", box("row", self.channel, self._facts), self._plot)
        self._arrange(self._details, self._why)
        self._jobs.on_change(self._draw, self.channel)

    @staticmethod
    def prepare(recording: "Recording", changes: Mapping[str, Any]) -> _Prepared | str:
        """Cut the segments that the measure ``iaf`` gets under these changes, or say why not."""
        import specparam  # noqa: F401  (slow to import, which `show` must not be)

        from eegnb._recipes import choose_recipe
        from eegnb.io import Cohort
        from eegnb.measures.registry import get_measure
        from eegnb.pipeline import clean_recording
        from eegnb.pipeline._values import facts_for
        from eegnb.pipeline.measuring import measure_settings

        try:
            recipe = choose_recipe(Cohort([recording]), ["iaf"], changes, shorten=True).recipe
            clean, entry = clean_recording(recording, recipe), get_measure("iaf")
        except (InputError, UnusableRecording) as error:
            return f"The spectrum cannot be fitted. {error}"
        settings = measure_settings([entry], None, recipe)["iaf"] | facts_for(entry, clean)
        return _Prepared(clean, settings, recording.simulated)

    def show(self, prepared: _Prepared | str) -> None:
        """Draw what `prepare` gave."""
        reveal(self._details, not isinstance(prepared, str))
        if isinstance(prepared, str):
            self._why.set(prepared)
            return
        self._shown, names = prepared, prepared.clean.channels
        with self._jobs.quietly():
            offer(self.channel, [(n, n) for n in names], prefer="Oz" if "Oz" in names else "O1")
        self._draw()

    def _draw(self) -> None:
        from eegnb.measures._signals import NotValid
        from eegnb.measures.aperiodic import _fit_under
        from eegnb.plots._aperiodic import aperiodic_fit

        clean, s, simulated = self._shown
        x = clean.data[:, clean.channels.index(self.channel.value)]
        low_pass, (low, high) = s.get("low_pass", math.inf), s["fit_band"]
        try:
            fit = _fit_under(x, clean.sfreq, (low, high), s.get("gain"), low_pass)
        except NotValid as error:
            self._plot.figure = ""
            self._facts.set("")
            self._why.set(f"The spectrum cannot be fitted: {error}.")
            return
        alpha, valid = fit.peak_in(s["search"]), low_pass >= high
        shown = {
            "Aperiodic exponent": f"{fit.exponent:.2f}" if valid else "not valid",
            "Aperiodic offset": f"{fit.offset:.2f}" if valid else "not valid",
            "Alpha frequency": "no peak" if math.isnan(alpha) else f"{alpha:.1f} Hz",
        }
        self._facts.set(facts(shown))
        self._plot.show(aperiodic_fit(fit, alpha), simulated)
        self._why.set(
            "The exponent is the steepness of the line. The alpha frequency is where the highest "
            "peak between {:g} and {:g} Hz stands above it.".format(*s["search"])
            if valid
            else f"The recording's own low-pass filter ({low_pass:.0f} Hz) lies inside "
            f"{low:g}–{high:g} Hz. The line is fitted below it, and serves only to find the peak."
        )
