"""An executed notebook as a report: one offline page, with the code hidden at first."""

from html import escape
from typing import Any

from nbconvert.filters import markdown2html_mistune, strip_ansi
from nbformat import NotebookNode

from eegnb.plots.theme import PLOTLY_MIME
from eegnb.report import html
from eegnb.report.notebook import ANSWER


def _pre(text: str, kind: str = "") -> str:
    return f'<pre class="{kind}">{escape(strip_ansi(text))}</pre>'


def _output(output: dict[str, Any]) -> str:
    if output["output_type"] == "stream":
        # Warnings are for whoever reads the code, and those that matter are in the tables too.
        return _pre(output["text"], "source" if output["name"] == "stderr" else "")
    data = output.get("data", {})
    if PLOTLY_MIME in data:
        return html.figure(data[PLOTLY_MIME])
    if "application/vnd.jupyter.widget-view+json" in data:
        return ""
    if "text/html" in data:
        return data["text/html"]
    if "image/svg+xml" in data:
        return data["image/svg+xml"]
    if "image/png" in data:
        return (
            f'<img alt="" style="max-width:100%" src="data:image/png;base64,{data["image/png"]}">'
        )
    if "text/markdown" in data:
        return markdown2html_mistune(data["text/markdown"])
    return _pre(data["text/plain"]) if "text/plain" in data else ""


def report_page(notebook: NotebookNode, record: dict[str, Any]) -> str:
    """Return the page, with the run's answer under the notebook's opening text."""
    parts, answer = list[str](), list[str]()
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            parts.append(markdown2html_mistune(cell.source))
        elif cell.cell_type == "code":
            parts.append(_pre(cell.source, "source"))
            for output in cell.outputs:
                (answer if ANSWER in output.get("metadata", {}) else parts).append(_output(output))
    parts[1:1] = answer or [html.paragraph(record["summary"], "banner")]
    return html.page(record["title"] + " (simulated data)" * record["simulated"], "\n".join(parts))
