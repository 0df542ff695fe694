"""Figures of a comparison between two groups or conditions."""

import math

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from eegnb.measures.registry import all_measures
from eegnb.plots import theme
from eegnb.plots.scalp import Panel, scalp_maps
from eegnb.stats.groups import channel_means, effect_name


def measure_label(name: str, with_unit: bool = False) -> str:
    """Return a measure's label; a name that is not registered stands for itself."""
    entry = all_measures().get(name)
    return name if entry is None else entry.title if with_unit else entry.label


def measure_maps(table: pd.DataFrame, columns: int = 3) -> go.Figure:
    """Draw each measure of a tidy table on the head, as the median over its recordings."""
    panels = [
        Panel(
            measure_label(name),
            rows.groupby("channel", sort=False)["value"].median(),
            measure_label(name, with_unit=True),
        )
        for name, rows in table.groupby("measure", sort=False)
    ]
    return scalp_maps(panels, columns)


def _series(comparison: pd.DataFrame) -> list[tuple[str, str, pd.DataFrame]]:
    """Split a comparison by measure and, if it has several, by contrast; give each a title."""
    several = "contrast" in comparison and comparison["contrast"].nunique() > 1
    parts = comparison.groupby(["measure", "contrast"] if several else ["measure"], sort=False)
    return [(key[0], ": ".join([measure_label(key[0]), *key[1:]]), rows) for key, rows in parts]


def effect_title(comparison: pd.DataFrame) -> str:
    """Name a comparison's effect for an axis or a heading."""
    name = effect_name(comparison)
    return name[0].upper() + name[1:]


