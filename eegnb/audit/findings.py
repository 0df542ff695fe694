"""A finding of the audit, and which measures it reaches under which recipe."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from eegnb.errors import InputError
from eegnb.measures.registry import Measure, all_measures, get_measure
from eegnb.preprocess import Recipe

Severity = Literal["serious", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = ("serious", "warning", "note")
Band = tuple[float, float]
#: What users call the columns that a contrast can run over.
FACTORS = {"group": "group", "session": "visit", "condition": "condition"}

#: A Butterworth filter still passes a strong line this far beyond its edge.
_BUTTERWORTH_SKIRT = 1.25
_HARMLESS = ("other_channels", "expected", "untested", "unreadable", "cleared", "unequal")


@dataclass(frozen=True)
class Finding:
    """One thing that a researcher should know of her recordings.

    Attributes
    ----------
    kind
        The property at fault, such as ``"low_pass"``, ``"line"`` or ``"duplicate"``.
    severity
        ``"serious"``, ``"warning"`` or ``"note"``.
    title, message, remedy
        A few words; the facts; and what to do.
    recordings
        The names of the recordings concerned.
    confound
        ``"group"``, ``"session"`` or ``"condition"`` if the property goes with it, otherwise "".
    p
        The permutation p-value of that association, before correction.
    bands
        The frequencies in Hz that are affected, where only some are.
    covariate
        The column of the cohort's table, for the kind ``"covariate"``.
    shortest
        Seconds in the shortest recording, for the kind ``"duration"``.
    adjustable
        For the kind ``"covariate"``, whether the model can adjust for it.
    """

    kind: str
    severity: Severity
    title: str
    message: str
    remedy: str
    recordings: tuple[str, ...] = ()
    confound: str = ""
    p: float | None = None
    bands: tuple[Band, ...] = ()
    covariate: str = ""
    shortest: float = 0.0
    adjustable: bool = True

    @property
    def measures(self) -> tuple[str, ...]:
        """The registered measures that this endangers, each under its own recipe."""
        return tuple(name for name in all_measures() if self.reaches(name))

    def describe_measures(self) -> str:
        """Name the endangered measures, or the spared ones if that is shorter."""
        hit = self.measures
        spared = [name for name in all_measures() if name not in hit]
        if len(spared) >= len(hit):
            return ", ".join(hit) or "no measure directly"
        return "every measure" + (f" but {', '.join(spared)}" if spared else "")

    def reaches(self, measure: str, recipe: Recipe | None = None) -> bool:
        """Say whether this endangers a measure under a recipe, its remedies included."""
        entry = _entry(measure)
        recipe = recipe or Recipe(**entry.recipe)
        between_channels = entry.signal in ("channels", "network")
        match self.kind:
            case "low_pass" | "high_pass":
                return not recipe.common_band and _overlap(self.bands, entry, recipe)
            case "high_frequencies" | "muscle" | "blinks" | "heartbeat":
                # Seen in the spectra themselves, so only a band that avoids it is a cure.
                return _overlap(self.bands, entry, recipe, skirts=False)
            case "line" | "mains":
                left = [b for b in self.bands if not _notched(b, recipe)]
                return not recipe.remove_lines and _overlap(tuple(left), entry, recipe)
            case "sfreq":
                return recipe.sfreq is None or (
                    not recipe.common_band and _overlap(self.bands, entry, recipe)
                )
            # In the recorded reference, a channel's value does not depend on the other channels.
            case "channels" | "flat" | "clipped":
                return between_channels or recipe.reference != "recorded"
            case "components":
                return between_channels or entry.band is None
            case "bridged":
                return between_channels
            case "amplitude" | "background":
                return not entry.scale_free
            case "duration":
                return self.shortest < (recipe.n_segments or math.inf) * recipe.segment_seconds
            case "alpha_peak":
                return entry.name in ("if_spikes", "sasi", "apv")
            case "duplicate":
                # It is less than serious once the cohort has left the copies out.
                return self.severity == "serious" and not recipe.leave_out_flagged
            case "covariate":
                asked = self.covariate.lower() in map(str.lower, recipe.adjust_for)
                return not (asked and self.adjustable)
        return self.kind not in _HARMLESS

    def as_dict(self) -> dict[str, Any]:
        """Return the finding as plain values."""
        fields = ("kind", "severity", "title", "message", "remedy", "confound", "p")
        return {
            **{name: getattr(self, name) for name in fields},
            "recordings": list(self.recordings),
            "measures": list(self.measures),
            "bands": [[low, None if math.isinf(high) else high] for low, high in self.bands],
        }


def _entry(name: str) -> Measure:
    """Look a measure up; one that is not registered is taken to rest on everything."""
    try:
        return get_measure(name)
    except InputError:
        return Measure(name, name, "", float, scale_free=False)


def lies_outside(measure: str, band: Band) -> bool:
    """Say whether a band holds less than half of the frequencies on which a measure rests."""
    entry = _entry(measure)
    needed = (entry.band, *entry.parts) if entry.band else ()
    return any(min(high, band[1]) - max(low, band[0]) < (high - low) / 2 for low, high in needed)


def filtered_away(measure: str, band: Band) -> list[Finding]:
    """Return a finding if a recipe's own filter removes what a measure rests on."""
    entry = _entry(measure)
    # Some measures follow the filter's band, or say themselves that they are not valid.
    if entry.for_band or not lies_outside(measure, band):
        return []
    message = (
        f"The filter keeps only {band[0]:g}–{band[1]:g} Hz, and {entry.label} mostly uses other "
        "frequencies."
    )
    title = "its band lies mostly outside the filter's"
    return [Finding("outside", "serious", title, message, "Widen the band.")]


def _notched(band: Band, recipe: Recipe) -> bool:
    return any(notch - 0.5 <= band[0] and band[1] <= notch + 0.5 for notch in recipe.notch)


def _overlap(bands: tuple[Band, ...], entry: Measure, recipe: Recipe, skirts: bool = True) -> bool:
    low, high = recipe.band or (0.0, (recipe.sfreq or math.inf) / 2)
    if skirts and recipe.band and recipe.filter == "butterworth":
        low, high = low / _BUTTERWORTH_SKIRT, high * _BUTTERWORTH_SKIRT
    if entry.band:
        low, high = max(low, entry.band[0]), min(high, entry.band[1])
    return low < high and any(start < high and stop > low for start, stop in bands)


def count(n: int, noun: str = "recording") -> str:
    """Write a number with its noun."""
    return f"{n} {noun}{'' if n == 1 else 's'}"


def listed(items: list[str], most: int = 6) -> str:
    """Join the first few items, and count the rest."""
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ("; " if any("," in item for item in items[:most]) else ", ").join(items[:most]) + rest
