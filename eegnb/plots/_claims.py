"""Published and obtained estimates side by side, with their intervals."""

import textwrap
from collections.abc import Sequence

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from eegnb.plots import theme
from eegnb.stats.verdicts import Judgement

_ROW, _AXIS = 54, 62


def _label(j: Judgement) -> str:
    lines = textwrap.wrap(j.claim.text, 44)
    return "<br>".join([*map(theme.text, lines), f"<b>{j.verdict}</b>"])


def claims_figure(judged: Sequence[Judgement]) -> go.Figure:
    """Draw a row a claim, in a panel for each statistic. Shapes tell the two sides apart too."""
    panels: dict[str, list[Judgement]] = {}
    for j in judged:
        panels.setdefault(j.claim.scale.name, []).append(j)
    heights = [_ROW * len(found) for found in panels.values()]
    inner = sum(heights) + _AXIS * (len(panels) - 1)
    fig = make_subplots(len(panels), row_heights=heights, vertical_spacing=min(_AXIS / inner, 1))
    for row, (name, found) in enumerate(panels.items(), 1):
        scale, where = found[0].claim.scale, {"row": row, "col": 1}
        published = [(i, j.claim.value, *j.claim.interval) for i, j in enumerate(found)]
        obtained = [
            (i, j.estimate.value, *j.estimate.interval) for i, j in enumerate(found) if j.estimate
        ]
        for side, points, shift, colour, symbol in (
            ("Published", published, -0.15, theme.MUTED, "square-open"),
            ("Obtained", obtained, 0.15, theme.COLOURS[0], "circle"),
        ):
            shown = [[scale.shown(number) for number in point[1:]] for point in points]
            errors = {
                "array": [high - value for value, _, high in shown],
                "arrayminus": [value - low for value, low, _ in shown],
            }
            trace = go.Scatter(
                x=[value for value, *_ in shown],
                y=[point[0] + shift for point in points],
                error_x=errors | {"width": 0, "color": colour},
                text=["{} ({} to {})".format(*map(scale.text, point[1:])) for point in points],
                hovertemplate="%{text}",
                mode="markers",
                marker={"color": colour, "symbol": symbol, "size": 9},
                name=side,
                legendgroup=side,
                showlegend=row == 1,
            )
            fig.add_trace(trace, **where)
        for i, j in enumerate(found):
            span = {"y0": i - 0.5, "y1": i + 0.5, "layer": "below", **where}
            if (margin := j.claim.margin) is None:
                at = scale.shown(j.claim.null)
                fig.add_shape(type="line", x0=at, x1=at, line={"dash": "dot", "width": 1}, **span)
            else:
                x0, x1 = (scale.shown(j.claim.value + side * margin) for side in (-1, 1))
                fig.add_shape(type="rect", x0=x0, x1=x1, fillcolor=theme.GRID, line_width=0, **span)
        percent = ".0%" if scale.form.endswith("%") else None
        title = {"text": theme.text(name), "font_size": 13}
        fig.update_xaxes(title=title, tickformat=percent, **where)
        fig.update_yaxes(
            tickvals=list(range(len(found))),
            ticktext=[_label(j) for j in found],
            tickfont_size=12,
            range=[len(found) - 0.5, -0.5],
            showgrid=False,
            showline=False,
            ticks="",
            ticklabelstandoff=12,
            **where,
        )
    return theme.style(fig, height=inner + 110, margin={"t": 50, "b": 60}, legend={"y": 1})
