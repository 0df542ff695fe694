"""What cleaning did to a recording: its signal and spectrum before and after, its components."""

import functools
import io
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go
from PIL import Image, ImageDraw
from plotly.colors import sample_colorscale, unlabel_rgb

from eegnb.pipeline.cleaning import CleaningView
from eegnb.plots import scalp, theme
from eegnb.plots.traces import stacked_traces
from eegnb.preprocess import Component

_PIXELS, _SHADES = 128, 21


def signals_before_after(view: CleaningView, start: float = 0, seconds: float = 10) -> go.Figure:
    """Draw a stretch of every channel as it was, and beside it as the cleaning leaves it.

    Parameters
    ----------
    view
        From `eegnb.pipeline.cleaning.inspect_cleaning`.
    start, seconds
        Where the stretch begins, and how long it is.

    Returns
    -------
    plotly.graph_objects.Figure
        Both sides have one scale. Bad channels are drawn faintly.
    """
    times, before, after = view.signals(start, seconds)
    good = [name not in view.cleaning.bad_channels for name in view.channels]
    swing = np.median(np.ptp(after[good] if any(good) else after, axis=1))
    spacing = float(f"{max(1.3 * swing, 1):.1g}")
    how = {"start": times[0], "spacing": spacing, "left_out": view.cleaning.bad_channels}
    centred = (x - np.median(x, axis=1, keepdims=True) for x in (before, after))
    fig, right = (stacked_traces(x, view.channels, view.sfreq, **how) for x in centred)
    fig.add_traces([trace.update(xaxis="x2") for trace in right.data])
    titles = [
        {"text": text, "x": x, "y": 1, "xref": "paper", "yref": "paper", "showarrow": False}
        | {"xanchor": "left", "yanchor": "bottom"}
        for x, text in (
            (0, f"<b>Before</b> ({spacing:g} µV a line)"),
            (0.52, "<b>After</b>"),
        )
    ]
    return fig.update_layout(
        xaxis2=fig.layout.xaxis.to_plotly_json() | {"domain": [0.52, 1], "matches": "x"},
        xaxis_domain=[0, 0.48],
        yaxis_range=[-len(view.channels), 2.5],
        annotations=titles,
        margin_t=44,
    )


def spectra_before_after(view: CleaningView) -> go.Figure:
    """Draw the spectrum before and after: of all channels, and of the one that changed most.

    Parameters
    ----------
    view
        From `eegnb.pipeline.cleaning.inspect_cleaning`.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    freqs, *powers = view.spectra()
    low, high = view.band or (freqs[1], 100)
    shown = (freqs >= low) & (freqs <= high)
    before, after = (10 * np.log10(power[:, shown].clip(1e-12)) for power in powers)
    good = np.array([name not in view.cleaning.bad_channels for name in view.channels])
    most = int((before - after).mean(axis=1).argmax())
    panels = {
        "Mean of the good channels": good if good.any() else ~good,
        f"{theme.text(view.channels[most])}, which changed most": [most],
    }
    fig = theme.figure(height=320, yaxis_title="Power (dB re 1 µV²/Hz)", margin_t=60)
    for i, (title, rows) in enumerate(panels.items()):
        axis, left = f"x{i + 1}".removesuffix("1"), 0.52 * i
        for name, db, line in (
            ("Before", before, {"color": theme.COLOURS[1], "dash": "dot"}),
            ("After", after, {"color": theme.COLOURS[0]}),
        ):
            how = {"name": name, "legendgroup": name, "showlegend": not i, "xaxis": axis}
            how["hovertemplate"] = "%{x} Hz: %{y:.1f} dB"
            fig.add_scatter(x=freqs[shown], y=db[rows].mean(axis=0), mode="lines", line=line, **how)
        fig.layout[f"xaxis{axis[1:]}"] = {"domain": [left, left + 0.48], "title": "Frequency (Hz)"}
        on_paper = {"xref": "paper", "yref": "paper", "xanchor": "right", "showarrow": False}
        fig.add_annotation(text=title, x=left + 0.48, y=1, yanchor="top", **on_paper)
    return fig


def component_maps(components: Sequence[Component], columns: int = 4) -> go.Figure:
    """Draw the maps of some components, each with its own scale in µV.

    Parameters
    ----------
    components
        One or more of a `Cleaning`'s ``components``.
    columns
        How many stand in a row.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    panels = [scalp.Panel(f"{c.name}: {c.kind}", c.map, "µV", diverging=True) for c in components]
    return scalp.scalp_maps(panels, columns)


@functools.cache
def _palette() -> list[int]:
    shades = sample_colorscale(theme.DIVERGING, _SHADES)
    return [round(part) for shade in shades for part in unlabel_rgb(shade)] + [255] * 3 + [40] * 3


def component_thumbnail(component: Component) -> bytes | None:
    """Return a component's map as a small PNG, or None if too few channels have a position.

    A page can hold hundreds of these, which it could not as interactive figures.
    """
    at = scalp.flat_positions(list(component.map))
    if len(at) < scalp._FEWEST:
        return None
    xy, values = np.array(list(at.values())), np.array([component.map[name] for name in at])
    surface = scalp._surface(xy, values / (np.abs(values).max() or 1))[::-1].astype("f4")
    inner, edge = round(_PIXELS * 1.05 / 1.2), round(_PIXELS * 0.15 / 2.4)
    smooth = np.asarray(Image.fromarray(surface).resize((inner,) * 2, Image.Resampling.BILINEAR))
    shades = np.pad(np.round((smooth + 1) / 2 * (_SHADES - 1)), edge)
    axis = np.linspace(-1.2, 1.2, _PIXELS)
    white, ink = _SHADES, _SHADES + 1
    image = Image.fromarray(np.where(np.hypot(axis, axis[:, None]) > 1, white, shades).astype("u1"))
    image.putpalette(_palette())

    def pixels(*points: tuple[float, float]) -> list[tuple[float, float]]:
        return [((x / 2.4 + 0.5) * _PIXELS, (0.5 - y / 2.4) * _PIXELS) for x, y in points]

    draw = ImageDraw.Draw(image)
    draw.ellipse(pixels((-1, 1), (1, -1)), outline=ink, width=2)
    draw.line(pixels((-0.14, 0.98), (0, 1.16), (0.14, 0.98)), ink, 2)
    for x, y in xy:
        draw.ellipse(pixels((x - 0.015, y + 0.015), (x + 0.015, y - 0.015)), ink)
    image.save(content := io.BytesIO(), "PNG", optimize=True)
    return content.getvalue()
