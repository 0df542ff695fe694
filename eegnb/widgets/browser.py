"""Look through a recording, and overrule the verdicts on its segments."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import ipywidgets as ipw
import traitlets
from markupsafe import Markup

from eegnb.errors import InputError
from eegnb.widgets._base import Widget, one_recording
from eegnb.widgets._jobs import Jobs
from eegnb.widgets._look import Text, box, bullets, button, offer, reveal
from eegnb.widgets._plot import Plot, serialise

if TYPE_CHECKING:
    import pandas as pd

    from eegnb.io import Recording
    from eegnb.preprocess import Overruling, Recipe

_CHANNELS_AT_ONCE, _KEPT = 32, 8


class Reviewed:
    """A recording with the verdict on each segment. Making one reads the whole recording."""

    def __init__(
        self, recording: "Recording", recipe: "Recipe", overrulings: Any | None = None
    ) -> None:
        from eegnb.pipeline import overrulings as store
        from eegnb.pipeline.cleaning import cleaning_of
        from eegnb.preprocess import review
        from eegnb.preprocess.blocks import SegmentReader

        self.recording, self.recipe = recording, recipe
        self.overrulings = tuple(store.load(recording) if overrulings is None else overrulings)
        raw = recording.open()
        cleaning = cleaning_of(recording, raw, recipe)
        self.reader = SegmentReader(raw, recipe, cleaning)
        self.too_short = not self.reader.count
        if self.too_short:
            # It cannot be measured, but the user should still see what the file holds.
            seconds = max(0.1, (raw.n_times - 1) / raw.info["sfreq"])
            recipe = recipe.replace(segment_seconds=seconds)
            self.reader = SegmentReader(raw, recipe, cleaning)
        self.segments = review(raw, recipe, self.overrulings, cleaning)
        if self.segments.empty:
            raise InputError(f"{recording.name} is too short to show. Check its sampling rate.")
        if self.too_short:
            reason = f"shorter than one segment of {self.recipe.segment_seconds:g} s"
            self.segments[["clean", "used", "reason"]] = False, False, reason


class SegmentView(Widget):
    """The browser's controls and figures, which a page can draw before it has a recording."""

    segment = traitlets.Int(0, allow_none=True)

    def __init__(self, jobs: Jobs | None = None, on_overrule: Callable[[], None] | None = None):
        super().__init__(jobs)
        self._on_overrule = on_overrule
        guard = self._jobs.guard
        self._segment = ipw.Dropdown(description="Segment")
        self._spacing = ipw.Dropdown(
            description="Between channels",
            options=[(f"{uv} µV", uv) for uv in (10, 20, 50, 100, 200, 500, 1000)],
            value=100,
        )
        self._first_channel = ipw.Dropdown(description="Channels")
        self._toggle = button("Reject this segment", guard(self._toggle_verdict), primary=True)
        self._verdict, self._rejected = Text(kind="verdict"), Text(kind="hint")
        self._strip = Plot(self._jobs, on_click=lambda p: self._go_to(p["customdata"]))
        self._traces, self._spectrum = Plot(self._jobs), Plot(self._jobs)
        self._arrange(
            self._strip.add_class("eeg-strip"),
            box(
                "row",
                self._segment,
                button("Previous", guard(lambda: self._go_to(self._segment.value - 1))),
                button("Next", guard(lambda: self._go_to(self._segment.value + 1))),
                self._spacing,
                self._first_channel,
                self._verdict,
                self._toggle,
            ),
            box("wide-and-narrow", self._traces.add_class("eeg-traces"), self._spectrum),
            self._rejected,
        )
        self._bind(segment=self._segment)
        self._jobs.on_change(self._draw, self._segment, self._spacing, self._first_channel)

    @property
    def recording(self) -> "Recording":
        """The recording on show."""
        return self._reviewed.recording

    @property
    def segments(self) -> "pd.DataFrame":
        """A row a segment: ``start``, ``stop``, ``clean``, ``used``, ``reason``, ``overruled``."""
        return self._reviewed.segments.copy()

    @property
    def overrulings(self) -> tuple["Overruling", ...]:
        """The user's verdicts on this recording, oldest first."""
        return self._reviewed.overrulings

    def overrule(self, segment: int, keep: bool | None) -> None:
        """Keep or reject a segment whatever the rules say, here and in every later run.

        Parameters
        ----------
        segment
            Its row in `segments`.
        keep
            True to keep it, False to reject it, None to return to the automatic verdict.
        """
        from eegnb.pipeline import overrulings as store
        from eegnb.preprocess import Overruling

        old = self._reviewed
        if not 0 <= segment < len(old.segments):
            raise InputError(f"segment must lie between 0 and {len(old.segments) - 1}.")
        start, stop = map(float, old.segments.iloc[segment][["start", "stop"]])
        if keep and stop - start < old.reader.seconds - 0.01:
            # A stretch between freely placed segments is too short to be kept by itself.
            start = min(start, old.reader.n_samples / old.reader.sfreq - old.reader.seconds)
            stop = start + old.reader.seconds
        on_disk = bool(old.recording.files())
        # Another page may have added some since this one opened.
        earlier = store.load(old.recording) if on_disk else old.overrulings
        # Verdicts given under another segment length keep their force outside this segment.
        verdicts = [
            Overruling(a, b, verdict.keep)
            for verdict in earlier
            for a, b in (
                (verdict.start, min(verdict.stop, start)),
                (max(verdict.start, stop), verdict.stop),
            )
            if b - a > 0.01
        ]
        verdicts += [] if keep is None else [Overruling(start, stop, keep)]
        if on_disk:
            store.save(old.recording, verdicts)

        def show(reviewed: Reviewed) -> None:
            self._show(reviewed)
            if self._on_overrule is not None:
                self._on_overrule()

        self._jobs.run(
            "Judging the segments", lambda: Reviewed(old.recording, old.recipe, verdicts), show
        )

    def _show(self, reviewed: Reviewed) -> None:
        same = hasattr(self, "_reviewed") and self.recording == reviewed.recording
        self._reviewed, segments, names = reviewed, reviewed.segments, reviewed.reader.names
        self._drawn: dict[tuple[int, int, int], tuple[str, str, str]] = {}
        spans = [f"{row.start:.0f}–{row.stop:.0f} s" for row in segments.itertuples()]
        pages = [
            (f"{names[i]} to {names[: i + _CHANNELS_AT_ONCE][-1]}", i)
            for i in range(0, len(names), _CHANNELS_AT_ONCE)
        ]
        with self._jobs.quietly():
            offer(self._segment, [(span, i) for i, span in enumerate(spans)])
            offer(self._first_channel, pages)
            if not same:
                self._segment.value = self._first_channel.value = 0
        reveal(self._first_channel, len(pages) > 1)
        reveal(self._toggle, not reviewed.too_short)
        self._mark(reviewed.recording.simulated)

        bad = segments.attrs["bad_channels"]
        lines = [f"{name} is left out: {why}." for name, why in bad.items()]
        lines += [
            f"{span}: {' '.join(self._verdict_on(row))}"
            for span, row in zip(spans, segments.itertuples(), strict=True)
            if row.overruled or not row.clean
        ]
        steps = "cleaned and filtered" if reviewed.recipe.clean == "auto" else "filtered"
        how = f"Shown as the rules see it: {steps}, in the recorded reference. " + (
            "Your decisions are saved, and hold for every later run on this recording."
            if reviewed.recording.files()
            else "This recording is only in memory, so your decisions are not saved."
        )
        self._rejected.set(Markup("<p>{}</p>{}").format(how, bullets(lines)))
        self._draw()

    @staticmethod
    def _verdict_on(row: Any) -> tuple[str, str]:
        if row.overruled and row.clean:
            return "Kept by you", f"(the rules found: {row.reason})" if row.reason else ""
        if row.overruled and "missing" not in row.reason:
            return "Rejected by you", ""
        return ("Clean", "") if row.clean else ("Rejected", f"({row.reason})")

    def _go_to(self, segment: int) -> None:
        self._segment.value = min(max(segment, 0), len(self._reviewed.segments) - 1)

    def _toggle_verdict(self) -> None:
        row = self._reviewed.segments.iloc[self._segment.value]
        self.overrule(self._segment.value, None if row.overruled else not row.clean)

    def _figures(self, index: int) -> tuple[str, str, str]:
        """Return a segment's traces, strip and spectrum. The last few are kept."""
        from eegnb.plots import traces

        key = index, self._spacing.value, self._first_channel.value
        if key in self._drawn:
            return self._drawn[key]
        reviewed = self._reviewed
        reader, row = reviewed.reader, reviewed.segments.iloc[index]
        simulated = reviewed.recording.simulated
        samples = round(row.start * reader.sfreq), round(row.stop * reader.sfreq)
        data, faults = reader.data_at(*samples), reader.faults_at(*samples)
        shown = slice(self._first_channel.value, self._first_channel.value + _CHANNELS_AT_ONCE)
        figure = traces.stacked_traces(
            data[shown],
            reader.names[shown],
            reader.sfreq,
            start=row.start,
            spacing=self._spacing.value,
            faulty=[name for name, fault in zip(reader.names, faults, strict=True) if fault],
            left_out=reviewed.segments.attrs["bad_channels"],
        )
        spectra = traces.channel_spectra(data[shown], reader.sfreq, reviewed.recipe.band)
        strip = serialise(traces.segment_strip(reviewed.segments, index))
        self._drawn = dict(list(self._drawn.items())[-_KEPT:])
        self._drawn[key] = serialise(figure, simulated), strip, serialise(spectra, simulated)
        return self._drawn[key]

    def _draw(self) -> None:
        index, segments = self._segment.value, self._reviewed.segments
        row = segments.iloc[index]
        self._traces.figure, self._strip.figure, self._spectrum.figure = self._figures(index)
        badge = Markup('<span class="badge {}">{}</span>{}')
        self._verdict.set(badge.format("good" if row.clean else "serious", *self._verdict_on(row)))
        change = f"{'Reject' if row.clean else 'Keep'} this segment"
        self._toggle.description = "Undo my decision" if row.overruled else change
        if not self._own_frame:  # while the browser draws this one
            self._figures((index + 1) % len(segments))


class RecordingBrowser(SegmentView):
    """Traces, spectrum and rejected segments of one recording; a click overrules a verdict.

    Overrulings are saved under the file's content, and every later run honours them.

    Parameters
    ----------
    recording
        A path, an item of a cohort, or an MNE Raw. By default a simulated recording.
    recipe
        The preprocessing whose segments are shown; the Tallinn recipe by default.
    **reading
        Options of `eegnb.read_recording`, where ``recording`` is a path.

    Attributes
    ----------
    segment : int
        The row of `segments` on show. It can be set and observed.

    Examples
    --------
    >>> browser = RecordingBrowser("a.edf")  # doctest: +SKIP
    >>> browser.segments.query("not clean")  # doctest: +SKIP
    """

    def __init__(
        self, recording: Any = None, *, recipe: "Recipe | None" = None, **reading: Any
    ) -> None:
        from eegnb.pipeline import recipe_for

        super().__init__()
        self._show(Reviewed(one_recording(recording, **reading), recipe_for("hfd", recipe)))
