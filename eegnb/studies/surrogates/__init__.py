"""The surrogate data test, and how the ends of a segment mislead it (Päeske et al. 2018)."""

from eegnb._moved import moved_from
from eegnb.errors import UnsuitableCohort, unknown_name
from eegnb.io import Cohort
from eegnb.simulate import demo_cohort
from eegnb.studies import needs
from eegnb.studies.study import Study
from eegnb.studies.surrogates._parameters import SPARE_SECONDS, Parameters, recipe, sizes
from eegnb.studies.surrogates.published import CLAIMS


def _needs(cohort: Cohort, p: Parameters) -> Cohort:
    group = p.group or cohort.control
    if group and group != "all":
        if group not in cohort.groups:
            raise unknown_name("group", group, [*cohort.groups, "all"])
        others = [r for r in cohort if r.group != group]
        cohort = cohort.without(others, f"The study uses the group '{group}'.")
    cohort = needs.enough_people(needs.first_visits(needs.one_condition(cohort)), 3)
    longest = recipe(p).replace(
        segment_seconds=p.lengths[-1] + SPARE_SECONDS,
        n_segments=sizes(p).n_per_length,
        min_segments=p.min_segments or 3,
    )
    try:
        needs.long_enough(cohort, longest)
    except UnsuitableCohort as error:
        remedy = str(error).replace("segment_seconds or", "lengths, n_per_length or")
        raise UnsuitableCohort(remedy) from None
    return cohort


def _demo(p: Parameters) -> Cohort:
    size = sizes(p)
    return demo_cohort(
        n_per_group=size.n_people,
        groups=("control",),
        duration=size.duration,
        channels=30 if p.source_sizes else 19,
        seed=p.seed,
    )


STUDY = Study(
    name="surrogates",
    title="Surrogate data and end-matched segments",
    question="Is the resting EEG nonlinear, or does the way it is cut only make it seem so?",
    source=(
        "Päeske L, Bachmann M, Põld T, de Oliveira SPM, Lass J, Raik J, Hinrikus H (2018). "
        "Surrogate data method requires end-matched segmentation of electroencephalographic "
        "signals to estimate non-linearity. Frontiers in Physiology 9, 1350."
    ),
    parameters=Parameters,
    recipe=recipe,
    needs=_needs,
    demo=_demo,
    claims=CLAIMS,
    departures=(
        "Unless source_sizes is set, there are fewer segments and steps of Δt than the source's "
        "62 and 55, and SampEn and SL are tested on a share of the segments.",
        "Segments are cut from clean stretches of 5.8 s, not 5.3 s (11.6 s for delta), so that no "
        "peak is taken where the filter's edge has shifted it.",
        "Stretches are rejected by rule, not by eye, and REST uses a spherical head.",
        "Friedman's test is given in addition to the source's one-way ANOVA, and DEG is compared "
        "with its true chance level, not 5%.",
        "The linear process is our addition.",
    ),
    references=(
        "Prichard D, Theiler J (1994). Generating surrogate data for time series with several "
        "simultaneously measured variables. Physical Review Letters 73, 951–954.",
    ),
)

__getattr__ = moved_from(__name__)
