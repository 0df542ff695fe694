"""A place for one plotly figure after another.

plotly's FigureWidget carries 5 MB of script each time and cannot follow a drag; this one shares a
single copy of the script between all the figures of a page.
"""

import functools
from collections.abc import Callable
from typing import Any

import anywidget
import traitlets

from eegnb._files import plotly_script
from eegnb.widgets._jobs import Jobs
from eegnb.widgets._look import static


def serialise(figure: Any, simulated: bool = False) -> str:
    """Return what `Plot.figure` takes, so that a job can prepare figures ahead of the click."""
    from plotly.io.json import to_json_plotly

    from eegnb.plots import theme

    stamped = theme.mark_simulated(figure) if simulated else figure
    # Without typesetting, a label between dollar signs stays text too.
    return to_json_plotly({**stamped.to_dict(), "config": {**theme.CONFIG, "typesetMath": False}})


def send_library(widget: anywidget.AnyWidget) -> None:
    """Answer a widget's request for plotly.js."""
    widget.send({"library": True}, [plotly_script().read_bytes()])


class Plot(anywidget.AnyWidget):
    """Shows a figure, and passes on a click on a point or a drag along the x axis."""

    _esm = static("library.js") + static("plot.js")
    figure = traitlets.Unicode().tag(sync=True)
    draggable = traitlets.Bool().tag(sync=True)

    def __init__(
        self,
        jobs: Jobs,
        *,
        on_click: Callable[[dict[str, Any]], None] | None = None,
        on_drag: Callable[[float], None] | None = None,
    ) -> None:
        super().__init__(draggable=on_drag is not None)
        self._jobs, self._on_click, self._on_drag = jobs, on_click, on_drag
        self.on_msg(lambda _, message, buffers: self.receive(message))

    def show(self, figure: Any, simulated: bool = False) -> None:
        """Draw a plotly figure in place of the last one, stamped if its data is simulated."""
        self.figure = serialise(figure, simulated)

    def receive(self, message: dict[str, Any]) -> None:
        """Answer a message from the browser."""
        if message["event"] == "library":
            send_library(self)
        elif message["event"] == "click" and self._on_click is not None:
            self._jobs.guard(functools.partial(self._on_click, message["point"]))()
        elif message["event"] == "drag" and self._on_drag is not None:
            self._jobs.guard(functools.partial(self._on_drag, message["x"]))()
            self.send({"dragged": True})
