"""The one look of every figure."""

import html
import json
from typing import Any

import plotly.graph_objects as go

#: Okabe and Ito's colours, which stay distinct in the common kinds of colour blindness.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442"]
INK, MUTED, GRID = "#1f2933", "#66737f", "#e6eaee"
SEQUENTIAL, DIVERGING = "Viridis", "RdBu_r"
FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"

#: For every figure shown anywhere. plotly's cloud button would send health data off the machine.
CONFIG: dict[str, Any] = {
    "showSendToCloud": False,
    "displaylogo": False,
    "responsive": True,
    "modeBarButtonsToRemove": ["select2d", "lasso2d"],
    "toImageButtonOptions": {"format": "svg"},
}
PLOTLY_MIME = "application/vnd.plotly.v1+json"

_AXIS = {
    "gridcolor": GRID,
    "linecolor": MUTED,
    "showline": True,
    "zeroline": False,
    "ticks": "outside",
    "tickcolor": MUTED,
    "automargin": True,
    "title": {"standoff": 8},
}
TEMPLATE = go.layout.Template(
    layout={
        "font": {"family": FONT, "size": 13, "color": INK},
        "colorway": COLOURS,
        "colorscale": {"sequential": SEQUENTIAL, "diverging": DIVERGING},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "margin": {"l": 60, "r": 20, "t": 60, "b": 50},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "title": {"x": 0, "xref": "paper", "font": {"size": 15}},
        "hovermode": "closest",
    }
)


def style(fig: go.Figure, **layout: Any) -> go.Figure:
    """Give a figure the theme, and any further layout."""
    fig.layout.template = TEMPLATE
    return fig.update_layout(**layout)


def figure(**layout: Any) -> go.Figure:
    """Return an empty figure in the theme."""
    return go.Figure(layout={"template": TEMPLATE, "height": 380}).update_layout(**layout)


def text(label: object) -> str:
    """Make a user's label safe: plotly reads tags, ``%{…}`` and ``$…$`` in any text."""
    return html.escape(str(label), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def mark_simulated(fig: go.Figure) -> go.Figure:
    """Stamp the figure itself, so that the mark survives an export."""
    if not any(note.name == "simulated" for note in fig.layout.annotations):
        top = fig.layout.margin.t if fig.layout.margin.t is not None else TEMPLATE.layout.margin.t
        fig.add_annotation(
            name="simulated",
            text="SIMULATED DATA",
            font={"size": 11, "color": "#9a4b00"},
            bgcolor="#fff3e0",
            showarrow=False,
            xref="paper",
            yref="paper",
            x=1,
            y=1,
            xanchor="right",
            yanchor="top",
            yshift=top,
        )
    return fig


def show(fig: go.Figure, simulated: bool = False) -> None:
    """Show a figure in a notebook, without plotly's button that uploads it.

    Parameters
    ----------
    fig
        Any plotly figure.
    simulated
        Whether to stamp it as showing simulated data.
    """
    from IPython.display import display

    display(bundle(fig, simulated), raw=True)


def bundle(fig: go.Figure, simulated: bool = False) -> dict[str, Any]:
    """Return what `show` sends to the notebook."""
    marked = mark_simulated(go.Figure(fig)) if simulated else fig
    return {PLOTLY_MIME: json.loads(marked.to_json()) | {"config": CONFIG}}
