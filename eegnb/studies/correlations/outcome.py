"""The sentences and tables of ``correlations``."""

from collections.abc import Iterable

import pandas as pd

from eegnb.measures.registry import get_measure
from eegnb.preprocess import Clean
from eegnb.stats.correlation import critical_r, effectiveness
from eegnb.studies import claims
from eegnb.studies.correlations.analysis import (
    BANDS,
    EXTRA,
    FEWEST,
    Relations,
    as_densities,
    options,
    strongest,
)
from eegnb.studies.correlations.published import MEASURES, N_PEOPLE, published_pairs
from eegnb.studies.run import Run


def _labels(names: Iterable[str], separator: str = ", ") -> str:
    return separator.join(get_measure(name).label for name in names if name)


def example_values(run: Run, clean: Clean) -> pd.DataFrame:
    """Return what each measure means, and its mean over the channels of the first segment."""
    settings, rows = options(run), []
    for entry in map(get_measure, MEASURES):
        own = settings.get(entry.name, {})
        band = "{:g}–{:g}".format(*own["band"]) if "band" in own else ""
        value = float("nan")
        if entry.signal == "segment" or len(clean.channels) > 1:
            value = pd.Series(entry.compute(clean.data[0], clean.sfreq, **own)).mean()
        rows.append((entry.name, band, value, entry.unit, entry.description))
    table = as_densities(pd.DataFrame(rows, columns=["measure", "Hz", "value", "unit", "meaning"]))
    table["measure"] = [_labels([name]) for name in table["measure"]]
    return table.rename(columns=str.capitalize)


def for_maps(table: pd.DataFrame) -> pd.DataFrame:
    """Rename the band powers, which a figure would otherwise label in the registry's unit."""
    names = {name: f"{_labels([name]).removesuffix(' power')} (µV²/Hz)" for name in BANDS}
    return table.assign(measure=table["measure"].replace(names))


def describe(run: Run, results: list[Relations]) -> str:
    """Put each matrix into sentences."""
    sentences = []
    for result in results:
        pairs, n, top = result.pairs, len(result.values), result.effectiveness.iloc[0]
        who = f"{result.name[:1].upper()}{result.name[1:]} (n = {n})"
        if n < FEWEST or pairs["r"].isna().all():
            sentences.append(f"{who}: too few usable recordings to test a correlation.")
            continue
        pair = strongest(result, 1).iloc[0]
        needed = critical_r(n - result.lost, len(pairs), run.p.alpha)
        sentences.append(
            f"{who}: {pairs['significant'].sum()} of {len(pairs)} pairs correlated significantly, "
            f"which needs |r| ≥ {needed:.2f}. The closest were "
            f"{_labels(pair[['first', 'second']], ' and ')} (r = {pair.r:z.2f})."
        )
        if untested := pairs["r"].isna().sum():
            sentences.append(f"{untested} pairs lacked the values for a test.")
        if top.partners:
            partners = "1 partner" if top.partners == 1 else f"{top.partners} partners"
            sentences.append(
                f"{_labels([top.measure])} was the most effective "
                f"({partners}, E = {top.effectiveness:.1f}), a rank that often changes by chance."
            )
    return " ".join(sentences)


def describe_panels(results: list[Relations]) -> str:
    """Name each suggested panel, and the place of pMP and IF spikes if they were measured."""
    sentences = []
    for result in results:
        panel = _labels(result.panel["measure"]) or "none"
        sentences.append(f"Suggested panel ({result.name}): {panel}.")
        for name in (name for name in EXTRA if name in result.values):
            own = result.pairs[(result.pairs[["first", "second"]] == name).any(axis=1)].dropna(
                subset="r"
            )
            if len(own):
                closest = own.loc[own["r"].abs().idxmax()]
                other = closest["first"] if closest["second"] == name else closest["second"]
                sentences.append(
                    f"{_labels([name])} had {own['significant'].sum()} significant partners among "
                    f"{len(own)}, and came closest to {_labels([other])} (r = {closest.r:z.2f})."
                )
    return " ".join(sentences)


def panel_table(results: list[Relations]) -> pd.DataFrame:
    """Return the suggested panels under plain headings."""
    rows = [
        (
            result.name,
            _labels([row.measure]),
            f"{_labels([row.closest])} (r = {row.r:z.2f})" if row.closest else "–",
            _labels(row.stands_for) or "–",
        )
        for result in results
        for row in result.panel.itertuples()
    ]
    columns = ["People", "Measure", "Closest earlier choice", "Significant partners"]
    return pd.DataFrame(rows, columns=columns)


