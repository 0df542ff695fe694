"""Spikes in the instantaneous frequency of alpha as a marker of depression (Gavriljuk 2022)."""

from typing import Literal

from pydantic import Field

from eegnb._moved import moved_from
from eegnb.io import Cohort
from eegnb.pipeline import recipe_for
from eegnb.simulate import demo_cohort
from eegnb.studies import needs
from eegnb.studies.if_spikes.published import CLAIMS, NAME
from eegnb.studies.study import Study, StudyParameters


class Parameters(StudyParameters):
    """Parameters of ``if-spikes``."""

    channel: str = Field(
        "Oz",
        min_length=1,
        description="Channel of the main test; the nearest is used if it is missing",
    )
    threshold: float = Field(
        3.6,
        gt=0,
        description="Distance in Hz from the individual alpha frequency (IAF) at which a spike "
        "begins",
    )
    edge_seconds: float = Field(0.5, ge=0, description="Time dropped at each end of an epoch")
    flatten: Literal["amplitude", "power", "none"] = Field(
        "amplitude", description="Divide by the 1/f line's 'amplitude' or 'power', or 'none'"
    )
    zero_outside: bool = Field(True, description="Remove what lies outside 1–50 Hz")
    fallback: Literal["gravity", "peak"] = Field(
        "gravity", description="IAF where no parabola fits: 'gravity' or 'peak'"
    )
    padding: Literal["odd", "even"] = Field(
        "odd", description="How the ends of an epoch are mirrored before filtering"
    )
    alpha: float = Field(0.05, gt=0, lt=1, description="Significance level after correction")
    n_per_group: int = Field(13, ge=3, description="Simulated people per group, as in the source")
    duration: float = Field(123, ge=10, description="Simulated seconds; the source used 300")
    effect: float = Field(1.0, ge=0, description="Size of the simulated effect; 0 for none")


def _demo(p: Parameters) -> Cohort:
    return demo_cohort(n_per_group=p.n_per_group, duration=p.duration, effect=p.effect, seed=p.seed)


STUDY = Study(
    name="if-spikes",
    title="Spikes in the instantaneous frequency of alpha",
    question="Does the frequency of the alpha rhythm jump more often in depression?",
    source=(
        "Gavriljuk M (2022). EEG alpha band instantaneous frequency. Master's thesis, Tallinn "
        "University of Technology."
    ),
    parameters=Parameters,
    recipe=recipe_for(NAME),
    needs=lambda cohort, p: needs.two_groups(cohort),
    demo=_demo,
    claims=CLAIMS,
    refuses={"aggregate": "The spikes of all epochs are counted together."},
    departures=(
        "Epochs are rejected by rule, not by eye, and the count is scaled to 100 epochs.",
        "By default the spectrum is divided by the square root of the fitted power, which "
        "flattens it, and is set to zero outside 1–50 Hz; the source leaves both open.",
        "A rule, not the eye, decides when the centre of gravity replaces the alpha peak.",
        "The filter runs forward and backward, and half a second is dropped at each end of an "
        "epoch by default. The source does not specify either, and both change the count.",
        "The test in every channel and the relations to pMP and alpha power go beyond the source.",
    ),
)

__getattr__ = moved_from(__name__)
