"""The specification curve: sorted effects above the choices that gave them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from eegnb.plots import theme
from eegnb.plots.groups import effect_title

_CURVE_PIXELS, _ROW_PIXELS = 270, 15
_NAMES = {
    "segment_seconds": "segment (s)",
    "reject_uv": "rejection (µV)",
    "band": "band (Hz)",
    "adjust_for": "adjusted for",
    "clean": "cleaning",
}


def specification_curve(
    table: pd.DataFrame, choices: Mapping[str, Sequence[str]], sides: tuple[str, str]
) -> go.Figure:
    """Draw every specification's effect in rising order, and under it the choices made.

    Parameters
    ----------
    table
        A row a specification, the standard one first, with ``effect``, ``effect_low``,
        ``effect_high``, ``p``, ``significant``, ``confound`` and a column for each choice.
    choices
        The labels of each choice's values.
    sides
        What was compared; effects are positive where the second is higher.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    rows = table.assign(rank=table.effect.rank(method="first"))
    ticks: dict[tuple[str, str], float] = {}
    for block, (name, values) in enumerate(choices.items()):
        ticks |= {(name, v): len(ticks) + i + 0.6 * block for i, v in enumerate(values)}
    depth = max(ticks.values(), default=0) + 2
    split = depth * _ROW_PIXELS / (depth * _ROW_PIXELS + _CURVE_PIXELS)
    first, second = map(theme.text, sides)
    fig = theme.figure(
        height=round(depth * _ROW_PIXELS) + _CURVE_PIXELS + 120,
        xaxis={"title": "Specifications, by effect", "anchor": "y2", "showgrid": False},
        yaxis={
            "title": f"{effect_title(table)}<br>({second} vs {first})",
            "domain": [split + 0.02, 1],
            "range": None if "kind" in table else [-1.05, 1.05],
            "zeroline": True,
            "zerolinecolor": theme.INK,
        },
        yaxis2={
            "domain": [0, split],
            "range": [depth - 1, -1],
            "tickvals": list(ticks.values()),
            "ticktext": [
                theme.text(f"{_NAMES.get(n, n.replace('_', ' '))}: {v}") for n, v in ticks
            ],
            "tickfont": {"size": 11},
        },
    )
    for (significant, endangered), part in rows.groupby([rows.significant, rows.confound != ""]):
        colour = theme.COLOURS[int(endangered)] if significant else theme.MUTED
        marker = {"color": colour, "symbol": "x-thin-open" if endangered else "circle", "size": 6}
        name = ("significant" if significant else "not significant") + ", confounded" * endangered
        shared = {"mode": "markers", "marker": marker, "legendgroup": name}
        details = [
            "<br>".join([f"p = {row['p']:.2g}", *(theme.text(f"{n}: {row[n]}") for n in choices)])
            for row in part.to_dict("records")
        ]
        bars = {
            "array": part.effect_high - part.effect,
            "arrayminus": part.effect - part.effect_low,
        }
        fig.add_scatter(
            x=part["rank"],
            y=part.effect,
            error_y={**bars, "width": 0, "thickness": 0.6, "color": colour},
            name=name,
            text=details,
            hovertemplate="effect = %{y:.2f}<br>%{text}<extra></extra>",
            **shared,
        )
        fig.add_scatter(
            x=np.tile(part["rank"], len(choices)),
            y=[ticks[n, value] for n in choices for value in part[n]],
            yaxis="y2",
            showlegend=False,
            hoverinfo="skip",
            **shared,
        )
    line = {"color": theme.INK, "width": 1, "dash": "dot"}
    at = rows["rank"].iloc[0]
    fig.add_shape(
        type="line",
        x0=at,
        x1=at,
        y0=0,
        y1=1,
        yref="paper",
        line=line,
        name="standard choices",
        showlegend=True,
        layer="below",
    )
    return fig.update_layout(showlegend=True)
