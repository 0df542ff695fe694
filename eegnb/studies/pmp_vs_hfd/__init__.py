"""pMP against Higuchi's fractal dimension as a marker of depression (Uudeberg et al. 2024)."""

from pydantic import Field

from eegnb._moved import moved_from
from eegnb.io import Cohort
from eegnb.preprocess import Recipe
from eegnb.simulate import demo_cohort
from eegnb.studies import needs
from eegnb.studies.pmp_vs_hfd.published import CLAIMS
from eegnb.studies.study import Study, StudyParameters


class Parameters(StudyParameters):
    """Parameters of ``pmp-vs-hfd``."""

    window: float = Field(1.0, ge=0.05, description="pMP's window in seconds")
    self_match: bool = Field(True, description="Count a window's match with itself as a minimum")
    kmax: int = Field(8, ge=2, description="HFD's largest step")
    alpha: float = Field(0.05, gt=0, lt=1, description="Significance level after correction")
    n_permutations: int = Field(1000, ge=19, description="Label shuffles for the best channel's p")
    n_per_group: int = Field(12, ge=3, description="Simulated people per group; the source had 33")
    duration: float = Field(103, ge=10, description="Simulated seconds; the source used 360")
    effect: float = Field(1.0, ge=0, description="Size of the simulated effect; 0 for none")


def _demo(p: Parameters) -> Cohort:
    return demo_cohort(n_per_group=p.n_per_group, duration=p.duration, effect=p.effect, seed=p.seed)


STUDY = Study(
    name="pmp-vs-hfd",
    title="pMP against Higuchi's fractal dimension",
    question="Does the in-phase matrix profile tell depressed from healthy people better than HFD?",
    source=(
        "Uudeberg T, Belikov J, Päeske L, Hinrikus H, Liiv I, Bachmann M (2024). In-phase matrix "
        "profile: A novel method for the detection of major depressive disorder. Biomedical "
        "Signal Processing and Control 88, 105378."
    ),
    parameters=Parameters,
    recipe=Recipe(),
    needs=lambda cohort, p: needs.two_groups(cohort),
    demo=_demo,
    claims=CLAIMS,
    departures=(
        "Segments are rejected by rule, not by eye, and recordings with fewer clean segments than "
        "the source's ten are used if they have at least the minimum number.",
        "Signals are resampled before they are filtered, and REST uses a spherical head.",
        "The source does not say whether a window's match with itself counts as a minimum of its "
        "distance profile; by default it does here.",
        "The scalp maps show medians, as the tests are of ranks; the source shows means.",
        "The source does not name its SVM's kernel, and reports the best channel without a test. "
        "Here the SVM is linear, and the best channel is tested by permutation.",
    ),
)

__getattr__ = moved_from(__name__)
