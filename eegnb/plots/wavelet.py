"""Figures of wavelet features, and of classifiers under sound and leaking splits."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from eegnb.measures.wavelet import BANDS, SFREQ, wavelet_bands
from eegnb.plots import theme
from eegnb.plots.scalp import Panel, scalp_maps
from eegnb.stats.leakage import AT_RANDOM, BY_PERSON, WHOLE
from eegnb.stats.metrics import confusion_counts

_LOOK = {
    WHOLE: {"color": theme.COLOURS[2], "symbol": "square"},
    BY_PERSON: {"color": theme.COLOURS[0], "symbol": "circle"},
    AT_RANDOM: {"color": theme.COLOURS[1], "symbol": "diamond"},
}


def band_traces(x: np.ndarray, sfreq: float, wavelet: str = "db4", seconds: float = 5) -> go.Figure:
    """Draw the start of a signal in µV over its five wavelet bands."""
    bands = wavelet_bands(x, sfreq, wavelet=wavelet)
    traces = {"Signal": (x, sfreq)} | {
        f"{name.capitalize()}, {low:g}–{high:g} Hz": (band, SFREQ)
        for (name, (low, high)), band in zip(BANDS.items(), bands, strict=True)
    }
    fig = make_subplots(len(traces), 1, shared_xaxes=True, vertical_spacing=0.03)
    for row, (name, (signal, rate)) in enumerate(traces.items(), 1):
        line = {"color": theme.COLOURS[0] if row > 1 else theme.INK, "width": 1}
        y = signal[: round(seconds * rate)].astype("f4")
        fig.add_scatter(x0=0, dx=1 / rate, y=y, mode="lines", line=line, name=name, row=row, col=1)
        fig.update_yaxes(title_text="µV", nticks=5, row=row)
        beside = {"xref": "x domain", "yref": "y domain", "xanchor": "left", "showarrow": False}
        fig.add_annotation(text=name, x=1.01, y=0.5, **beside, row=row, col=1)
    fig.update_xaxes(title_text="Time (s)", row=len(traces))
    return theme.style(fig, height=520, showlegend=False, margin={"t": 30, "r": 140})


def t_maps(tests: pd.DataFrame, labels: Mapping[str, str]) -> go.Figure:
    """Map Student's t of the measures in ``labels`` on one scale, marking the significant."""
    shown = tests[tests["measure"].isin(list(labels))].set_index("channel")
    top = shown["t"].abs().max()
    panels = [
        Panel(
            labels[name], rows["t"], "t", list(rows.index[rows["significant"]]), (-top, top), True
        )
        for name, rows in shown.groupby("measure", sort=False)
    ]
    return scalp_maps(panels, columns=5)


def relative_power_maps(differences: pd.DataFrame) -> go.Figure:
    """Map the difference in each band's share of the power; a column is a band."""
    panels = [
        Panel(f"Relative {band}", values, "Δ share (points)", diverging=True)
        for band, values in differences.items()
    ]
    return scalp_maps(panels, columns=5)