def group_maps(comparison: pd.DataFrame, control: str = "", case: str = "") -> go.Figure:
    """Draw both groups' medians and their difference, with significant channels marked.

    Medians go with the rank tests: a few outliers can paint a map of means that no test supports.
    For tests by the model, its standardised effect takes the place of the difference. It stands
    alone where there are not just two sides.

    Parameters
    ----------
    comparison
        From `eegnb.stats.groups.compare_groups`; each measure gets a row of maps.
    control, case
        The groups' names.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    panels = []
    for name, label, rows in _series(comparison.set_index("channel")):
        title, marked = measure_label(name, with_unit=True), list(rows.index[rows.significant])
        if "median_case" not in rows:
            panels.append(Panel(label, rows.effect, effect_title(rows), marked, diverging=True))
            continue
        both = rows[["median_control", "median_case"]]
        limits = (both.min().min(), both.max().max())
        difference, unit = rows.median_case - rows.median_control, f"Δ {title}"
        if "kind" in rows:
            difference, unit = rows.effect, effect_title(rows)
        panels += [
            Panel(f"{label}: {control}", rows.median_control, title, limits=limits),
            Panel(f"{label}: {case}", rows.median_case, title, limits=limits),
            Panel(f"{case} − {control}", difference, unit, marked, diverging=True),
        ]
    return scalp_maps(panels)


def person_values(
    table: pd.DataFrame,
    groups: list[str],
    *,
    by: str = "group",
    channel: str | None = None,
    paired: bool = False,
) -> go.Figure:
    """Draw each person's value over a box of the group, for each measure of a tidy table.

    Parameters
    ----------
    table
        A tidy table.
    groups
        The values of ``by`` to show, the control first.
    by
        The column that holds the groups.
    channel
        The channel to show; by default, the mean over channels.
    paired
        Whether to join each person's points.

    Returns
    -------
    plotly.graph_objects.Figure
    """
    shown = channel_means(table) if channel is None else table[table.channel == channel]
    names = list(table.measure.unique())
    columns = min(3, len(names))
    rows = math.ceil(len(names) / columns)
    fig = make_subplots(rows, columns, horizontal_spacing=0.1, vertical_spacing=0.2 / rows)
    people = list(shown.subject.unique())
    jitter = pd.Series(np.random.default_rng(0).uniform(-0.15, 0.15, len(people)), people)
    for i, name in enumerate(names):
        cell = {"row": i // columns + 1, "col": i % columns + 1}
        own = shown[shown.measure == name]
        sides = [own[own[by] == g].groupby("subject")["value"].mean().dropna() for g in groups]
        if paired:
            wide = pd.concat(sides, axis=1).dropna().assign(gap=np.nan)
            x = np.arange(wide.shape[1]) + jitter[wide.index].to_numpy()[:, None]
            line = {"color": "#c5ccd3", "width": 1}
            fig.add_scatter(x=x.ravel(), y=wide.to_numpy().ravel(), mode="lines", line=line, **cell)
        for at, values in enumerate(sides):
            colour = theme.COLOURS[at % len(theme.COLOURS)]
            box = {"boxpoints": False, "fillcolor": "rgba(0,0,0,0)", "hoverinfo": "skip"}
            fig.add_box(
                x0=at, y=values, width=0.55, line={"color": colour, "width": 1.2}, **box, **cell
            )
            fig.add_scatter(
                x=at + jitter[values.index],
                y=values,
                mode="markers",
                marker={"color": colour, "size": 7, "opacity": 0.75},
                hovertext=[f"{theme.text(who)}: {value:.4g}" for who, value in values.items()],
                hoverinfo="text",
                **cell,
            )
        ticks = [f"{theme.text(g)} (n = {len(v)})" for g, v in zip(groups, sides, strict=True)]
        fig.update_xaxes(tickvals=list(range(len(groups))), ticktext=ticks, showgrid=False, **cell)
        fig.update_xaxes(range=[-0.6, len(groups) - 0.4], **cell)
        fig.update_yaxes(title_text=theme.text(measure_label(name, with_unit=True)), **cell)
    return theme.style(fig, showlegend=False, height=300 * rows + 60, margin_t=30)


def values_against_score(table: pd.DataFrame, column: str, title: str) -> go.Figure:
    """Draw each person's mean over channels against a numeric ``column``, a panel a measure."""
    means = channel_means(table).groupby(["measure", "subject"], sort=False)[[column, "value"]]
    names = list(table.measure.unique())
    columns = min(3, len(names))
    rows = math.ceil(len(names) / columns)
    fig = make_subplots(rows, columns, horizontal_spacing=0.1, vertical_spacing=0.3 / rows)
    for i, name in enumerate(names):
        cell, own = {"row": i // columns + 1, "col": i % columns + 1}, means.mean().loc[name]
        fig.add_scatter(
            x=own[column],
            y=own["value"],
            mode="markers",
            marker={"color": theme.COLOURS[0], "size": 7, "opacity": 0.75},
            hovertext=[f"{theme.text(who)}: {value:.4g}" for who, value in own["value"].items()],
            hoverinfo="text",
            **cell,
        )
        fig.update_xaxes(title_text=theme.text(title), **cell)
        fig.update_yaxes(title_text=theme.text(measure_label(name, with_unit=True)), **cell)
    return theme.style(fig, showlegend=False, height=300 * rows + 60, margin_t=30)


def effect_sizes(comparison: pd.DataFrame, control: str = "", case: str = "") -> go.Figure:
    """Draw each channel's effect with its interval; filled where significant."""
    channels, series = list(comparison.channel.unique()), _series(comparison)
    letter = "g" if "kind" in comparison else "r"
    direction = f"<br>({theme.text(case)} above {theme.text(control)})" if case else ""
    fig = theme.figure(
        xaxis={
            "tickvals": list(range(len(channels))),
            "ticktext": [theme.text(channel) for channel in channels],
            "range": [-0.7, len(channels) - 0.3],
            "showgrid": False,
            "title_text": "Channel",
        },
        yaxis={
            "range": [-1.05, 1.05] if letter == "r" else None,
            "title_text": effect_title(comparison) + direction,
        },
        showlegend=True,
    )
    fig.add_hline(0, line={"color": theme.MUTED, "width": 1})
    for i, (_, label, rows) in enumerate(series):
        colour = theme.COLOURS[i % len(theme.COLOURS)]
        fig.add_scatter(
            x=rows.channel.map(channels.index) + 0.6 * ((i + 0.5) / len(series) - 0.5),
            y=rows.effect,
            error_y={
                "array": rows.effect_high - rows.effect,
                "arrayminus": rows.effect - rows.effect_low,
                "thickness": 1,
                "width": 0,
                "color": colour,
            },
            mode="markers",
            marker={
                "size": 8,
                "color": np.where(rows.significant, colour, "white").tolist(),
                "line": {"color": colour, "width": 1.5},
            },
            name=theme.text(label),
            hovertext=[
                f"{theme.text(r.channel)}: {letter} = {r.effect:.2f}, "
                f"corrected p = {r.p_corrected:.2g}"
                for r in rows.itertuples()
            ],
            hoverinfo="text",
        )
    return fig
