"""Figures of classification from single channels."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from eegnb.measures._spectra import alpha_peak
from eegnb.measures.power import band_power, welch
from eegnb.plots import theme
from eegnb.plots.groups import measure_label
from eegnb.plots.scalp import Panel, scalp_maps


def linear_measures(segments: np.ndarray, sfreq: float) -> go.Figure:
    """Draw what SASI, RGP and APV rest on, from one channel's segments in µV."""
    freqs, density = welch(segments, sfreq)
    density = density.mean(axis=0)
    peak = alpha_peak(freqs, density[np.newaxis], (8, 13), 2, log=False).frequency[0]
    fig = make_subplots(1, 2, horizontal_spacing=0.11)
    shown = (freqs >= 1) & (freqs <= 46)
    line = {"mode": "lines", "line": {"color": theme.INK, "width": 1.5}, "showlegend": False}
    fig.add_scatter(x=freqs[shown], y=density[shown], **line, row=1, col=1)
    bands = {"SASI low": (peak - 6, peak - 2), "SASI high": (peak + 2, peak + 26), "RGP": (30, 46)}
    for colour, (name, (low, high)) in zip(theme.COLOURS, bands.items(), strict=False):
        fig.add_vrect(
            low,
            high,
            fillcolor=colour,
            opacity=0.16,
            line_width=0,
            name=name,
            showlegend=True,
            col=1,
        )
    window = round(2 * sfreq)
    windows = segments[:, : segments.shape[1] // window * window].reshape(-1, window)
    power = band_power(windows, sfreq, (8, 12))
    fig.add_scatter(x=1 + 2 * np.arange(len(power)), y=power, **line, row=1, col=2)
    fig.add_hline(power.mean(), line={"color": theme.MUTED, "dash": "dash", "width": 1}, col=2)
    fig.update_xaxes(title_text="Frequency (Hz)", col=1)
    fig.update_yaxes(title_text="Power density (µV²/Hz)", type="log", dtick=1, col=1)
    fig.update_xaxes(title_text="Clean signal (s)", col=2)
    fig.update_yaxes(title_text="Power at 8–12 Hz (µV²)", rangemode="tozero", col=2)
    return theme.style(fig, height=360, showlegend=True)


def relative_differences(comparison: pd.DataFrame) -> go.Figure:
    """Map each measure's difference between the groups, in percent of the control mean."""
    panels = []
    for name, rows in comparison.set_index("channel").groupby("measure", sort=False):
        values, label = rows["relative_difference"], "Difference (%)"
        if name == "sasi":  # it passes through zero, where a percentage means nothing
            values, label = rows["mean_case"] - rows["mean_control"], "Difference"
        marked = list(rows.index[rows["significant"]])
        panels.append(Panel(measure_label(name), values, label, marked, diverging=True))
    return scalp_maps(panels)


def accuracy_grid(
    table: pd.DataFrame, alpha: float, label: Callable[[str], str] = str
) -> go.Figure:
    """Draw each feature set's balanced accuracy in each channel, marking the significant ones."""
    score = "balanced_accuracy" if "balanced_accuracy" in table else "accuracy"
    accuracy, p_channels, p = (
        table.pivot(index="features", columns="channel", values=column).reindex(
            index=table["features"].unique(), columns=table["channel"].unique()
        )
        for column in (score, "p_corrected", "p_overall")
    )
    # Beyond about 32 channels the cells are too narrow for numbers.
    numbers = (100 * accuracy).map(
        lambda x: f"{x:.0f}" if x >= 0 and accuracy.shape[1] <= 32 else ""
    )
    fig = theme.figure(height=130 + 27 * len(accuracy), margin_t=30)
    fig.add_heatmap(
        z=100 * accuracy.to_numpy(),
        x=[theme.text(name) for name in accuracy.columns],
        y=[theme.text(label(name)) for name in accuracy.index],
        text=(numbers + np.select([p < alpha, p_channels < alpha], ["*", "°"], ""))
        .to_numpy()
        .tolist(),
        customdata=p.to_numpy(),
        texttemplate="%{text}",
        textfont_size=11,
        hovertemplate="%{y} at %{x}: %{z:.0f}%, corrected p = %{customdata:.3f}<extra></extra>",
        zmin=50,
        zmax=100,
        colorscale="Blues",
        colorbar={"title": {"text": "Accuracy (%)", "side": "right"}, "thickness": 12},
        xgap=1,
        ygap=1,
    )
    plain = {"type": "category", "dtick": 1, "showgrid": False, "showline": False, "ticks": ""}
    return fig.update_layout(xaxis=plain, yaxis=plain | {"autorange": "reversed"})


def null_distribution(null_maximum: np.ndarray, best: float) -> go.Figure:
    """Draw the best accuracy of each shuffle of the labels, and that of the true labels."""
    values, counts = np.unique(np.round(100 * null_maximum, 6), return_counts=True)
    span = [min(50, values.min() - 3, 100 * best - 3), 103]
    fig = theme.figure(
        xaxis={"title_text": "Accuracy of the best model (%)", "range": span},
        yaxis_title_text="Shuffles",
        showlegend=True,
        height=320,
    )
    fig.add_bar(x=values, y=counts, marker_color="#b8c2cc", name="Shuffled labels")
    line = {"color": theme.COLOURS[1], "width": 2.5}
    height = [0, 1.05 * counts.max()]
    return fig.add_scatter(
        x=[100 * best] * 2, y=height, mode="lines", line=line, name="True labels"
    )
