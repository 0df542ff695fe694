"""The preprocessing settings of a page."""

from collections.abc import Mapping
from typing import Any

from eegnb.widgets._form import YES_OR_NO, Setting

_OWN = "the measure's own"
CLEANING = (
    Setting("clean", "Cleaning: auto removes blinks and muscle", choices=("none", "auto")),
    Setting(
        "placement", "Segments: free puts them where the signal is clean", choices=("grid", "free")
    ),
    Setting("reference", "Reference", choices=("rest", "average", "recorded")),
    Setting("band", "Pass band in Hz, as 1, 45", _OWN),
    Setting("segment_seconds", "Segment length in seconds", _OWN),
    Setting("n_segments", "Clean segments to use", _OWN),
    Setting("min_segments", "Fewest clean segments", _OWN),
    Setting("reject_uv", "Reject above, in µV peak to peak", _OWN),
    Setting("remove_lines", "Remove narrow lines", "false", YES_OR_NO),
)
REMEDIES = (
    Setting("common_band", "Keep the band that all share", "false", YES_OR_NO),
    Setting("leave_out_flagged", "Leave out flagged recordings", "false", YES_OR_NO),
    Setting("adjust_for", "Adjust for, as age, sex"),
)


def recipe_changes(texts: Mapping[str, str]) -> dict[str, Any]:
    """Return the settings' changes to each measure's own recipe, checked and typed."""
    from eegnb.preprocess import Recipe

    given: dict[str, Any] = {s.name: texts[s.name] for s in CLEANING + REMEDIES if s.name in texts}
    for name in given.keys() & {"band", "adjust_for"}:
        items = given[name].replace("–", ",").replace("-", ",") if name == "band" else given[name]
        given[name] = [item.strip() for item in items.split(",") if item.strip()]
    return Recipe(**given).model_dump(include=set(given))
