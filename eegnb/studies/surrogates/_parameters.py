"""What can be chosen in ``surrogates``, and the sizes and recipes that follow."""

from typing import NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from eegnb.measures.fractal import KatzForm
from eegnb.preprocess import Recipe
from eegnb.studies.study import StudyParameters

#: A clean stretch is this much longer than the segment in it, for the search for peaks and Δt.
SPARE_SECONDS = 0.8


class Parameters(StudyParameters):
    """Parameters of ``surrogates``."""

    group: str | None = Field(None, description="Group to study, or 'all'; by default the controls")
    channels: tuple[str, ...] = Field(
        ("O1", "C3", "T7"), min_length=1, description="Channels; the first is for all measures"
    )
    partner: str = Field("O2", description="The first channel's partner for SL")
    sfreq: float = Field(1000, ge=200, le=5000, description="Rate in Hz to resample to")
    katz_form: KatzForm = Field(
        "amplitude", description="KFD's distances: in 'amplitude' alone, or 'euclidean'"
    )
    n_surrogates: int = Field(20, ge=5, description="Surrogates of each segment")
    n_increments: int = Field(5, ge=3, description="Steps of Δt; the source had 43 to 55")
    lengths: tuple[float, ...] = Field(
        (5, 10, 15, 20), min_length=2, description="Segment lengths to compare, in seconds"
    )
    n_per_length: int = Field(3, ge=1, description="Segments of each length; the source had 10")
    costly_share: float = Field(
        0.25, gt=0, le=1, description="Share of the segments that also get SampEn and SL"
    )
    n_linear: int = Field(40, ge=10, description="Segments of the linear process")
    source_sizes: bool = Field(False, description="Use the source's sizes throughout (hours)")
    alpha: float = Field(0.05, gt=0, lt=1, description="Significance level after correction")
    n_people: int = Field(4, ge=3, description="Simulated people; the source had 80")
    duration: float = Field(103, ge=10, description="Simulated seconds; the source used 360")

    @field_validator("lengths")
    @classmethod
    def _distinct_and_long_enough(cls, lengths: tuple[float, ...]) -> tuple[float, ...]:
        if len(set(lengths)) < len(lengths) or not all(4.2 <= one <= 600 for one in lengths):
            raise ValueError("Lengths must differ, and run from 4.2 s (for SL's window) to 600 s")
        return tuple(sorted(lengths))

    @model_validator(mode="after")
    def _a_pair_for_sl(self) -> Self:
        if self.partner.casefold() == self.channels[0].casefold():
            raise ValueError(f"SL needs two channels: choose another partner than {self.partner}")
        return self


class Sizes(NamedTuple):
    """How much is computed."""

    n_segments: int
    n_increments: int
    n_per_length: int
    costly_share: float
    n_people: int
    duration: float


def sizes(p: Parameters) -> Sizes:
    """Return the sizes in force."""
    if p.source_sizes:
        return Sizes(62, 55, 10, 1.0, 80, 360)
    return Sizes(8, p.n_increments, p.n_per_length, p.costly_share, p.n_people, p.duration)


def recipe(p: Parameters) -> Recipe:
    """Return the source's preprocessing."""
    return Recipe(
        band=(1, 45),
        filter="butterworth",
        sfreq=p.sfreq,
        segment_seconds=5 + SPARE_SECONDS,
        n_segments=sizes(p).n_segments,
        channels=p.channels,
    )
