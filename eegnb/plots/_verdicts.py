"""The verdicts of many runs in one figure."""

import textwrap
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import plotly.graph_objects as go

from eegnb.plots import theme

#: A verdict is told by its column and its shape as well as by its colour.
_MARKS = {
    "agrees": ("circle", theme.COLOURS[2]),
    "did not replicate": ("x", theme.COLOURS[1]),
    "inconclusive": ("circle-open", theme.COLOURS[0]),
    "confounded": ("triangle-up", theme.COLOURS[4]),
    "simulated": ("square-open", theme.MUTED),
}
_LINE, _WIDTH = 19, 72


class Row(NamedTuple):
    """One claim of one run."""

    run: str
    claim: str
    verdict: str


def verdicts_figure(rows: Sequence[Row]) -> go.Figure:
    """Draw a row a claim under the name of its run, and a column a verdict."""
    labels, places, rules, top = {}, [], [], 0.0
    for run, own in groupby(rows, lambda row: row.run):
        rules.append(top)
        labels[top + 0.8] = f"<b>{theme.text(textwrap.shorten(run, _WIDTH) or run)}</b>"
        top += 1.4
        for row in own:
            lines = textwrap.wrap(row.claim, _WIDTH) or [""]
            places.append(top + 0.4 * len(lines) + 0.1)
            labels[places[-1]] = "<br>".join(map(theme.text, lines))
            top += 0.8 * len(lines) + 0.3
        top += 0.3
    names = list(_MARKS)
    fig = theme.figure(
        height=round(top * _LINE) + 80,
        margin={"t": 70, "b": 10},
        showlegend=False,
        xaxis={
            "side": "top",
            "tickvals": list(range(len(names))),
            "ticktext": ["<br>".join(textwrap.wrap(name, 12)) for name in names],
            "tickangle": 0,
            "range": [-0.5, len(names) - 0.5],
            "fixedrange": True,
            "showgrid": False,
            "showline": False,
            "ticks": "",
        },
        yaxis={
            "tickvals": list(labels),
            "ticktext": list(labels.values()),
            "tickfont_size": 12,
            "range": [top, 0],
            "fixedrange": True,
            "showline": False,
            "ticks": "",
            "ticklabelstandoff": 8,
        },
    )
    for column, (verdict, (symbol, colour)) in enumerate(_MARKS.items()):
        found = [(y, row) for y, row in zip(places, rows, strict=True) if row.verdict == verdict]
        fig.add_scatter(
            x=[column] * len(found),
            y=[y for y, _ in found],
            name=verdict,
            mode="markers",
            marker={
                "symbol": symbol,
                "color": colour,
                "size": 11,
                "line_width": 2 * ("open" in symbol),
            },
            hovertext=[f"{theme.text(row.claim)}: {verdict}" for _, row in found],
            hoverinfo="text",
        )
    line = {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "line": {"color": theme.MUTED, "width": 1},
    }
    fig.update_layout(shapes=[line | {"y0": y, "y1": y} for y in rules])
    simulated = any(row.verdict == "simulated" for row in rows)
    return theme.mark_simulated(fig) if simulated else fig
