"""The steps of the ``correlations`` notebook."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from eegnb._moved import moved_from
from eegnb.measures.instantaneous import fit_band_for
from eegnb.stats._agreement import matrix_agreement
from eegnb.stats.correlation import (
    as_matrix,
    by_person,
    complementary_panel,
    correlate,
    effectiveness,
)
from eegnb.stats.estimates import correlation_estimate
from eegnb.studies._covariates import person_covariates
from eegnb.studies.correlations.published import CLAIMS, MEASURES, published_pairs
from eegnb.studies.run import Run

#: The source's own edges, which leave gaps between the bands.
BANDS = {
    "theta_power": (4.0, 7.0),
    "alpha_power": (8.0, 12.0),
    "beta_power": (13.0, 30.0),
    "gamma_power": (31.0, 45.0),
}
EXTRA = ("pmp", "if_spikes")
#: In six people even a perfect order (p = 2/6!) cannot pass 0.05/66.
FEWEST = 7


@dataclass(frozen=True, eq=False)
class Relations:
    """The relations in one set of people: a group, or everyone if the groups are pooled.

    Attributes
    ----------
    name
        Who they are.
    values
        A row a person, a column a measure.
    pairs, effectiveness, panel
        The results of the functions of `eegnb.stats.correlation`.
    lost
        The degrees of freedom that covariates and the means of further groups have taken.
    judged
        Whether the source's claims were estimated in these people.
    """

    name: str
    values: pd.DataFrame
    pairs: pd.DataFrame
    effectiveness: pd.DataFrame
    panel: pd.DataFrame
    lost: int = 0
    judged: bool = False


def options(run: Run) -> dict[str, dict[str, Any]]:
    """Return the settings in which the source differs from the registry's defaults."""
    p, whole = run.p, run.recipe.band
    coherence = p.coherence_band or whole
    return {name: {"band": band, "method": "welch"} for name, band in BANDS.items()} | {
        "msc": {"band": coherence},
        "imc": {"band": coherence, "absolute": p.imc_absolute},
        "sl": {"band": whole},
        "mi": {"bins": p.mi_bins, "bin_width": p.mi_bin_width},
    }


def measure(run: Run) -> pd.DataFrame:
    """Return the tidy table of all the measures, with band powers as densities."""
    table = run.measure([*MEASURES, *["pmp"] * run.p.extra], options=options(run))
    if run.p.extra:
        own = run.recipe_of("if_spikes")
        spikes = run.measure("if_spikes", own, {"if_spikes": fit_band_for(own.band)})
        table = pd.concat([table, spikes], ignore_index=True)
    run.did("Band powers are given as the mean Welch density over the band.")
    return as_densities(table)


def as_densities(table: pd.DataFrame) -> pd.DataFrame:
    """Divide the band powers in a table of ``measure``, ``value`` and ``unit`` by band width."""
    width = table["measure"].map({name: high - low for name, (low, high) in BANDS.items()})
    return table.assign(
        value=table["value"] / width.fillna(1), unit=table["unit"].mask(width.notna(), "µV²/Hz")
    )


def _strata(run: Run, values: pd.DataFrame) -> np.ndarray:
    """Number the groups within which people are ranked."""
    return pd.factorize(values.index.get_level_values("group"))[0] * (run.p.groups == "within")


def _estimate_claims(run: Run, result: Relations, covariates: int) -> None:
    groups = set(result.values.index.get_level_values("group"))
    control = run.as_given.control
    if control is not None and control not in groups:
        for claim in CLAIMS:
            run.estimate(
                claim.key,
                f"The source studied healthy people, and the group '{control}' has too few usable "
                "recordings for a matrix.",
            )
        return
    run.did(
        f"The claims were estimated in one set of people ({result.name}). Agreement with the "
        "published matrix was the slope, through zero, of the 66 obtained r on the published r, "
        "with its bias and standard error from 2,000 bootstrap samples of people."
    )
    r, n = as_matrix(result.pairs), as_matrix(result.pairs, "n")
    # Only where groups are mixed can a difference in how they were recorded make a correlation.
    by = "group" if len(groups) > 1 and run.p.groups == "together" else None
    for claim in CLAIMS:
        names = claim.measure.split("+")
        if claim.key == "matrix":
            estimate = matrix_agreement(
                result.values[names],
                as_matrix(published_pairs()),
                _strata(run, result.values),
                covariates=covariates,
                seed=run.p.seed,
            )
        else:
            first, second = names
            estimate = correlation_estimate(
                r[first][second], int(n[first][second]), ranks=True, covariates=result.lost
            )
        why_not = "Too few people have values that vary in all the measures that are needed."
        run.estimate(claim.key, estimate if estimate.usable else why_not, by)


def relate(run: Run, table: pd.DataFrame) -> list[Relations]:
    """Correlate the measures across people, in each group (the control first) or pooled.

    The source's claims are estimated in the first of the results.
    """
    p = run.p
    values = by_person(table).reindex(columns=[*MEASURES, *EXTRA * p.extra])
    group_of = values.index.get_level_values("group")
    present = [group for group in dict.fromkeys([*run.cohort.groups, ""]) if group in group_of]
    if len(present) == 1:
        sets, how = {present[0] or "all people": values}, ""
    elif p.groups == "separate":
        sets = {group or "no group": values[group_of == group] for group in present}
        how = ", in each group by itself"
    elif p.groups == "within":
        sets, how = {"all, within groups": values}, ", on ranks taken within each group"
    else:
        sets, how = {"all, groups ignored": values}, ", ignoring the groups"
    run.did(
        "Each measure was averaged over channels (connectivity over pairs of channels). Measures "
        f"were correlated across people by Spearman's r{how}, with t-tests, Bonferroni's "
        f"correction within a matrix (α = {p.alpha:g}) and Bonett and Wright's 95% intervals. "
        "Effectiveness is the number of significant partners times their mean "
        f"{'absolute' if p.absolute_r else 'signed'} r."
    )
    results: list[Relations] = []
    covariates = person_covariates(run).shape[1]
    pool = None if p.groups == "separate" else p.groups
    for name, own in sets.items():
        pairs = correlate(own, pool=pool, alpha=p.alpha, covariates=covariates)
        ranking = effectiveness(pairs, absolute=p.absolute_r)
        panel = complementary_panel(pairs, p.panel_size)
        lost = covariates + int(_strata(run, own).max())
        results.append(Relations(name, own, pairs, ranking, panel, lost, judged=not results))
    _estimate_claims(run, results[0], covariates)
    return results


def strongest(result: Relations, n: int = 6) -> pd.DataFrame:
    """Return the ``n`` pairs with the greatest ``|r|``."""
    return result.pairs.loc[result.pairs["r"].abs().dropna().nlargest(n).index]


__getattr__ = moved_from(__name__)
