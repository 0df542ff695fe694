"""The ranking of the ``markers`` study."""

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from eegnb.measures.registry import get_measure
from eegnb.plots import theme

_PANELS = {
    "Effect<br>(Hedges' g)": 1,
    "Reliability<br>(ICC)": 2,
    "Spectrum<br>explains (%)": 3,
    "Moved by<br>(times the effect)": 4,
    "Gain in accuracy<br>(points)": 5,
}
#: A column of the ranking: its panel, factor, name in the legend, symbol and offset from the row.
_SERIES = {
    "g": (1, 1, "", "circle", 0),
    "halves": (2, 1, "Halves", "square", -0.12),
    "visits": (2, 1, "Visits", "square-open", 0.12),
    "explained": (3, 100, "", "circle", 0),
    "muscle": (4, 1, "Muscle", "triangle-up", -0.2),
    "blinks": (4, 1, "Blinks", "diamond", 0),
    "reference": (4, 1, "Reference", "x", 0.2),
    "gain": (5, 100, "", "circle", 0),
}


def ranking_figure(ranking: pd.DataFrame) -> go.Figure:
    """Draw a row a marker, and a panel for each question about it.

    Parameters
    ----------
    ranking
        From `eegnb.studies.markers.analysis.rank`.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    fig = make_subplots(1, len(_PANELS), shared_yaxes=True, horizontal_spacing=0.035)
    rows = pd.Series(range(len(ranking)), ranking.index)
    for number, (name, (panel, factor, label, symbol, offset)) in enumerate(_SERIES.items()):
        if (values := factor * ranking[name]).isna().all():
            continue
        colour, bars = theme.COLOURS[number % 4 if label else 0], None
        if f"{name}_low" in ranking:
            low, high = (factor * ranking[f"{name}_{end}"] for end in ("low", "high"))
            bars = {"array": high - values, "arrayminus": values - low, "width": 0, "color": colour}
        fig.add_scatter(
            x=values if bars else values.clip(0.01, 100),
            y=rows + offset,
            error_x=bars,
            mode="markers",
            marker={"symbol": symbol, "color": colour, "size": 8},
            name=label,
            showlegend=bool(label),
            hovertemplate="%{x:.2f}",
            row=1,
            col=panel,
        )
    for title, panel in _PANELS.items():
        fig.update_xaxes(title={"text": title, "font_size": 13}, col=panel)
    for panel, at in ((1, 0), (4, 1), (5, 0)):
        fig.add_vline(at, line={"dash": "dot", "width": 1}, col=panel)
    fig.update_xaxes(range=[-0.05, 1.05], col=2).update_xaxes(range=[-5, 105], col=3)
    ticks = {"tickvals": [0.01, 0.1, 1, 10, 100], "ticktext": ["", "0.1", "1", "10", ""]}
    fig.update_xaxes(type="log", range=[-2.2, 2.2], col=4, **ticks)
    names = [theme.text(get_measure(name).label) for name in ranking.index]
    fig.update_yaxes(tickvals=list(rows), ticktext=names, range=[len(rows) - 0.5, -0.5])
    return theme.style(fig, height=170 + 44 * len(rows), margin_t=60)
