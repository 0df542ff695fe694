"""What a recipe does to each recording: the share that it rejects, and what cleaning leaves."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from eegnb.audit import properties
from eegnb.audit.confounds import CLEANED
from eegnb.io import Cohort, Recording
from eegnb.pipeline import Task, map_recordings
from eegnb.preprocess import Clean, Recipe

#: The settings that are remedies for artefacts, or decide what counts as one.
ARTEFACT_SETTINGS = ("clean", "placement", "reject_uv")
_CLEANED_COLUMNS = (
    *("muscle", "fast_levels", "beta_levels"),
    *("blink_rate", "heartbeat", "profile", "noisy"),
)
#: A recipe's own band might hide what is left. Above 60 Hz it would hardly reach a measure.
_UNFILTERED = {"band": None, "sfreq": 128, "segment_seconds": 10, "n_segments": 12}


def _usage(clean: Clean) -> pd.DataFrame:
    n_segments, _, n_samples = clean.data.shape
    codes = [f"{kind}_removed" for kind in ("eye", "heart", "muscle", "other")]
    removed = sum(note.fields["count"] for note in clean.notes if note.code in codes)
    row = {"used": n_segments, "seconds": n_samples / clean.sfreq, "last": clean.starts[-1]}
    return pd.DataFrame([row | {"removed": removed}])


_USAGE = Task("audit of segments", _usage, 1)
_LEFT = Task("audit after cleaning", properties._inspect_cleaned, properties.VERSION)


def _rows(recordings: dict[int, Recording], task: Task, recipe: Recipe) -> pd.DataFrame:
    """Return the task's row for each usable recording, under the recording's key."""
    results = map_recordings(Cohort(recordings.values()), task, recipe)
    used = set(results.recordings.recording[results.recordings.used])
    return results.table.set_axis([i for i, r in recordings.items() if r.name in used])


def _segments(recordings: dict[int, Recording], p: pd.DataFrame, recipe: Recipe) -> pd.DataFrame:
    tables = [_rows(recordings, _USAGE, recipe)]
    fits = (p.duration >= recipe.segment_seconds) & (p.sfreq > 2 * (recipe.band or (0, 0))[1])
    # A recording with too few clean segments for the recipe still has a share.
    if lost := {i: recordings[i] for i in p.index[fits].difference(tables[0].index)}:
        tables.append(_rows(lost, _USAGE, recipe.replace(min_segments=1)))
    columns = ["used", "seconds", "last", "removed"]
    rows = pd.concat([t.reindex(columns=columns).astype(float) for t in tables]).reindex(p.index)
    # The recipe stops looking once it has enough, so what follows was never rejected.
    filled = rows.used == recipe.n_segments
    seen = (rows["last"] / rows.seconds + 1).where(filled, np.floor(p.duration / rows.seconds))
    share = (1 - rows.used / seen).clip(lower=0).fillna(1).where(fits).round(6)
    return pd.DataFrame({"rejected_share": share, "components_removed": rows.removed})


def under_recipe(p: pd.DataFrame, recordings: Sequence[Recording], recipe: Recipe) -> pd.DataFrame:
    """Return the recordings' properties with the columns that depend on a recipe made anew."""
    own = ("rejected_share", "components_removed", CLEANED)
    p = p.drop(columns=[name for name in p if name.startswith(own)])
    by_row = dict(zip(p.index, recordings, strict=True))
    # Segments are judged before re-referencing, and in all channels.
    recipe = recipe.replace(reference="recorded", channels=None)
    segments = _segments(by_row, p, recipe)
    if dict(recipe).get("clean") != "auto":
        return p.join(segments.rejected_share)
    left = _rows(by_row, _LEFT, recipe.replace(**_UNFILTERED, notch=(), min_segments=1))
    # A recording that gives no clean segment has not been shown to be clean.
    cleaned = pd.DataFrame(
        {
            name: [(left if i in left.index else p)[name][i] for i in p.index]
            for name in _CLEANED_COLUMNS
        },
        p.index,
    )
    cleaned["clean_share"] = (1 - segments.rejected_share).fillna(p.clean_share)
    return p.join([segments, cleaned.add_prefix(CLEANED)])
