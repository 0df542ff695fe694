"""Six measures, alone and combined, as classifiers from one channel (Bachmann et al. 2018)."""

from pydantic import Field

from eegnb._moved import moved_from
from eegnb.io import Cohort
from eegnb.preprocess import Recipe
from eegnb.simulate import demo_cohort
from eegnb.studies import needs
from eegnb.studies.single_channel.published import CLAIMS
from eegnb.studies.study import Study, StudyParameters


class Parameters(StudyParameters):
    """Parameters of ``single-channel``."""

    c: float = Field(1000, gt=0, le=1e6, description="Inverse strength of the ridge penalty")
    alpha: float = Field(0.05, gt=0, lt=1, description="Significance level after correction")
    n_permutations: int = Field(1000, ge=19, description="Label shuffles for each p")
    n_per_group: int = Field(13, ge=4, description="Simulated people per group; the source had 13")
    duration: float = Field(120, ge=30, description="Simulated seconds; the source used 300")
    effect: float = Field(1.0, ge=0, le=3, description="Size of the simulated effect; 0 for none")


def _demo(p: Parameters) -> Cohort:
    return demo_cohort(n_per_group=p.n_per_group, duration=p.duration, effect=p.effect, seed=p.seed)


STUDY = Study(
    name="single-channel",
    title="Classifying depression from a single channel",
    question="Can one EEG channel tell depressed from healthy people, and with which measures?",
    source=(
        "Bachmann M, Päeske L, Kalev K, Aarma K, Lehtmets A, Ööpik P, Lass J, Hinrikus H (2018). "
        "Methods for classifying depression in single channel EEG using linear and nonlinear "
        "signal analysis. Computer Methods and Programs in Biomedicine 155, 11–17."
    ),
    parameters=Parameters,
    recipe=Recipe(reference="recorded", band=(0.5, 46), segment_seconds=10, n_segments=30),
    needs=lambda cohort, p: needs.two_groups(cohort, fewest=4),
    demo=_demo,
    claims=CLAIMS,
    departures=(
        "Segments are rejected by rule, not by eye, and recordings with less than the source's "
        "five clean minutes are used if they have the minimum number of segments.",
        "SASI and RGP are medians over segments, like the nonlinear measures. APV divides the SD "
        "of alpha power by its mean; the printed formula lacks the square root.",
        "The source names no penalty. A slight ridge is used, since several measures can separate "
        "a small cohort completely, and then no unpenalised fit exists.",
        "The source does not say over which models its permutation maximum runs. Both are "
        "given: over the channels of one combination, and over all channels and combinations.",
        "The source reports its best model's accuracy on the people who chose it. The nested "
        "estimate and the set-up-only classifier are added beside it.",
    ),
)

__getattr__ = moved_from(__name__)
