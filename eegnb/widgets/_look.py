"""The pieces from which widgets and pages are laid out. Text given to them is never markup."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as ipw
from markupsafe import Markup, escape

STATIC = Path(__file__).parent / "static"

SIMULATED = "Simulated data. These are not real people, and show nothing about depression."


def static(name: str) -> str:
    """Return a script or style sheet that ships with the widgets."""
    return (STATIC / name).read_text(encoding="utf-8")


class Look(anywidget.AnyWidget):
    """Brings the style sheet into the browser, and lets the keyboard open folded sections."""

    _esm = static("look.js")
    _css = static("style.css")

    def __init__(self) -> None:
        super().__init__(_dom_classes=["eeg-hidden"])


class Text(ipw.HTML):
    """A paragraph. Only `Markup` is taken as HTML; any other string shows as it is written."""

    def __init__(self, content: str = "", kind: str = "text") -> None:
        super().__init__(_dom_classes=[f"eeg-{kind}"])
        self.set(content)

    def set(self, content: str) -> None:
        """Replace the content; without any, the paragraph takes no room."""
        self.value = str(escape(content))
        reveal(self, bool(content))


def reveal(widget: ipw.DOMWidget, shown: bool = True) -> None:
    """Show or hide a widget."""
    if isinstance(widget, anywidget.AnyWidget):  # once drawn, these do not follow their classes
        widget.layout.display = None if shown else "none"
    else:
        (widget.remove_class if shown else widget.add_class)("eeg-hidden")


def box(kind: str, *children: ipw.Widget) -> ipw.Box:
    """Return a container that the style sheet lays out as ``kind``."""
    return ipw.Box(children, _dom_classes=[f"eeg-{name}" for name in kind.split()])


def card(title: str, *children: ipw.Widget) -> ipw.Box:
    """Return a titled panel."""
    return box("card", Text(Markup("<h2>{}</h2>").format(title), "title"), *children)


def fold(title: str, *children: ipw.Widget) -> ipw.Accordion:
    """Return a closed section that opens on a click."""
    return ipw.Accordion([box("stack", *children)], titles=[title], _dom_classes=["eeg-fold"])


def button(label: str, action: Callable[[], Any], *, primary: bool = False) -> ipw.Button:
    """Return a button that calls ``action``."""
    widget = ipw.Button(description=label, _dom_classes=["eeg-primary"] if primary else [])
    widget.on_click(lambda _: action())
    return widget


def entry(label: str, placeholder: str = "") -> ipw.Text:
    """Return a text field that reports its value once the user has finished typing."""
    return ipw.Text(description=label, placeholder=placeholder, continuous_update=False)


def offer(
    choice: ipw.Dropdown, options: Sequence[tuple[str, Any]], prefer: Any = None, anew: bool = False
) -> None:
    """Give a list new ``(label, value)`` options. Unless ``anew``, its choice stays if it can."""
    values = [value for _, value in options]
    present = None if anew else choice.value
    wanted = next((v for v in (present, prefer) if v is not None and v in values), None)
    with choice.hold_sync():
        if tuple(options) != tuple(choice.options):
            choice.options = tuple(options)
        if values:
            choice.value = values[0] if wanted is None else wanted


def link(page: str, text: str, kind: str = "") -> Markup:
    """Return a link to a dashboard. It is relative, and so holds under any base URL."""
    return Markup('<a class="{}" href="{}.ipynb">{}</a>').format(kind, page, text)


def bullets(lines: Iterable[str]) -> Markup:
    """Return a list; nothing if there are no lines."""
    items = Markup().join(Markup("<li>{}</li>").format(line) for line in lines)
    return Markup("<ul>{}</ul>").format(items) if items else Markup()


def table(frame: Any) -> Markup:
    """Return a DataFrame as a table, in the way that reports show it."""
    from eegnb.report import html

    return Markup(html.table(frame))


def facts(items: dict[str, Any]) -> Markup:
    """Return a line of labelled figures."""
    item = Markup("<div><small>{}</small><b>{}</b></div>")
    row = Markup().join(item.format(label, value) for label, value in items.items())
    return Markup('<div class="facts">{}</div>').format(row)