def _beside_published(result: Relations) -> pd.DataFrame:
    keys = ["first", "second"]
    published = published_pairs()[[*keys, "r", "significant"]]
    return result.pairs.merge(published, "left", on=keys, suffixes=("", "_published"))


def pair_table(results: list[Relations]) -> pd.DataFrame:
    """Return every test under plain headings."""
    rows = [
        (
            result.name,
            _labels([row.first, row.second], " and "),
            row.n,
            row.r,
            "–" if pd.isna(row.r_low) else f"{row.r_low:.2f} to {row.r_high:.2f}",
            row.p_corrected,
            row.r_published,
        )
        for result in results
        for row in _beside_published(result).itertuples()
    ]
    columns = ["People", "Pair", "n", "r", "95% interval", "Bonferroni p", "Published r"]
    return pd.DataFrame(rows, columns=columns)


def published_effectiveness(run: Run) -> pd.DataFrame:
    """Return the effectiveness that follows from the published matrix."""
    return effectiveness(published_pairs(), absolute=run.p.absolute_r)


def against_published(run: Run, result: Relations) -> pd.DataFrame:
    """Set the published figures beside one set of people's, with the claims if they have them."""
    pairs = _beside_published(result).dropna(subset="r_published")
    claimed = pairs[pairs["significant_published"].astype(bool)]
    same_sign = claimed["r"] * claimed["r_published"] > 0
    confirmed = int((same_sign & claimed["significant"]).sum())
    covered = pairs["r_published"].between(pairs["r_low"], pairs["r_high"])
    ranking = result.effectiveness.query("measure in @MEASURES and partners > 0")
    leader = "".join(ranking["measure"][:1])
    strongest_published = pairs.loc[pairs["r_published"].abs().idxmax()]
    r, low, high = strongest_published[["r", "r_low", "r_high"]]
    lines = [
        ("People", str(N_PEOPLE), f"{len(result.values)} ({result.name})"),
        (
            "Significant pairs",
            f"{len(claimed)} of 66 (the text says 37)",
            f"{pairs['significant'].sum()} of 66",
        ),
        ("Published significant pairs with the same sign", "", f"{same_sign.sum()} of 36"),
        ("… and significant here too", "", f"{confirmed} of 36"),
        ("Published r inside the 95% interval", "", f"{covered.sum()} of 66"),
        # The source names HFD. Its rounded table puts alpha power level with it: 5.85 against 5.84.
        (
            "Most effective of the twelve",
            "HFD, level with alpha power",
            _labels([leader]) or "none",
        ),
        (
            f"r of {_labels(strongest_published[['first', 'second']], ' and ')}",
            f"{strongest_published['r_published']:.2f}",
            "–" if pd.isna(r) else f"{r:z.2f}" + f" ({low:.2f} to {high:.2f})" * pd.notna(low),
        ),
    ]
    table = claims.beside(run, lines)
    return table if result.judged else table.tail(len(lines)).reset_index(drop=True)


def findings(run: Run, results: list[Relations]) -> pd.DataFrame:
    """Gather every correlation and every measure's effectiveness."""
    tables, expected = [], published_effectiveness(run).set_index("measure")["effectiveness"]
    for result in results:
        pairs, ranking = _beside_published(result), result.effectiveness
        correlations = pairs[["n", "p", "p_corrected", "significant"]].assign(
            finding="correlation",
            measure=pairs["first"] + "+" + pairs["second"],
            statistic="Spearman r",
            value=pairs["r"],
            ci_low=pairs["r_low"],
            ci_high=pairs["r_high"],
            published=pairs["r_published"].map("r = {:.2f}".format, na_action="ignore"),
        )
        ranks = ranking[["measure", "partners"]].assign(
            finding="effectiveness",
            n=len(result.values),
            statistic="partners × mean r",
            value=ranking["effectiveness"],
            published=ranking["measure"].map(expected.map("{:.2f}".format)),
            in_panel=ranking["measure"].isin(result.panel["measure"]),
        )
        tables.append(pd.concat([correlations, ranks]).assign(channel="mean", contrast=result.name))
    return pd.concat(tables, ignore_index=True)
