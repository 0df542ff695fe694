"""The audit as HTML, for the top of a report or dashboard."""

from html import escape

import pandas as pd

from eegnb.audit import Audit, Finding
from eegnb.audit._brief import Brief
from eegnb.audit.findings import FACTORS, count, listed
from eegnb.plots.audit import group_spectra
from eegnb.report import html

_STYLE = """<style>
.eegnb-audit { font: 14px/1.45 system-ui, sans-serif; color: #1f2933; margin: .6em 0; }
.eegnb-audit p { margin: .3em 0; line-height: 1.45; }
.eegnb-audit .finding { border-left: 4px solid #8793a0; background: #f4f6f8; margin: .35em 0;
  padding: .35em .7em; overflow-wrap: anywhere; }
.eegnb-audit .serious { border-color: #b3261e; background: #fdeeed; }
.eegnb-audit .warning { border-color: #c77700; background: #fff6e5; }
.eegnb-audit .brief { display: grid; grid-template-columns: fit-content(36%) minmax(0, 1fr);
  width: auto; gap: .35em 1em; margin: 0 0 .4em; padding: .55em .8em; font-size: inherit;
  border-left: 4px solid #8793a0; background: #f4f6f8; overflow-wrap: anywhere; }
.eegnb-audit .brief > * { margin: 0; padding: 0; width: auto; float: none; }
.eegnb-audit .brief dt { font-weight: 600; }
.eegnb-audit .brief.no { border-color: #b3261e; background: #fdeeed; }
.eegnb-audit .brief.partly { border-color: #c77700; background: #fff6e5; }
.eegnb-audit summary { cursor: pointer; display: list-item; color: inherit; font-size: inherit; }
</style>"""


def _safe(text: object) -> str:
    # Notebooks typeset whatever stands between two dollar signs.
    return escape(str(text)).replace("$", "<span>$</span>")


def _finding(finding: Finding, unfolded: bool) -> str:
    label = finding.severity.capitalize()
    if finding.confound:
        label += f", confound of {FACTORS[finding.confound]}"
    facts = {"Endangers": finding.describe_measures() + ".", "Remedy": finding.remedy}
    if names := list(finding.recordings):
        facts[count(len(names))] = listed(names, 100) + "."
    body = "".join(f"<p><b>{key}:</b> {_safe(text)}</p>" for key, text in facts.items())
    return (
        f'<details class="finding {finding.severity}"{" open" * unfolded}>'
        f"<summary><b>{label}.</b> {_safe(finding.message)}</summary>{body}</details>"
    )


def audit_html(audit: Audit, *, unfolded: bool = False, brief: Brief | None = None) -> str:
    """Return the audit in three lines, over its findings, as a fragment with its own style.

    Parameters
    ----------
    audit
        The result of `eegnb.audit.audit`.
    unfolded
        Show the findings with their recordings, measures and remedies at once, not on a click.
    brief
        The three lines from ``audit.in_brief``. By default they speak of all measures.

    Returns
    -------
    str
    """
    brief = brief or audit.in_brief()
    lines = "".join(f"<dt>{_safe(ask)}</dt><dd>{_safe(text)}</dd>" for ask, text in brief.lines)
    first, _, more = audit.summary().partition(". ")
    details = f"<p>{_safe(audit.summary())}</p>"
    if audit.findings:
        findings = "".join(_finding(finding, unfolded) for finding in audit.findings)
        details = (
            f"<details{' open' * unfolded}><summary>{_safe(first.rstrip('.'))}. See the details."
            f"</summary><p>{_safe(more)}</p>{findings}</details>"
        )
    three = f'<dl class="brief {brief.answer}">{lines}</dl>'
    return f'<div class="eegnb-audit">{_STYLE}{three}{details}</div>'


def _properties(p: pd.DataFrame) -> pd.DataFrame:
    at_temples = pd.DataFrame(p.muscle.tolist(), p.index, dtype=float)[[0, 1]].mean(axis=1)
    p = p.assign(temples=at_temples, rejected_share=p.get("rejected_share"))

    def numbers(column: str, form: str) -> pd.Series:
        return p[column].map(lambda value: "–" if pd.isna(value) else format(value, form))

    faults = [
        "; ".join(f"{kind} {listed(list(names), 4)}" for kind, names in row.items() if len(names))
        for row in p[["flat", "clipped", "noisy", "bridged"]].to_dict("records")
    ]
    return pd.DataFrame(
        {
            "Recording": p.recording,
            "Group": p.group,
            "Flagged for": p.flag,
            "Rate (Hz)": numbers("sfreq", "g"),
            "Length (s)": numbers("duration", ".0f"),
            "EEG + other channels": [
                f"{len(a)} + {len(b)}" for a, b in zip(p.channels, p.other_channels, strict=True)
            ],
            "High-pass (Hz)": numbers("high_pass", ".1f"),
            "Low-pass (Hz)": numbers("low_pass", ".0f"),
            "Lines (Hz)": p.lines.map(lambda lines: listed([f"{hz:.1f}" for hz in lines], 4)),
            "Peak to peak (µV)": numbers("amplitude", ".3g"),
            "Clean": numbers("clean_share", ".0%"),
            "Rejected": numbers("rejected_share", ".0%"),
            "Muscle at temples (dB)": numbers("temples", ".1f"),
            "Blinks a minute": numbers("blink_rate", ".0f"),
            "Heartbeat (µV)": numbers("heartbeat", ".0f"),
            "Alpha peak (Hz)": numbers("alpha_peak", ".2f"),
            "Bad channels": faults,
        }
    )


def audit_page(audit: Audit, title: str) -> str:
    """Return a whole page that works offline: findings, spectra and every recording."""
    caption = (
        "Thin lines are recordings and thick ones medians. A filter shows as a knee, and an "
        "electrical line as a spike."
    )
    legend = (
        "A dash means that none shows in the signal, or that it cannot be measured. Clean is the "
        "share of 4 s windows without a fault, and rejected the share of the recipe's segments. "
        "Muscle is the power at 32–47 Hz at the temples over that at the top of the head."
    )
    parts = [
        f"<h1>{escape(title)}</h1>",
        html.paragraph(html.SIMULATED, "banner simulated") if audit.simulated else "",
        audit_html(audit, unfolded=True),
        "<h2>Spectra</h2>",
        html.figure(group_spectra(audit)),
        html.paragraph(caption, "caption"),
        "<h2>Recordings</h2>",
        f'<div style="white-space: nowrap">{html.table(_properties(audit.properties))}</div>',
        html.paragraph(legend, "caption"),
        html.what_to_cite(()),
    ]
    return html.page(title, "".join(parts))
