"""Pieces of HTML, and the one-file page that holds them. Whatever a user wrote stays text."""

import functools
import math
import re
from collections.abc import Iterable
from html import escape
from importlib import resources
from typing import Any

import jinja2
import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from eegnb import __version__
from eegnb.plots import theme
from eegnb.report._outline import with_contents, with_glossary

_FIGURE = '<figure class="plot">'
#: Numbers that a table must not break over two lines, such as an interval or a date.
_RANGE = re.compile(r"\(?[-−]?\d[\d.%]{0,12}(?:(?: to | [+±] |[-–])[-−]?\d[\d.%]{0,12}){1,2}\)?")
SIMULATED = (
    "Simulated data. Nobody was recorded: the results show how the method behaves, and are no "
    "evidence about depression."
)


@functools.cache
def _resource(name: str) -> str:
    return (resources.files("eegnb.report") / name).read_text(encoding="utf-8")


def stylesheet() -> str:
    """Return the CSS of the pieces, which applies inside an element of class ``eegnb``."""
    return _resource("style.css")


def paragraph(text: str, kind: str = "") -> str:
    """Return a paragraph. ``kind`` may be "caption", "banner" or "banner simulated|problem"."""
    lines = escape(text, quote=False).replace("\n", "<br>")
    return f'<p class="{kind}">{lines}</p>' if kind else f"<p>{lines}</p>"


def bullets(items: Iterable[str]) -> str:
    """Return a list."""
    return f"<ul>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>"


def what_to_cite(references: Iterable[str]) -> str:
    """Return the section that lists the publications, in their order, and then the software."""
    software = (
        f"The eegnb contributors. eegnb, version {__version__} (computer software).",
        "Gramfort A, Luessi M, Larson E, et al. (2013). MEG and EEG data analysis with MNE-Python. "
        "Frontiers in Neuroscience 7, 267.",
    )
    sources = list(dict.fromkeys(filter(None, references)))
    order = "the sources of the methods first, then the software" if sources else "the software"
    items = "".join(f"<li>{escape(text)}</li>" for text in (*sources, *software))
    advice = f"If you publish these results, cite {order}. Cite the source of the data too."
    return f"<h2>What to cite</h2>{paragraph(advice)}<ol>{items}</ol>"


def folded(summary: str, content: str) -> str:
    """Return HTML ``content`` behind a line of text to click."""
    return f"<details><summary>{escape(summary)}</summary>{content}</details>"


def _cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None or value is pd.NA:
        return "–"
    if isinstance(value, float | np.floating):
        value = float(value)
        if not math.isfinite(value):
            return "–" if math.isnan(value) else f"{'−' * int(value < 0)}∞"
        if abs(value) >= 100 or value == 0:
            return f"{value:,.0f}"
        return f"{value:.1e}" if abs(value) < 1e-4 else f"{value:#.3g}"
    return _RANGE.sub(r'<span class="whole">\g<0></span>', escape(str(value)))


def table(frame: pd.DataFrame) -> str:
    """Return a table with three significant digits. An index that has labels is shown too."""
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.rename_axis([name or " " for name in frame.index.names]).reset_index()
    kinds = [' class="number"' if dtype.kind in "iuf" else "" for dtype in frame.dtypes]

    def row(tag: str, values: Iterable[Any]) -> str:
        cells = (f"<{tag}{k}>{_cell(v)}</{tag}>" for k, v in zip(kinds, values, strict=True))
        return f"<tr>{''.join(cells)}</tr>"

    head = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    body = "".join(row("td", values) for values in frame.itertuples(index=False, name=None))
    content = f"<thead>{row('th', head)}</thead><tbody>{body}</tbody>"
    return f'<div class="scroll"><table class="grid">{content}</table></div>'


def figure(fig: go.Figure | dict[str, Any]) -> str:
    """Return a figure that `page` draws, with buttons that save it as SVG and as PNG."""
    spec = fig if isinstance(fig, dict) else fig.to_plotly_json()
    layout = spec.get("layout", {})
    # plotly's encoder escapes "<", so no label can end the script element.
    data = to_json_plotly({"data": spec["data"], "layout": layout})
    return (
        f'{_FIGURE}<div style="height:{int(layout.get("height") or 420)}px"></div>'
        f'<script type="application/json">{data}</script>'
        '<div class="save"><button type="button" value="svg">Save as SVG</button>'
        '<button type="button" value="png">Save as PNG</button></div></figure>'
    )


def page(title: str, body: str) -> str:
    """Return a whole page that works offline, with a table of contents and a glossary.

    plotly's script is in it once, if it is needed.
    """
    body, contents = with_contents(with_glossary(body))
    return jinja2.Template(_resource("page.html.j2"), autoescape=True).render(
        title=title,
        body=body,
        contents=contents,
        style=stylesheet(),
        has_code='class="source"' in body,
        plotly=get_plotlyjs() if _FIGURE in body else "",
        config=theme.CONFIG,
        version=__version__,
    )
