"""The audit, which stands above the results of every page."""

from typing import TYPE_CHECKING

import ipywidgets as ipw
from markupsafe import Markup

from eegnb.widgets._jobs import Jobs
from eegnb.widgets._look import Text, fold
from eegnb.widgets._plot import Plot

if TYPE_CHECKING:
    from eegnb.audit import Audit
    from eegnb.audit._brief import Brief


class AuditCard(ipw.Box):
    """Three lines. The findings and the spectra unfold on a click."""

    def __init__(self, jobs: Jobs, title: str, *extra: ipw.Widget) -> None:
        self._findings, self._spectra = Text(kind="findings"), Plot(jobs)
        self.account = Text(kind="hint")
        self._fold = fold("Spectra as recorded", self._spectra, self.account)
        heading = Text(Markup("<h2>{}</h2>").format(title), "title")
        children = [heading, *extra, self._findings, self._fold]
        super().__init__(children, _dom_classes=["eeg-card", "eeg-audit"])
        self._fold.observe(jobs.guard(self._draw_spectra), "selected_index")

    def show(self, audit: "Audit", brief: "Brief") -> None:
        """Show an audit in place of the last."""
        from eegnb.report.audit import audit_html

        self.audit, self.brief = audit, brief
        self._findings.set(Markup(audit_html(audit, brief=brief)))
        self._draw_spectra()

    def _draw_spectra(self) -> None:
        from eegnb.plots.audit import group_spectra

        if self._fold.selected_index is not None:
            self._spectra.show(group_spectra(self.audit))
