"""The steps of ``stability``: from recordings to reliability."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from eegnb.errors import UnsuitableCohort
from eegnb.io.channels import nearest, positions
from eegnb.pipeline.mapping import IDENTITY
from eegnb.pipeline.measuring import TIDY_COLUMNS
from eegnb.stats._repeats import icc_estimate, variation_ratio
from eegnb.stats.personal import number_visits
from eegnb.stats.reliability import icc_table, separation_table, variation_table
from eegnb.studies._covariates import person_covariates
from eegnb.studies.run import Run
from eegnb.studies.stability.published import CHANNEL, CLAIMS, MEASURES, NONLINEAR, POWERS

if TYPE_CHECKING:
    from eegnb.studies.stability import Parameters

MIN_PEOPLE = 3
_NOT_VISITS = (
    "Blocks of one recording are not visits. They share the cap, the day and the person's state, "
    "so they agree better than visits would. Repeated recordings of each person are needed."
)


@dataclass(frozen=True)
class Stability:
    """What the study found.

    Attributes
    ----------
    repeat, title
        What was repeated ("visit" or "block"), and what that makes the ICC a measure of.
    channel, values
        The channel in which people are shown, and its rows of the tidy table.
    iccs
        A row for each measure and channel.
    separation, variation
        In ``channel``: Kruskal–Wallis and Dunn for each measure, and each person's rDif.
    covariates
        A row a person: what the ICCs were adjusted for.
    """

    repeat: str
    title: str
    channel: str
    values: pd.DataFrame
    iccs: pd.DataFrame
    separation: pd.DataFrame
    variation: pd.DataFrame
    covariates: pd.DataFrame | None = None


def options(p: "Parameters") -> dict[str, dict[str, Any]]:
    """Return the measures' settings."""
    shortest, longest = p.dfa_range
    return {"dfa": {"shortest": shortest, "longest": longest}} if "dfa" in p.measures else {}


def shown_channel(run: Run) -> str:
    """Return the channel that the parameters name, or the nearest that the cap has."""
    _, clean = run.example()
    channels = [*clean.channels, *clean.bad_channels]
    if run.p.channel == CHANNEL and not positions(channels):
        channel = channels[0]  # numbered electrodes still have a reliability
    else:
        channel = nearest(run.p.channel, channels)
    if channel.casefold() != run.p.channel.casefold():
        run.did(f"{channel} was used instead of {run.p.channel}.")
    return channel


