"""A recording as it is: its segments, their traces and their spectrum."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from eegnb.measures.power import welch
from eegnb.plots import theme

_BLUE, _RED = theme.COLOURS[:2]
_VERDICTS = {"Used": _BLUE, "Clean, not needed": "#b9d5e8", "Rejected": _RED}
#: So that the colours need not be told apart.
_SIGNS = ("✓", "–", "✕")


def _figure(traces: list[dict], **layout: object) -> go.Figure:
    # Built in one call: adding traces one by one is too slow for paging through a recording.
    return go.Figure(traces, {"template": theme.TEMPLATE, "showlegend": False, **layout})


def segment_strip(segments: pd.DataFrame, current: int) -> go.Figure:
    """Draw every segment along the recording, coloured by its verdict.

    Parameters
    ----------
    segments
        From `eegnb.preprocess.review`. A bar's ``customdata`` is its row number.
    current
        The row to outline.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    kinds = np.select([segments["used"], segments["clean"]], [0, 1], 2)
    start, stop = segments.iloc[current][["start", "stop"]]
    bars = []
    for kind, (name, colour) in enumerate(_VERDICTS.items()):
        rows = segments[kinds == kind]
        bars.append(
            {
                "type": "bar",
                "name": f"{_SIGNS[kind]} {name}",
                "x": ((rows["start"] + rows["stop"]) / 2).tolist(),
                "y": [1] * len(rows),
                "width": 0.94 * (stop - start),
                "customdata": np.flatnonzero(kinds == kind).tolist(),
                "marker": {
                    "color": colour,
                    "pattern": {"shape": np.where(rows["overruled"], "/", "").tolist()},
                },
                "text": [_SIGNS[kind]] * len(rows),
                "textposition": "inside",
                "insidetextanchor": "middle",
                "textangle": 0,
                "hovertext": [
                    f"{row.start:.0f}–{row.stop:.0f} s {theme.text(row.reason)}"
                    for row in rows.itertuples()
                ],
                "hoverinfo": "text",
            }
        )
    outline = {"type": "rect", "x0": start, "x1": stop, "y0": -0.1, "y1": 1.1}
    return _figure(
        bars,
        height=82,
        margin={"l": 10, "r": 10, "t": 26, "b": 26},
        barmode="overlay",
        showlegend=True,
        legend={"font": {"size": 12}, "itemclick": False, "itemdoubleclick": False},
        xaxis={"showgrid": False, "ticksuffix": " s", "range": [0, segments["stop"].iloc[-1]]},
        yaxis={"visible": False, "range": [-0.2, 1.2], "fixedrange": True},
        shapes=[{**outline, "line": {"color": theme.INK, "width": 2}}],
    )


def stacked_traces(
    data: np.ndarray,
    channels: Sequence[str],
    sfreq: float,
    *,
    start: float = 0.0,
    spacing: float = 100.0,
    faulty: Collection[str] = (),
    left_out: Collection[str] = (),
) -> go.Figure:
    """Draw channels under one another, positive up.

    Parameters
    ----------
    data, channels, sfreq
        Microvolts of shape ``(n_channels, n_samples)``, their names and their rate in Hz.
    start
        The time of the first sample, in seconds.
    spacing
        Microvolts from one channel's baseline to the next.
    faulty, left_out
        The channels to draw in red, and those to draw faintly. Their labels say so too.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    colours = dict.fromkeys(faulty, _RED) | dict.fromkeys(left_out, "#b4bdc6")
    remarks = dict.fromkeys(faulty, " (fault)") | dict.fromkeys(left_out, " (left out)")
    lines = [
        {
            "x0": start,
            "dx": 1 / sfreq,
            "y": (signal / spacing - row).astype("f4"),
            "mode": "lines",
            "name": theme.text(name),
            "line": {"color": colours.get(name, "#2b4257"), "width": 0.7},
            "hoverinfo": "skip",
        }
        for row, (name, signal) in enumerate(zip(channels, data, strict=True))
    ]
    return _figure(
        lines,
        height=max(300, 17 * len(channels) + 70),
        margin={"l": 50, "r": 10, "t": 20, "b": 44},
        xaxis={"title": {"text": "Time (s)"}, "range": [start, start + data.shape[1] / sfreq]},
        yaxis={
            "tickvals": [-row for row in range(len(channels))],
            "ticktext": [theme.text(name) + remarks.get(name, "") for name in channels],
            "tickfont": {"size": 11},
            "ticks": "",
            "range": [-len(channels), 1],
            "showgrid": False,
            "fixedrange": True,
        },
    )


def channel_spectra(
    data: np.ndarray, sfreq: float, band: tuple[float, float] | None = None
) -> go.Figure:
    """Draw the spectrum of each channel, and their median.

    Parameters
    ----------
    data, sfreq
        Microvolts of shape ``(n_channels, n_samples)``, and their rate in Hz.
    band
        The frequencies to show; all by default.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    freqs, density = welch(data, sfreq, window_seconds=min(2.56, data.shape[1] / sfreq))
    low, high = band or (freqs[1], freqs[-1])
    shown = (freqs >= low) & (freqs <= high)
    freqs, density = freqs[shown], density[:, shown]
    # A flat channel has no level in decibels, and would drag the axis down.
    levels = 10 * np.log10(density[(density > 1e-12).all(axis=1)])
    apart = np.pad(levels, ((0, 0), (0, 1)), constant_values=np.nan)
    lines: list[dict] = [
        {
            "x": np.tile([*freqs, np.nan], len(levels)).astype("f4"),
            "y": apart.ravel().astype("f4"),
            "mode": "lines",
            "name": "Channels",
            "line": {"color": "#c3d3df", "width": 0.7},
            "hoverinfo": "skip",
        },
        {
            "x": freqs,
            "y": np.median(levels, axis=0) if len(levels) else [],
            "mode": "lines",
            "name": "Median",
            "line": {"color": _BLUE, "width": 2},
            "hovertemplate": "%{x:.1f} Hz: %{y:.1f} dB<extra></extra>",
        },
    ]
    return _figure(
        lines,
        height=393,
        margin={"l": 50, "r": 10, "t": 20, "b": 44},
        showlegend=True,
        legend={"x": 1, "xanchor": "right", "y": 1, "yanchor": "top", "orientation": "v"},
        xaxis={"title": {"text": "Frequency (Hz)"}},
        yaxis={"title": {"text": "Power density (dB re 1 µV²/Hz)"}},
    )
