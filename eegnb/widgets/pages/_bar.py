"""The bar of links over every page, with the glossary."""

from collections.abc import Callable, Iterable
from typing import Any

import anywidget
import traitlets
from markupsafe import Markup

from eegnb._glossary import terms, terms_in
from eegnb.widgets._look import static
from eegnb.widgets._plot import send_library
from eegnb.widgets._settings import TITLES


class Bar(anywidget.AnyWidget):
    """Links to the pages. It also tells the user if the kernel stops answering.

    Parameters
    ----------
    current
        The page on show.
    on_beat
        Called once the page is drawn, every few seconds after that, and when a link is followed.
        It receives the browser's id, the page that the browser wants, and whether it is visible.
    in_place
        Whether a link asks this kernel for its page, instead of loading another notebook.
    """

    _esm = static("library.js") + static("bar.js")
    current = traitlets.Unicode().tag(sync=True)
    in_place = traitlets.Bool().tag(sync=True)
    titles: Any = traitlets.List().tag(sync=True)
    terms: Any = traitlets.List().tag(sync=True)

    def __init__(
        self, current: str, on_beat: Callable[[str, str | None, bool], None], in_place: bool
    ) -> None:
        entries = sorted(([t.title, t.text] for t in terms()), key=lambda term: term[0].lower())
        super().__init__(current=current, in_place=in_place, terms=entries)
        self.titles, self._dom_classes = list(TITLES.items()), ["eeg-nav"]

        def answer(_: Any, message: dict[str, Any], buffers: Any) -> None:
            if message.get("event") == "library":
                send_library(self)
                return
            self.send({})
            page = message["page"] if message["page"] in TITLES else None
            on_beat(str(message["visitor"]), page, message["visible"])

        self.on_msg(answer)


def explained(labels: Iterable[str]) -> Markup:
    """Return the full names of some measures, each as a link into the glossary."""
    link = Markup('<a href="#glossary" data-word="{0}">{0}</a>')
    return Markup(" · ").join(link.format(term.title) for term in terms_in("; ".join(labels)))
