"""A run's verdicts on its source's claims: as sentences, as a table, and as rows of findings."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from eegnb.preprocess import Recipe
from eegnb.stats.verdicts import Judgement, judge, people_needed
from eegnb.studies.run import Run

#: With more claims than this, the answer counts them, and the table beside it has each one.
_MOST_SENTENCES = 5
MEANINGS = {
    "agrees": "an effect is significant in the published direction, or a level is close to the "
    "published one",
    "did not replicate": "the estimate is further from the published one than chance explains",
    "inconclusive": "there are too few people to decide. It does not mean that there is no effect",
    "confounded": "the recordings differ in a way that could cause or hide the effect",
    "simulated": "the data is simulated, so it is no evidence",
}


def confound(run: Run, measure: str, by: str = "") -> str:
    """Name the confounds that endanger a measure, or a combination such as ``hfd+dfa``.

    With ``by``, only those of a contrast of "group", "session" or "condition" are named.
    """
    texts = []
    for name, recipe in _with_recipes(run, measure):
        texts += run.audit.endangers(name, recipe, by).split("; ")
    return "; ".join(dict.fromkeys(filter(None, texts)))


def _with_recipes(run: Run, measure: str) -> Iterator[tuple[str, Recipe]]:
    for name in re.split(r"\s*[+,]\s*", measure):
        yield name, next((r for r, names in run.computed.items() if name in names), run.recipe)


def judgements(run: Run) -> list[Judgement]:
    """Judge each claim of the study by the estimate that the run's steps have given for it."""
    return [
        judge(
            claim,
            run.estimates.get(claim.key),
            simulated=run.simulated,
            # No factor has this name, so only what spoils any claim is named, such as duplicates.
            confound=confound(
                run, claim.measure, run.contrasts.get(claim.key) or claim.by or "none"
            ),
        )
        for claim in run.study.claims
    ]


def _with_interval(j: Judgement, value: float, interval: tuple[float, float]) -> str:
    text = j.claim.scale.text
    return f"{text(value)} ({text(interval[0])} to {text(interval[1])})"


def published_text(j: Judgement) -> str:
    """Write the source's estimate with its 95% interval."""
    return _with_interval(j, j.claim.value, j.claim.interval)


def obtained_text(j: Judgement) -> str:
    """Write the cohort's estimate with its 95% interval."""
    if j.estimate is None:
        return "no estimate"
    return _with_interval(j, j.estimate.value, j.estimate.interval)


def verdict_text(j: Judgement) -> str:
    """Write the verdict, with "smaller than published" where that applies."""
    return j.verdict + ", but smaller than published" * (j.verdict == "agrees" and j.smaller)


def _to_decide(j: Judgement) -> str:
    """Say how many people an inconclusive claim needs."""
    if j.estimate is None:
        return ""
    if (needed := j.people_needed) is None:
        return "No realistic number of people would decide it."
    if needed > j.estimate.n:
        return f"About {needed:,} people in all would decide it (80% power)."
    if j.claim.margin is not None:
        return (
            f"{needed:,} people are enough (80% power) if the published level is exact, but this "
            "estimate lies too near the edge of the margin."
        )
    half = people_needed(j.claim, j.estimate, share=0.5)
    return f"{needed:,} people are enough for the published effect (80% power)" + (
        f"; one of half that size needs about {half:,}." if half else "."
    )


def sentence(j: Judgement, why_not: str = "", advice: str = "") -> str:
    """Put one verdict into words that can be quoted without the rest of the report.

    ``advice`` on an inconclusive result replaces the number of people that it needs.
    """
    claim, scale = j.claim, j.claim.scale
    if j.estimate is None:
        reason = why_not or "This run gives no estimate for it."
        return f"The claim that {claim.text} could not be tested. {reason}"
    low, high = map(scale.text, j.estimate.interval)
    source = f"a published {scale.text(claim.value)}"
    if claim.implied:
        source = f"{scale.text(claim.value)}, the smallest effect that the source's result implies"
    numbers = (
        f"{scale.name} = {scale.text(j.estimate.value)} (95% interval {low} to {high}, "
        f"{j.estimate.n} {'person' if j.estimate.n == 1 else 'people'}), against {source}"
    )
    smaller = ", but the effect is smaller than published" * j.smaller
    lead = {
        "simulated": f"For the claim that {claim.text}, the simulation gives",
        "confounded": f"The claim that {claim.text} cannot be judged, because it is confounded:",
        "agrees": f"The result agrees with the claim that {claim.text}{smaller}:",
        "did not replicate": f"The claim that {claim.text} did not replicate:",
        "inconclusive": f"The result is inconclusive on the claim that {claim.text}:",
    }[j.verdict]
    advice = (advice or _to_decide(j)) if j.verdict == "inconclusive" else ""
    return f"{lead} {numbers}. {advice}".strip()