def _segments(run: Run) -> pd.DataFrame:
    """Return each segment's values, numbered by the block of its recording that holds it."""
    segments = run.measure(run.p.measures, options=options(run.p), segments=True)
    starts = segments.groupby(IDENTITY, sort=False)["start"]
    place, count = starts.rank(method="dense") - 1, starts.transform("nunique")
    return segments.assign(block=(place * (run.p.blocks or 1) // count).astype(int) + 1)


def measure(run: Run) -> pd.DataFrame:
    """Return the tidy table with a ``visit`` number; with ``blocks``, a block is a session."""
    if not run.p.blocks:
        table = run.measure(run.p.measures, options=options(run.p))
        # Numbered before any is lost, so that an unusable recording leaves a gap.
        planned = number_visits(run.as_given.table)[["subject", "session", "visit"]]
        return table.merge(planned, on=["subject", "session"])
    run.did(
        f"Each recording's clean segments were split into {run.p.blocks} consecutive blocks, and "
        f"each block's {run.recipe.aggregate} took the place of a visit, which gives "
        "within-recording reliability."
    )
    keys = [*IDENTITY, "block", "measure", "channel", "unit"]
    blocks = _segments(run).groupby(keys, sort=False)["value"]
    table = blocks.agg(value=run.recipe.aggregate, n_segments="count").reset_index()
    table = run.adjust(table).rename(columns={"block": "visit"})
    return table.assign(session="block " + table["visit"].astype(str))[[*TIDY_COLUMNS, "visit"]]


def example_segments(run: Run, channel: str) -> pd.DataFrame:
    """Return the segments' values of the first recording that has them in ``channel``."""
    rows = _segments(run).dropna(subset="value")
    rows = rows[rows["channel"] == channel]
    return rows.merge(rows[IDENTITY].head(1))


def _estimate_claims(run: Run, table: pd.DataFrame, shown: str, covariates: pd.DataFrame) -> None:
    """Estimate the claims in the source's channel, whichever one the user chose to look at."""
    channels = list(table["channel"].unique())
    channel = nearest(CHANNEL, channels) if positions(channels) else shown
    values = table[table["channel"] == channel].dropna(subset="value")
    # The source has one group. A difference between groups would pass for personal traits.
    groups = pd.get_dummies(values.groupby("subject")["group"].first(), drop_first=True)
    iccs = icc_table(values, visit="visit", covariates=covariates.join(groups, how="inner"))
    logarithms = np.log(values["value"].where(values["value"] > 0))
    people = values.assign(value=logarithms).groupby(["subject", "measure"])["value"]
    repeated = (values.groupby(["measure", "subject"]).size() > 1).groupby("measure").sum()
    run.did(
        f"The claims were estimated in {channel}"
        + f" (the source's channel is {CHANNEL})" * (channel.casefold() != CHANNEL.casefold())
        + ", with the ICC taken within groups" * bool(groups.shape[1])
        + ". Variation within a person was the SD of the logarithms over visits."
    )
    too_few = f"Fewer than {MIN_PEOPLE} people have repeated values that vary in {channel}."
    for claim in CLAIMS:
        chosen = set(claim.measure.split("+")) <= set(table["measure"])
        run.estimate(claim.key, too_few if chosen else "A measure that is needed was not computed.")
    for name, single, low, high in iccs[["measure", "single", "single_low", "single_high"]].values:
        estimate = icc_estimate(single, low, high, int(repeated[name]))
        if name in MEASURES and estimate.usable and estimate.n >= MIN_PEOPLE:
            run.estimate(f"{name}_stable", estimate)
    wide = people.std().unstack("measure")
    kinds = (wide.reindex(columns=n).mean(axis=1, skipna=False) for n in (NONLINEAR, POWERS))
    if (ratio := variation_ratio(*kinds)).usable:
        run.estimate("nonlinear_vary_less", ratio)


def analyse(run: Run, table: pd.DataFrame, channel: str) -> Stability:
    """Compute the ICC in every channel, compare the people in one, and estimate the claims."""
    repeat = "block" if run.p.blocks else "visit"
    values = table[table["channel"] == channel].dropna(subset="value")
    counts = values.groupby("subject")["visit"].nunique()
    if (counts > 1).sum() < MIN_PEOPLE:
        raise UnsuitableCohort(
            f"Fewer than {MIN_PEOPLE} people have repeated values in {channel}, which is bad or "
            "absent in the other recordings. Choose another with the parameter channel."
        )
    covariates = person_covariates(run)
    iccs = icc_table(table, visit="visit", covariates=covariates)
    gaps = " Missing values were not imputed: the mean squares came from Henderson's method III."
    run.did(
        "Reliability was the two-way intraclass correlation for absolute agreement, of a person's "
        f"mean and of a single {repeat}, with 95% intervals."
        + " Powers were taken as logarithms for it." * bool(iccs["log_scale"].any())
        + gaps * bool(iccs["n_missing"].any())
    )
    run.did(
        f"In {channel}, people were compared by the Kruskal–Wallis test and by Dunn's test with "
        f"Šidák's correction (α = {run.p.alpha:g}), and rDif was a person's largest departure "
        "from their own mean, in per cent of it."
    )
    if run.p.blocks:
        for claim in CLAIMS:
            run.estimate(claim.key, _NOT_VISITS)
    else:
        _estimate_claims(run, table, channel, covariates)
    return Stability(
        repeat=repeat,
        title="within-recording reliability" if run.p.blocks else "test–retest reliability",
        channel=channel,
        values=values,
        iccs=iccs,
        separation=separation_table(values, alpha=run.p.alpha),
        variation=variation_table(values),
        covariates=covariates,
    )