def accuracy_by_split(scores: pd.DataFrame, setup: float, majority: float) -> go.Figure:
    """Draw each model's balanced accuracy under each split, over that of the set-up alone."""
    metric = "balanced accuracy" if (scores["metric"] == "balanced accuracy").any() else "accuracy"
    scores = scores[(scores["metric"] == metric) & scores["split"].isin(list(_LOOK))]
    sets, names = list(scores["features"].unique()), list(scores["classifier"].unique())
    chance = majority if metric == "accuracy" else 0.5
    titles = [theme.text(name.capitalize()) for name in sets]
    fig = make_subplots(
        1, len(sets), shared_yaxes=True, subplot_titles=titles, horizontal_spacing=0.03
    )
    for col, features in enumerate(sets, 1):
        cell = {"row": 1, "col": col}
        for shift, (split, look) in zip((-0.24, 0, 0.24), _LOOK.items(), strict=True):
            rows = scores[(scores["features"] == features) & (scores["split"] == split)]
            value, low, high = (100 * rows[column] for column in ("value", "low", "high"))
            bars = {"array": high - value, "arrayminus": value - low, "thickness": 1, "width": 0}
            fig.add_scatter(
                x=value,
                y=rows["classifier"].map(names.index) + shift,
                error_x=bars | {"color": look["color"]},
                mode="markers",
                marker=look | {"size": 8},
                name=split.capitalize() + " (leaks)" * (split == AT_RANDOM),
                legendgroup=split,
                showlegend=col == 1,
                hovertemplate="%{x:.0f}%",
                **cell,
            )
        lines = {"Set-up only": (setup, "dash"), "Chance": (chance, "dot")}
        for name, (share, dash) in lines.items():
            fig.add_scatter(
                x=[100 * share] * 2,
                y=[-0.5, len(names) - 0.5],
                mode="lines",
                line={"color": theme.INK, "dash": dash, "width": 1.2},
                name=name,
                legendgroup=name,
                showlegend=col == 1,
                **cell,
            )
    fig.update_xaxes(title_text="Accuracy (%)", range=[min(20, 100 * scores["low"].min() - 2), 103])
    fig.update_yaxes(tickvals=list(range(len(names))), ticktext=names, showgrid=False)
    fig.update_yaxes(range=[len(names) - 0.5, -0.5]).update_annotations(font_size=13)
    return theme.style(fig, height=470, legend={"y": 1.08}, margin_t=90)


def confusion_matrices(predictions: pd.DataFrame, control: str, case: str) -> go.Figure:
    """Draw a confusion matrix for each split (a row) and classifier (a column)."""
    splits, names = (list(predictions[key].unique()) for key in ("split", "classifier"))
    fig = make_subplots(
        len(splits),
        len(names),
        shared_xaxes=True,
        shared_yaxes=True,
        column_titles=names,
        row_titles=[split.capitalize().replace(" ", "<br>", 1) for split in splits],
        x_title="Predicted",
        y_title="True",
        horizontal_spacing=0.025,
        vertical_spacing=0.04,
    )
    groups = [theme.text(control), theme.text(case)]
    for (split, name), rows in predictions.groupby(["split", "classifier"]):
        counts = confusion_counts(rows["is_case"], rows["predicted"])
        fig.add_heatmap(
            z=counts / counts.sum(axis=1, keepdims=True),
            x=groups,
            y=groups,
            text=counts.tolist(),
            texttemplate="%{text}",
            textfont_size=13,
            hovertemplate="%{y} taken for %{x}: %{z:.0%}<extra></extra>",
            zmin=0,
            zmax=1,
            colorscale="Blues",
            showscale=False,
            row=splits.index(split) + 1,
            col=names.index(name) + 1,
        )
    plain = {"type": "category", "showgrid": False, "showline": False, "ticks": ""}
    fig.update_xaxes(plain).update_yaxes(plain | {"autorange": "reversed"})
    fig.update_annotations(font_size=13)
    return theme.style(fig, height=130 + 115 * len(splits), margin={"l": 80, "r": 40, "b": 65})


def shuffled_accuracy(shuffled: pd.DataFrame) -> go.Figure:
    """Draw the accuracy of each shuffle of the labels, under each split in the columns."""
    fig = theme.figure(height=240, showlegend=False, margin_t=30)
    for split, values in shuffled.items():
        fig.add_box(
            x=100 * values,
            name=split.capitalize(),
            boxpoints="all",
            pointpos=0,
            jitter=0.6,
            fillcolor="rgba(0,0,0,0)",
            marker=_LOOK[split],
            line_width=1,
        )
    fig.add_vline(50, line={"color": theme.INK, "dash": "dot", "width": 1.2})
    return fig.update_xaxes(title_text="Accuracy with meaningless labels (%)", range=[0, 103])
