"""The preprocessing choices, as one frozen and validated value."""

from typing import Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from eegnb._options import Options

_CLEANING = (
    "The cleaning looked for noisy channels, for eye and heart components (independent component "
    "analysis by Picard, labelled by ICLabel and by any EOG or ECG channel), and for muscle "
    "components (spatial filters whose power at high frequencies stands out). It lowered these "
    "components to the level of the brain's activity, muscle only above 13 Hz. "
)


class Recipe(Options):
    """How recordings become clean segments. The defaults are the Tallinn recipe.

    Parameters
    ----------
    reference
        ``"rest"`` (on a spherical head), ``"average"`` or ``"recorded"``.
    band
        Pass band in Hz, or None for no filter.
    filter
        ``"remez"`` (Parks–McClellan) or ``"butterworth"``; both run forward and backward.
    sfreq
        Rate in Hz to resample to, or None to keep the recorded one.
    segment_seconds, n_segments, min_segments
        Segment length; how many clean ones to use (None for all); and the fewest that will do.
    reject_uv
        Largest peak-to-peak amplitude of a clean segment after filtering, in µV.
    aggregate
        How a recording's segment values become one: ``"median"`` or ``"mean"``.
    channels
        Measure only these. All channels still take part in rejection and in the reference.
    notch
        Frequencies in Hz of narrow lines to remove.
    common_band, remove_lines, leave_out_flagged
        Remedies that the cohort's audit fills in: narrow the band to what all recordings share,
        remove the narrow lines that it finds, and leave out the recordings that it flags.
    adjust_for
        Columns of the cohort's table, such as age and sex, to regress out of the values.
    clean
        ``"auto"`` finds bad channels, and removes eye, heart and muscle activity from the whole
        recording before it is cut into segments. ``"none"`` does not.
    placement
        ``"grid"``: segments follow each other from the start. ``"free"``: each starts as soon as
        the signal is clean, so that a short artefact does not cost a whole segment.

    Examples
    --------
    >>> Recipe(reference="average").replace(band=(1, 30)).band
    (1.0, 30.0)
    """

    reference: Literal["rest", "average", "recorded"] = "rest"
    band: tuple[PositiveFloat, PositiveFloat] | None = (2.0, 47.0)
    filter: Literal["remez", "butterworth"] = "remez"
    sfreq: float | None = Field(default=200.0, ge=10, le=20_000)
    segment_seconds: float = Field(default=20.48, ge=0.1)
    n_segments: PositiveInt | None = 10
    min_segments: PositiveInt = 3
    reject_uv: PositiveFloat = 200.0
    aggregate: Literal["median", "mean"] = "median"
    channels: tuple[str, ...] | None = Field(default=None, min_length=1)
    notch: tuple[PositiveFloat, ...] = ()
    common_band: bool = False
    remove_lines: bool = False
    leave_out_flagged: bool = False
    adjust_for: tuple[str, ...] = ()
    clean: Literal["none", "auto"] = "none"
    placement: Literal["grid", "free"] = "grid"

    @model_validator(mode="after")
    def _check_band(self) -> Self:
        if self.band is None:
            return self
        low, high = self.band
        if low >= high:
            raise ValueError(f"band={self.band} must give its lower edge first")
        if self.sfreq is not None and high >= self.sfreq / 2:
            raise ValueError(
                f"band reaches {high:g} Hz, but sfreq={self.sfreq:g} holds frequencies only below "
                f"{self.sfreq / 2:g} Hz. Lower the band or raise sfreq"
            )
        return self

    @property
    def fewest_segments(self) -> int:
        """The minimum in force: a recipe that asks for two segments is content with two."""
        return min(self.min_segments, self.n_segments or self.min_segments)

    def describe(self) -> str:
        """Put the recipe into words, for a methods paragraph."""
        steps = [f"resampled to {self.sfreq:g} Hz"] if self.sfreq else []
        if self.clean == "auto":
            steps.append("cleaned automatically")
        if self.band:
            kind = "Parks–McClellan" if self.filter == "remez" else "Butterworth"
            low, high = self.band
            steps.append(f"filtered to {low:g}–{high:g} Hz ({kind}, forward and backward)")
        if self.remove_lines:
            steps.append("freed of narrow lines by spectrum interpolation")
        if self.notch:
            steps.append(f"notch-filtered at {', '.join(f'{f:g}' for f in self.notch)} Hz")
        steps.append(
            {
                "rest": "re-referenced by REST on a spherical head",
                "average": "re-referenced to the average",
                "recorded": "kept in their recorded reference",
            }[self.reference]
        )
        used = f"The first {self.n_segments}" if self.n_segments else "All"
        placed = ", each placed as early as the signal was clean" * (self.placement == "free")
        return (
            f"Signals were {', '.join(steps)}, and cut into {self.segment_seconds:g} s "
            f"segments{placed}. {_CLEANING if self.clean == 'auto' else ''}"
            f"Segments over {self.reject_uv:g} µV peak to peak, or with flat, clipped, missing or "
            "marked stretches, were rejected, and persistently bad channels left out. "
            f"{used} clean segments were used (at least {self.fewest_segments})."
        )
