"""The steps of the ``if-spikes`` notebook."""

from typing import Any

import pandas as pd

from eegnb.errors import UnusableRecording
from eegnb.measures.instantaneous import IFSpikes, fit_band_for, if_spikes
from eegnb.measures.registry import get_measure
from eegnb.pipeline import Task
from eegnb.preprocess import Clean
from eegnb.preprocess.segments import choose_channels
from eegnb.stats.correlation import by_person, correlate
from eegnb.studies._groups import compare_channels, group_effects
from eegnb.studies.if_spikes.published import NAME
from eegnb.studies.run import Run

RELATED = ("pmp", "alpha_power")


def options(run: Run) -> dict[str, Any]:
    """Return the settings of the count."""
    names = ("threshold", "edge_seconds", "flatten", "zero_outside", "fallback", "padding")
    return {name: getattr(run.p, name) for name in names} | fit_band_for(run.recipe.band)


def example(run: Run) -> tuple[str, IFSpikes, int]:
    """Return a recording's name and channel, its count, and its epoch with the most spikes."""
    recording, clean = run.example(channel=run.p.channel)
    result = if_spikes(clean.data[:, 0], clean.sfreq, **options(run))
    return f"{recording.name} at {clean.channels[0]}", result, int(result.onsets.sum(1).argmax())


def _one_channel(clean: Clean, channel: str, **settings: Any) -> pd.DataFrame:
    (used,) = choose_channels([channel], clean.channels, [])
    result = if_spikes(clean.data[:, clean.channels.index(used)], clean.sfreq, **settings)
    row = {"electrode": used, "value": result.rate, "n_segments": result.n_epochs}
    return pd.DataFrame([row | {"iaf": result.iaf, "iaf_fallback": result.iaf_fallback}])


def count_at_channel(run: Run) -> pd.DataFrame:
    """Return a tidy table of the main channel, with each person's ``iaf`` and ``iaf_fallback``.

    ``electrode`` is what stood for the channel in each recording. ``channel`` names them all.
    """
    entry = get_measure(NAME)
    settings = {"channel": run.p.channel, **entry.settings(options(run))}
    table = run.map(Task("IF spikes at one channel", _one_channel, entry.version, settings))
    used = "/".join(table["electrode"].value_counts().index)
    if used.lower() != run.p.channel.lower():
        run.did(f"Where {run.p.channel} was absent or bad, the nearest channel was used ({used}).")
    table = run.adjust(table.assign(channel=used, measure=NAME, unit=entry.unit))
    effect = group_effects(run, table)[NAME]
    elsewhere = f"The source counted at Oz, and this run was set to {run.p.channel}."
    at_the_back = run.p.channel.lower() in ("oz", "o1", "o2")
    run.estimate("more_spikes", effect if at_the_back else elsewhere)
    return table


def compare(run: Run, table: pd.DataFrame) -> pd.DataFrame:
    """Compare the groups, with a correction over the table's channels."""
    return compare_channels(run, table, run.p.alpha)


def relate(run: Run, main: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Relate the count to pMP and alpha power at the main channel, within the groups.

    Returns
    -------
    table, values, pairs : DataFrame
        The tidy table of those two measures, a row a person with all three, and the two tests.
    """
    recipe = run.recipe_of("pmp", min_segments=1).replace(channels=(run.p.channel,))
    try:
        table = run.measure(RELATED, recipe)
    except UnusableRecording:  # short clean stretches can suit 3 s epochs, but no 20 s segment
        table = main.iloc[:0]
    values = by_person(pd.concat([main, table])).reindex(columns=[NAME, *RELATED])
    values = values.reindex(run.cohort.groups, level="group")
    run.did(
        "The count was correlated with pMP and alpha power at the main channel by Spearman's r "
        "on ranks taken within each group, with Bonferroni's correction for the two tests."
    )
    pairs = correlate(values, pool="within", pairs=[(NAME, m) for m in RELATED], alpha=run.p.alpha)
    return table, values, pairs


def all_measures(table: pd.DataFrame, related: pd.DataFrame) -> pd.DataFrame:
    """Join the counts in every channel and the related measures into one tidy table."""
    return pd.concat([table, related[table.columns]], ignore_index=True)
