"""See what cleaning removes from a recording, and keep or remove each component."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import ipywidgets as ipw
from markupsafe import Markup

from eegnb.widgets._base import Widget, one_recording
from eegnb.widgets._jobs import Jobs
from eegnb.widgets._look import Text, box, button, reveal
from eegnb.widgets._plot import Plot, serialise

if TYPE_CHECKING:
    from eegnb.io import Recording
    from eegnb.pipeline.cleaning import CleaningView
    from eegnb.preprocess import Component, Recipe

_SECONDS = 5


class _Prepared(NamedTuple):
    recording: "Recording"
    recipe: "Recipe"
    view: "CleaningView"
    spectra: str
    start: float
    maps: dict[str, str]


class CleaningPanel(Widget):
    """The part that a page embeds: call `prepare` in a job, and `show` with its result.

    ``on_decide`` is called once a decision about a component has been saved and drawn.
    """

    def __init__(self, jobs: Jobs | None = None, on_decide: Callable[[], Any] = bool) -> None:
        super().__init__(jobs)
        self._on_decide, self._shown = on_decide, list[_Prepared]()
        self._summary, self._hint, self._tiles = Text(), Text(kind="hint"), box("gallery")
        self._signals, self._spectra = Plot(self._jobs), Plot(self._jobs)
        self._start = ipw.IntSlider(description="Start (s)", continuous_update=False)
        options = [("Artefacts and your decisions", False), ("All components", True)]
        self._all = ipw.Dropdown(description="Components to show", options=options)
        self._all.layout.flex = "0 1 260px"
        self._details = box(
            "stack hidden",
            box("row", self._start),
            self._signals,
            self._spectra,
            box("row", self._all),
            self._tiles,
            self._hint,
        )
        self._arrange(self._summary, self._details)
        self._jobs.on_change(self._draw_signals, self._start)
        self._jobs.on_change(self._draw_components, self._all)

    @staticmethod
    def prepare(recording: "Recording", recipe: "Recipe") -> _Prepared | None:
        """Do the slow work, which touches no widget. None if the recipe does not clean."""
        if recipe.clean == "none":
            return None
        from eegnb.pipeline.cleaning import inspect_cleaning
        from eegnb.plots.cleaning import spectra_before_after
        from eegnb.plots.scalp import use_positions
        from eegnb.report._cleaning import map_html

        view = inspect_cleaning(recording, recipe)
        use_positions(view.positions)
        spectra = serialise(spectra_before_after(view), recording.simulated)
        maps = {c.name: map_html(c, 112) for c in view.cleaning.components}
        return _Prepared(recording, recipe, view, spectra, view.most_changed(_SECONDS), maps)

    def show(self, prepared: _Prepared | None) -> None:
        """Draw what `prepare` gave. For the same recording, the place in it is kept."""
        reveal(self._details, prepared is not None)
        if prepared is None:
            self._summary.set(
                "Cleaning is off, so blinks and muscle stay in the signal. To remove them, open "
                "'Preprocessing' and set 'Cleaning' to 'auto'."
            )
            return
        from eegnb.report._cleaning import MAPS, removed_text

        same = any(shown.recording == prepared.recording for shown in self._shown)
        self._shown = [prepared]
        with self._jobs.quietly():
            self._start.max = max(0, int(prepared.view.seconds) - _SECONDS)
            self._start.value = self._start.value if same else int(prepared.start)
        self._summary.set(removed_text(prepared.view.cleaning))
        self._hint.set(f"{MAPS} Your decisions are saved, and hold in every later analysis.")
        self._spectra.figure = prepared.spectra
        self._draw_signals()
        self._draw_components()

    @property
    def view(self) -> "CleaningView":
        """The components, and the signal and spectrum before and after."""
        return self._shown[0].view

    def decide(self, name: str, remove: bool | None) -> None:
        """Remove a component (True), keep it (False), or return to the automatic decision (None).

        Parameters
        ----------
        name
            The component's name, such as ``"ICA 3"``.
        remove
            The decision, which is saved.
        """
        from eegnb.pipeline.cleaning import decide_component

        recording, recipe = self._shown[0][:2]
        # Saved before the job starts, so that a quick second click cannot cancel it.
        decide_component(recording, name, remove)

        def done(prepared: _Prepared | None) -> None:
            self.show(prepared)
            self._on_decide()

        self._jobs.run("Cleaning", lambda: self.prepare(recording, recipe), done)

    def _draw_signals(self) -> None:
        from eegnb.plots.cleaning import signals_before_after

        figure = signals_before_after(self.view, self._start.value, _SECONDS)
        self._signals.show(figure, self._shown[0].recording.simulated)

    def _tile(self, c: "Component") -> ipw.Box:
        from eegnb.report._cleaning import state

        if c.decided:
            label, decision = f"Undo your decision on {c.name}", None
        else:
            label, decision = f"{'Keep' if c.removed else 'Remove'} {c.name}", not c.removed
        action = button(label, self._jobs.guard(functools.partial(self.decide, c.name, decision)))
        action.layout.margin = "auto 0 0 0"
        return box(
            "tile",
            Text(f"{c.name}: {c.kind}. {state(c)}.", "tile-title"),
            Text(Markup(self._shown[0].maps[c.name])),
            Text(c.reason, "hint"),
            action,
        )

    def _draw_components(self) -> None:
        components = self.view.cleaning.components
        chosen = [c for c in components if self._all.value or c.removed or c.decided]
        old, self._tiles.children = self._tiles.children, [self._tile(c) for c in chosen]
        for tile in old:
            for widget in (*tile.children, tile):
                widget.close()


class CleaningBrowser(CleaningPanel):
    """See a recording before and after cleaning, and keep or remove each component.

    Parameters
    ----------
    recording
        A path, an item of a cohort, or an MNE Raw. By default a simulated recording. Decisions can
        be saved only for a recording that has a file.
    recipe
        The filter and rate in which the signal is shown; by default the standard ones.
    **reading
        Options of `eegnb.read_recording`, where ``recording`` is a path.
    """

    def __init__(
        self, recording: Any = None, *, recipe: "Recipe | None" = None, **reading: Any
    ) -> None:
        from eegnb.pipeline import recipe_for

        super().__init__()
        self.recording = one_recording(recording, **reading)
        self._mark(self.recording.simulated)
        self.show(self.prepare(self.recording, recipe_for(None, recipe).replace(clean="auto")))