def answer(run: Run, judged: Sequence[Judgement]) -> list[str]:
    """Return the answer of a study in a few sentences."""
    tested = [j for j in judged if j.estimate is not None]
    if len(tested) <= _MOST_SENTENCES:
        lines = [sentence(j) for j in tested]
    elif run.simulated:
        lines = [f"The simulation gives an estimate for {len(tested)} claims of the source."]
    else:
        by_verdict = defaultdict(list)
        for j in tested:
            by_verdict[verdict_text(j)].append(j)
        lines = [
            f"The verdict is “{verdict}” for {len(found)} of {len(judged)} claims"
            + (
                f": {'; '.join(j.claim.text for j in found)}."
                if len(found) < _MOST_SENTENCES
                else "."
            )
            for verdict, found in by_verdict.items()
        ]
        if sizes := [n for j in by_verdict["inconclusive"] if (n := j.people_needed)]:
            span = f"{min(sizes):,}" + f" to {max(sizes):,}" * (max(sizes) > min(sizes))
            lines.append(f"For 80% power, the inconclusive claims need {span} people in all.")
    untested = defaultdict(list)
    for j in judged:
        if j.estimate is None:
            untested[run.untested.get(j.claim.key, "")].append(j)
    for why, found in untested.items():
        several = f"{len(found)} claims could not be tested. {why}".strip()
        lines.append(sentence(found[0], why) if len(found) == 1 else several)
    reasons = [part for j in tested if j.verdict == "confounded" for part in j.confound.split("; ")]
    if reasons:
        lines.append(f"The audit found these confounds: {'; '.join(dict.fromkeys(reasons))}.")
    elif not run.simulated:
        lines += _caution(run, tested)
    return lines


def _caution(run: Run, tested: Sequence[Judgement]) -> list[str]:
    """Warn of faults that reach no claim as confounds, but make people's values differ."""
    texts = []
    for j in tested:
        texts += [] if j.claim.by else confound(run, j.claim.measure).split("; ")
        for name, recipe in _with_recipes(run, j.claim.measure):
            texts += run.audit._unevenness(name, recipe)
    if not (faults := dict.fromkeys(filter(None, texts))):
        return []
    return [
        f"Caution: the recordings were not all made alike ({'; '.join(faults)}). A fault that "
        "only some people's recordings have can change these results. Run the study again with "
        "the audit's remedies before you quote them."
    ]


def beside(run: Run, figures: Sequence[tuple[str, str, str]] = ()) -> pd.DataFrame:
    """Return the claims with their verdicts, over the source's other figures, which have none.

    Each of ``figures`` is a quantity, its published value and the obtained one.
    """
    rows = [
        (
            f"{j.claim.text} ({j.claim.scale.name})",
            published_text(j),
            obtained_text(j),
            f"{j.verdict}. {_to_decide(j)}".removesuffix(". ")
            if j.verdict == "inconclusive"
            else verdict_text(j),
        )
        for j in judgements(run)
    ]
    rows += [(*figure, "") for figure in figures]
    return pd.DataFrame(rows, columns=["Quantity", "Published", "Obtained", "Verdict"])


def by_caption(
    run: Run, figures: Mapping[str, Sequence[tuple[str, str, str]]]
) -> dict[str, pd.DataFrame]:
    """Return `beside` as the table "Claims", and a table for each set of other figures."""
    columns = ["Quantity", "Published", "Obtained"]
    others = {name: pd.DataFrame(rows, columns=columns) for name, rows in figures.items()}
    return {"Claims": beside(run), **others}


def verdict_of(run: Run, key: str) -> str:
    """Return the verdict on one claim for a study's own table; "" if it has no estimate."""
    found = [j for j in judgements(run) if j.claim.key == key and j.estimate is not None]
    return verdict_text(found[0]) if found else ""


def as_findings(judged: Sequence[Judgement]) -> pd.DataFrame:
    """Return a row of ``findings.csv`` for each claim."""
    rows = []
    for j in judged:
        claim, shown = j.claim, j.claim.scale.shown
        row = {
            "finding": f"claim: {claim.text}",
            "measure": claim.measure,
            "statistic": claim.scale.name,
            "published": published_text(j).replace("−", "-"),
            "confound": j.confound,
            "verdict": j.verdict,
            "claim": claim.key,
            "published_value": shown(claim.value),
            "smaller_than_published": j.smaller,
            "people_needed": j.people_needed if j.verdict == "inconclusive" else None,
        }
        if (estimate := j.estimate) is not None:
            low, high = map(shown, estimate.interval)
            row |= {"n": estimate.n, "value": shown(estimate.value), "p": estimate.p}
            row |= {"ci_low": low, "ci_high": high}
        rows.append(row)
    return pd.DataFrame(rows)


def methods_sentence() -> str:
    """Describe the rule for a methods paragraph."""
    return (
        "Each published claim was compared with one estimate that was chosen in advance. An effect "
        "agreed if it was significant in the published direction (two-sided, 5%), and a level if "
        "its 90% interval lay within a stated margin. A claim did not replicate if the estimate "
        "fell outside the source's 95% prediction interval (for an effect: short of it; for a "
        "level: also outside the margin). Other results were inconclusive. Verdicts were not "
        "corrected for the number of claims."
    )
