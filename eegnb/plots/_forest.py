"""A forest plot: each cohort's estimate for a claim, the pooled one and the published one."""

import textwrap

import plotly.graph_objects as go

from eegnb.plots import theme
from eegnb.studies._pooling import Evidence


def forest_figure(evidence: Evidence) -> go.Figure:
    """Draw a row an estimate. A cohort that is left out has a cross, and the reason in its name."""
    claim, pooled = evidence.judgement.claim, evidence.pooled
    scale, rows = claim.scale, []
    for entry in evidence.entries:
        e, reason = entry.estimate, f", left out: {entry.left_out}" * bool(entry.left_out)
        look = ("x-thin-open", theme.MUTED) if reason else ("circle", theme.COLOURS[0])
        rows.append((f"{entry.label} ({e.n} people){reason}", e.value, e.interval, *look))
    if pooled:
        e = pooled.estimate
        rows.append((f"Pooled ({e.n} people)", e.value, e.interval, "diamond", theme.INK))
    rows.append(("Published", claim.value, claim.interval, "square-open", theme.MUTED))
    fig = theme.figure(height=100 + 42 * len(rows), showlegend=False, margin_t=30)
    for y, (_, value, (low, high), symbol, colour) in enumerate(rows):
        x, start, end = map(scale.shown, (value, low, high))
        fig.add_scatter(
            x=[x],
            y=[y],
            error_x={"array": [end - x], "arrayminus": [x - start], "width": 0, "color": colour},
            mode="markers",
            marker={"symbol": symbol, "color": colour, "size": 14 if symbol == "diamond" else 10},
            hovertemplate="{} ({} to {})<extra></extra>".format(
                *map(scale.text, (value, low, high))
            ),
        )
    if claim.margin is None:
        fig.add_vline(scale.shown(claim.null), line={"dash": "dot", "width": 1})
    else:
        ends = (scale.shown(claim.value + side * claim.margin) for side in (-1, 1))
        fig.add_vrect(*ends, fillcolor=theme.GRID, line_width=0, layer="below", opacity=1)
    percent = ".0%" if scale.form.endswith("%") else None
    fig.update_xaxes(title_text=theme.text(scale.name), tickformat=percent)
    return fig.update_yaxes(
        tickvals=list(range(len(rows))),
        ticktext=["<br>".join(map(theme.text, textwrap.wrap(row[0], 44))) for row in rows],
        range=[len(rows) - 0.5, -0.5],
        showgrid=False,
        showline=False,
        ticks="",
        ticklabelstandoff=12,
    )
