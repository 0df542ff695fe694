"""A channel's spectrum with its aperiodic line and its alpha peak."""

import math

import numpy as np
import plotly.graph_objects as go

from eegnb.measures._aperiodic_fit import SpectrumFit
from eegnb.plots import theme

_TICKS = [1, 2, 3, 5, 7, 10, 14, 20, 30, 40, 60, 100]


def aperiodic_fit(fit: SpectrumFit, alpha_hz: float) -> go.Figure:
    """Draw on logarithmic axes, where the aperiodic part is a straight line."""
    fig = theme.figure(
        height=340,
        xaxis={"title": "Frequency (Hz)", "type": "log", "tickvals": _TICKS},
        yaxis_title="Power (dB re 1 µV²/Hz)",
    )
    for name, power, line in (
        ("Spectrum", fit.power, {"color": theme.INK, "width": 1.3}),
        ("Fit with peaks", fit.model, {"color": theme.COLOURS[1], "dash": "dot"}),
        ("Aperiodic line", fit.line, {"color": theme.COLOURS[0], "dash": "dash"}),
    ):
        hover = "%{x} Hz: %{y:.1f} dB"
        fig.add_scatter(
            x=fit.freqs, y=10 * power, name=name, mode="lines", line=line, hovertemplate=hover
        )
    if not math.isnan(alpha_hz):
        fig.add_scatter(
            x=[alpha_hz] * 2,
            y=[10 * np.interp(alpha_hz, fit.freqs, curve) for curve in (fit.line, fit.model)],
            name=f"Alpha peak, {alpha_hz:.1f} Hz",
            mode="lines+markers",
            line={"color": theme.COLOURS[2], "width": 1.5},
            marker={"size": [0, 10], "symbol": "diamond", "opacity": 1},
            hoverinfo="name",
        )
    return fig
