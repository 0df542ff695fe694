"""Figures of reliability, and of how people differ from each other and from themselves."""

import math
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from eegnb.plots import theme
from eegnb.plots._measure_grid import Cell, measure_grid
from eegnb.plots.groups import measure_label
from eegnb.plots.scalp import Panel, scalp_maps
from eegnb.stats.personal import number_visits
from eegnb.stats.reliability import EXCELLENT

_KINDS = {"average": "Mean of a person's {}s", "single": "One {}"}
_SYMBOLS = ("circle", "square", "diamond", "triangle-up")
_MOST_NAMED = 16
_POINTS: dict[str, Any] = {"type": "scatter", "mode": "markers", "hoverinfo": "text"}


def icc_maps(iccs: pd.DataFrame, kind: str = "average") -> go.Figure:
    """Draw each measure's ICC on the head between the ends of its interval, on one scale.

    Parameters
    ----------
    iccs
        From `eegnb.stats.reliability.icc_table`.
    kind
        ``"average"`` or ``"single"``.

    Returns
    -------
    plotly.graph_objects.Figure
        A map of the estimate and one of the interval's lower end for each measure; channels whose
        lower end is over 0.9 are marked. Hovering over a channel gives the whole interval.
    """
    columns = [kind, f"{kind}_low"]
    lowest = iccs[columns].clip(0, EXCELLENT).min(axis=None)
    limits = (math.floor(np.nan_to_num(lowest) * 20) / 20, 1.0)
    panels, hovers = [], []
    for name, rows in iccs.set_index("channel").groupby("measure", sort=False):
        excellent = list(rows.index[rows[f"{kind}_low"] > EXCELLENT])
        label = measure_label(name)
        estimate, low = (rows[column].clip(lower=0) for column in columns)
        panels.append(Panel(label, estimate, "Intraclass correlation", excellent, limits))
        panels.append(Panel(f"{label}: lower limit", low, "Lower 95% limit", excellent, limits))
        hovers += [dict(zip(rows.index, _intervals(rows, kind), strict=True))] * 2
    fig = scalp_maps(panels, columns=4)
    for trace, hover in zip(fig.select_traces({"name": "electrodes"}), hovers, strict=True):
        trace.hovertext = [f"{theme.text(name)}: {hover[name]}" for name in trace.customdata]
    return fig


def _intervals(rows: pd.DataFrame, kind: str) -> list[str]:
    ends = rows[[kind, f"{kind}_low", f"{kind}_high"]].to_numpy()
    return [f"{value:.3f} (95% CI {low:.3f} to {high:.3f})" for value, low, high in ends]


