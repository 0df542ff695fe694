"""The page of ``eegnb pool``."""

from html import escape

import pandas as pd

from eegnb.plots import theme
from eegnb.plots._claims import claims_figure
from eegnb.plots._forest import forest_figure
from eegnb.report import html
from eegnb.studies import claims, get_study
from eegnb.studies._pooling import Evidence, Pooling, differences

_METHODS = (
    "Estimates were combined by random-effects meta-analysis (statsmodels), with Paule and "
    "Mandel's variance between cohorts. The 95% interval is the widest of the normal one, Hartung "
    "and Knapp's t interval, and a jackknife t interval. Confounded runs and repeats of a cohort "
    "were left out, and simulated runs were not combined with real ones."
)
_LIMITS = (
    "With two or three cohorts, the difference between labs is hardly known. The pooled interval "
    "can then be wider than that of each cohort.",
    "Cohorts that share only some of their people are not recognised. Check that yourself.",
    "If labs send only the results that they like, the pooled estimate is too large.",
)


def _claim(evidence: Evidence) -> str:
    j, pooled = evidence.judgement, evidence.pooled
    fig = forest_figure(evidence)
    caption = "Estimates with their 95% intervals. "
    caption += "The grey band is the margin." if j.claim.margin else "The dotted line is no effect."
    if pooled:
        weights = zip(evidence.used, pooled.weights, strict=True)
        caption += (
            f" Weights: {', '.join(f'{entry.label} {share:.0%}' for entry, share in weights)}. "
            f"Heterogeneity: an estimated {pooled.i2:.0%} of the variation between the cohorts is "
            f"more than chance (I²; τ = {pooled.tau:.2g}, Cochran's test p = {pooled.p:.2g})."
        )
    return (
        f"<h3>The claim that {escape(j.claim.text)}</h3>{html.paragraph(evidence.sentence)}"
        + html.figure(theme.mark_simulated(fig) if j.verdict == "simulated" else fig)
        + html.paragraph(f"{caption} Published value: {j.claim.basis}", "caption")
    )


def _study(name: str, pooling: Pooling) -> str:
    study, runs = get_study(name), pooling.runs[name]
    own = [each for each in pooling.evidence if each.study.name == name]
    overview = claims_figure([each.judgement for each in own])
    simulated = any(each.judgement.verdict == "simulated" for each in own)
    cohorts = pd.DataFrame(
        {
            "Cohort": label,
            "People in each group": " + ".join(map(str, run.people)),
            "Data": "simulated" if run.simulated else "real",
            "Audit findings": ", ".join(f"{k}: {n}" for k, n in run.audit.items()) or "none",
            "eegnb": run.eegnb,
        }
        for label, run in runs.items()
    )
    content = f"<h2>{escape(study.title)}</h2>{html.paragraph(f'After {study.source}', 'caption')}"
    content += html.paragraph(html.SIMULATED, "banner simulated") * simulated
    content += html.figure(theme.mark_simulated(overview) if simulated else overview)
    content += html.table(cohorts)
    if len(differing := differences(runs)):
        content += html.paragraph("The runs differ in these settings.") + html.table(differing)
    return content + "".join(map(_claim, own))


def pool_page(pooling: Pooling) -> str:
    """Return the page, which works offline."""
    answer = html.bullets(each.sentence for each in pooling.evidence)
    body = f'<h1>Evidence across labs</h1><h2>The answer in brief</h2><div class="banner">{answer}'
    body += "</div>"
    if pooling.notes:
        body += f'<div class="banner problem">{html.bullets(pooling.notes)}</div>'
    body += "".join(_study(name, pooling) for name in pooling.runs)
    body += f"<h2>Methods</h2>{html.paragraph(f'{_METHODS} {claims.methods_sentence()}')}"
    cite = html.what_to_cite(get_study(name).source for name in pooling.runs)
    return html.page("Evidence across labs", f"{body}<h2>Limits</h2>{html.bullets(_LIMITS)}{cite}")
