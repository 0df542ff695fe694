"""Wavelet features and five classifiers, and what leakage is worth (Jurkechová 2024)."""

from pydantic import Field, field_validator

from eegnb._moved import moved_from
from eegnb.io import Cohort
from eegnb.measures.wavelet import PASS_BAND, SFREQ, check_wavelet
from eegnb.preprocess import Recipe
from eegnb.simulate import demo_cohort
from eegnb.stats.leakage import N_FOLDS
from eegnb.studies import needs
from eegnb.studies.study import Study, StudyParameters
from eegnb.studies.wavelet_classifiers.published import CLAIMS


class Parameters(StudyParameters):
    """Parameters of ``wavelet-classifiers``."""

    wavelet: str = Field("db4", description="A discrete wavelet of PyWavelets")
    kmax: int = Field(10, ge=2, description="HFD's largest step")
    join_segments: bool = Field(
        False, description="A recording's nonlinear measures from its joined segments (slow)"
    )
    standardise: bool = Field(True, description="Scale the features inside each training fold")
    all_features: bool = Field(False, description="Also train on all features together")
    n_trees: int | None = Field(
        None, ge=1, description="Trees per ensemble, if not scikit-learn's (25 in the demo)"
    )
    n_selected: int = Field(10, ge=1, description="Powers that the forest's selection keeps")
    n_shuffles: int = Field(20, ge=1, description="Label shuffles that show the leak")
    alpha: float = Field(0.05, gt=0, lt=1, description="Significance level")
    n_per_group: int = Field(
        8, ge=N_FOLDS, description="Simulated people per group; the source had 25"
    )
    duration: float = Field(120, ge=90, description="Simulated seconds; the source used 180")
    effect: float = Field(1.0, ge=0, le=3, description="Size of the simulated effect; 0 for none")

    _known_wavelet = field_validator("wavelet")(check_wavelet)


def _demo(p: Parameters) -> Cohort:
    return demo_cohort(
        n_per_group=p.n_per_group, duration=p.duration, channels=19, effect=p.effect, seed=p.seed
    )


STUDY = Study(
    name="wavelet-classifiers",
    title="Wavelet features and five classifiers",
    question=(
        "How well do wavelet and nonlinear features classify depression, and how much of that "
        "comes from recognising people or the recording set-up?"
    ),
    source=(
        "Jurkechová A (2024). Electroencephalogram (EEG) and machine learning based classification "
        "of depression: unveiling hidden patterns for early detection. Bachelor's thesis, Brno "
        "University of Technology."
    ),
    parameters=Parameters,
    recipe=Recipe(
        reference="recorded",
        band=PASS_BAND,
        # No Parks–McClellan filter converges for 0.5 Hz at this rate, and Butterworth's gentle
        # slope would let mains into the gamma band, which the source's filter keeps out.
        filter="butterworth",
        notch=(50, 60),
        sfreq=SFREQ,
        segment_seconds=30,
        n_segments=6,
        # The source rejects nothing. No brain, eye or muscle reaches this.
        reject_uv=10_000,
        aggregate="mean",
    ),
    needs=lambda cohort, p: needs.two_groups(
        needs.one_condition(cohort, prefer="eyes open"), fewest=N_FOLDS
    ),
    demo=_demo,
    claims=CLAIMS,
    departures=(
        "The source used recordings with the eyes open; a cohort without them is used as it is.",
        "The source rejected nothing. Here flat, clipped, missing and marked stretches are "
        "rejected.",
        "A Butterworth filter with mains notches replaces the source's FIR filter.",
        "The source tests on one split of 80% to 20%. Here five such splits test everyone once, "
        "and their range shows what a single one could have given.",
        "The source splits segments at random, so that a person is on both sides. The split by "
        "person and the set-up-only classifier are added beside it.",
        "The source names no scaling, and not how many features it selected or on whom. By "
        "default features are scaled inside the fold; ten are selected, in both ways.",
        "By default a whole recording's nonlinear measures are the means over its segments, not "
        "values of the three minutes in one piece.",
        "The source does not list the channels of its three areas. Here they are Fp and F; T7, "
        "T8, P7 and P8; and P3, Pz and P4.",
        "The source does not correct its t-tests. Holm's correction is shown beside them.",
    ),
)

__getattr__ = moved_from(__name__)