def icc_bars(iccs: pd.DataFrame, *, repeat: str = "visit") -> go.Figure:
    """Draw the ICC of one recording beside that of a person's mean, with 95% intervals.

    Parameters
    ----------
    iccs
        One channel's rows of `eegnb.stats.reliability.icc_table`.
    repeat
        What was repeated, for the legend.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    at, traces = np.arange(len(iccs)), []
    for i, (kind, name) in enumerate(_KINDS.items()):
        value, low, high = (iccs[kind + end].to_numpy().clip(-2) for end in ("", "_low", "_high"))
        trace = {"x": at + 0.24 * (i - 0.5), "y": value, "name": name.format(repeat)}
        trace["error_y"] = {"array": high - value, "arrayminus": value - low, "thickness": 1.3}
        trace["marker"] = {"color": theme.COLOURS[i], "size": 9, "symbol": _SYMBOLS[i]}
        traces.append(_POINTS | trace | {"hovertext": _intervals(iccs, kind)})
    lowest = np.nan_to_num(iccs["single_low"].clip(-1, 0.5).min())
    excellent = {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": EXCELLENT,
        "y1": EXCELLENT,
    }
    layout = {
        "template": theme.TEMPLATE,
        "height": 380,
        "xaxis": {
            "tickvals": at,
            "ticktext": [theme.text(measure_label(name)) for name in iccs["measure"]],
            "range": [-0.6, len(at) - 0.4],
            "showgrid": False,
        },
        "yaxis": {
            "title": {"text": f"ICC, {theme.text(', '.join(iccs['channel'].unique()))}"},
            "range": [lowest - 0.03, 1.02],
        },
        "shapes": [excellent | {"line": {"color": theme.MUTED, "width": 1, "dash": "dot"}}],
    }
    return go.Figure(traces, layout)


def _cell(rows: pd.DataFrame, traces: list[dict[str, Any]]) -> Cell:
    # People's powers can differ a hundredfold, which would flatten the low ones.
    log = 0 < 10 * rows["value"].min() < rows["value"].max()
    return Cell(measure_label(rows["measure"].iloc[0], with_unit=True), traces, log)


def _values(rows: pd.DataFrame) -> dict[str, Any]:
    hover = [
        f"{theme.text(who)}, {theme.text(session)}: {value:.4g}"
        for who, session, value in zip(rows["subject"], rows["session"], rows["value"], strict=True)
    ]
    return _POINTS | {"y": rows["value"], "hovertext": hover}


def people_over_visits(table: pd.DataFrame, *, repeat: str = "visit") -> go.Figure:
    """Draw a line for each person over their visits; a missing visit breaks the line.

    Parameters
    ----------
    table
        One channel's rows of a tidy table; a panel a measure.
    repeat
        What was repeated, for the x axis.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    table = table if "visit" in table else number_visits(table)
    people, visits = list(table["subject"].unique()), list(range(1, table["visit"].max() + 1))
    colours = theme.COLOURS[:7]  # the eighth, yellow, is too faint for a line

    def line(who: str, own: pd.DataFrame) -> dict[str, Any]:
        turn, colour = divmod(people.index(who), len(colours))
        return _values(own.set_index("visit").reindex(visits)) | {
            "x": visits,
            "mode": "lines+markers",
            "line": {"color": colours[colour], "width": 1.2},
            "marker": {"size": 6, "symbol": _SYMBOLS[turn % len(_SYMBOLS)]},
            "name": theme.text(who) if len(people) <= _MOST_NAMED else None,
        }

    cells = [
        _cell(rows, [line(*person) for person in rows.groupby("subject", sort=False)])
        for _, rows in table.groupby("measure", sort=False)
    ]
    return measure_grid(cells, repeat.capitalize(), {"dtick": math.ceil(len(visits) / _MOST_NAMED)})


def people_ranges(table: pd.DataFrame) -> go.Figure:
    """Draw each person's values with their mean and SD, and last the people's means.

    Parameters
    ----------
    table
        One channel's rows of a tidy table; a panel a measure.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    people = list(table["subject"].unique())
    gap = max(1, len(people) // 10)
    everyone, cells = len(people) - 1 + gap, []
    for _, rows in table.groupby("measure", sort=False):
        summary = rows.groupby("subject")["value"].agg(["mean", "std"]).reindex(people)
        means = summary["mean"]
        centres, spreads = [*means, means.mean()], [*summary["std"], means.std()]
        each = _values(rows) | {
            "name": "One value",
            "x": rows["subject"].map(people.index) - 0.15,
            "marker": {"color": theme.COLOURS[0], "size": 5, "opacity": 0.65},
        }
        together = _POINTS | {
            "name": "A person's mean",
            "x": [everyone - 0.15 * gap] * len(people),
            "y": means,
            "marker": {"color": theme.COLOURS[4], "size": 6, "symbol": "diamond"},
            "hovertext": [f"{theme.text(who)}: {mean:.4g}" for who, mean in means.items()],
        }
        bars = _POINTS | {
            "name": "Mean ± SD",
            "x": [*(np.arange(len(people)) + 0.15), everyone + 0.15 * gap],
            "y": centres,
            "error_y": {"array": spreads, "thickness": 1, "width": 0},
            "marker": {"color": theme.INK, "size": 7, "symbol": "line-ew-open"},
            "hovertext": [f"{m:.4g} ± {s:.2g}" for m, s in zip(centres, spreads, strict=True)],
        }
        cells.append(_cell(rows, [each, together, bars]))
    named = range(0, len(people), math.ceil(len(people) / _MOST_NAMED))
    xaxis = {
        "tickvals": [*named, everyone],
        "ticktext": [*(theme.text(people[i]) for i in named), "All"],
        "tickfont": {"size": 11},
        "range": [-0.7, everyone + 0.7 * gap],
    }
    return measure_grid(cells, "Person", xaxis)
