"""One person: a recording's segments, and visits against their own usual range."""

import math
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from eegnb.plots import theme
from eegnb.plots._measure_grid import Cell, measure_grid
from eegnb.plots.groups import measure_label

_BLUE, _ORANGE = theme.COLOURS[:2]
_MARKERS = {
    "Reference": {"color": _BLUE, "size": 7},
    "Compared visit": {"color": theme.INK, "size": 10, "symbol": "circle-open"},
    "Deviates (Holm)": {"color": _ORANGE, "size": 13, "symbol": "diamond"},
}
_QUIET = {"mode": "lines", "hoverinfo": "skip"}
_MOST_TICKS = 16


def _hover(visit: Any) -> str:
    test = f"<br>t = {visit.t:.2f}, corrected p = {visit.p_corrected:.2g}"
    return f"{theme.text(visit.session)}: {visit.value:.4g}{'' if np.isnan(visit.p) else test}"


def _visit_traces(visits: list[Any], sessions: list[str]) -> list[dict[str, Any]]:
    """Return the traces of one measure, from its rows of the comparison."""
    ends, usual = [-0.5, len(sessions) - 0.5], visits[0]

    def at(rows: list[Any]) -> dict[str, Any]:
        return {"x": [sessions.index(v.session) for v in rows], "y": [v.value for v in rows]}

    traces = [_QUIET | at(visits) | {"line": {"color": "#b4bdc6", "width": 1}}]
    if np.isfinite(usual.low):
        band: dict[str, Any] = {"x": ends + ends[::-1], "y": [usual.low] * 2 + [usual.high] * 2}
        band |= {"fill": "toself", "fillcolor": "rgba(0,114,178,0.12)", "line": {"width": 0}}
        mean = {"x": ends, "y": [getattr(usual, "centre", usual.mean)] * 2}
        mean_line = {"line": {"color": _BLUE, "width": 1, "dash": "dash"}}
        traces[:0] = [
            _QUIET | band | {"name": "Prediction interval"},
            _QUIET | mean | mean_line | {"name": "Reference mean"},
        ]
    for kind, (name, marker) in enumerate(_MARKERS.items()):
        if own := [v for v in visits if (0 if v.reference else 1 + v.significant) == kind]:
            hover = {"hovertext": [_hover(visit) for visit in own], "hoverinfo": "text"}
            traces.append(at(own) | hover | {"name": name, "mode": "markers", "marker": marker})
    return traces


def visits_against_range(comparison: pd.DataFrame) -> go.Figure:
    """Draw each measure over a person's visits, on the prediction interval of the references.

    Parameters
    ----------
    comparison
        From `eegnb.stats.personal.compare_to_baseline`; a panel a measure and channel. A measure
        that was tested as a logarithm gets a logarithmic axis, and its geometric mean.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    sessions = list(comparison["session"].unique())
    panels: dict[str, list[Any]] = {}
    for visit in comparison.itertuples():
        title = f"{measure_label(visit.measure, with_unit=True)}, {visit.channel}"
        panels.setdefault(title, []).append(visit)
    step = math.ceil(len(sessions) / _MOST_TICKS)
    xaxis = {
        "tickvals": list(range(0, len(sessions), step)),
        "ticktext": [theme.text(session) for session in sessions[::step]],
        "tickfont": {"size": 11},
        "tickangle": 0 if max(map(len, sessions)) <= 3 else -60,
        "range": [-0.5, len(sessions) - 0.5],
    }
    cells = [
        Cell(title, _visit_traces(visits, sessions), getattr(visits[0], "log_scale", False))
        for title, visits in panels.items()
    ]
    return measure_grid(cells, "Visit", xaxis, 240)


def segment_values(segments: pd.DataFrame, aggregate: str = "median") -> go.Figure:
    """Draw how one recording's segments become its value: each of them, and their median.

    Parameters
    ----------
    segments
        The segments' values of one recording and channel; a panel a measure. With a ``block``
        column, each block has its own median.
    aggregate
        ``"median"``, or ``"mean"`` where the recipe pools segments so.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    margin = 0.4 * np.nan_to_num(segments["start"].drop_duplicates().diff().min(), nan=10)
    cells = []
    for name, rows in segments.groupby("measure", sort=False):
        x, y = [], []
        for _, block in rows.groupby(rows.get("block", np.ones(len(rows)))):
            x += [block["start"].min() - margin, block["start"].max() + margin, None]
            y += [block["value"].agg(aggregate)] * 2 + [None]
        points = {"x": rows["start"], "y": rows["value"], "marker": {"color": _BLUE}}
        traces = [
            points | {"name": "Segment", "mode": "markers"},
            {
                "name": aggregate.capitalize(),
                "mode": "lines",
                "x": x,
                "y": y,
                "line": {"color": _ORANGE},
            },
        ]
        cells.append(Cell(measure_label(name, with_unit=True), traces))
    return measure_grid(cells, "Start of the segment (s)", {}, 180)
