"""How twelve EEG measures correlate across people (Päeske et al. 2023)."""

from collections import Counter
from typing import Literal

from pydantic import Field, PositiveFloat

from eegnb.errors import UnsuitableCohort
from eegnb.io import Cohort
from eegnb.preprocess import Recipe
from eegnb.simulate import demo_cohort
from eegnb.studies import needs
from eegnb.studies.correlations.analysis import FEWEST
from eegnb.studies.correlations.published import CLAIMS
from eegnb.studies.study import Study, StudyParameters


class Parameters(StudyParameters):
    """Parameters of ``correlations``."""

    groups: Literal["separate", "within", "together"] = Field(
        "separate", description="One matrix per group, or pool the groups: 'within' or 'together'"
    )
    extra: bool = Field(False, description="Add pMP and IF spikes to the twelve measures")
    coherence_band: tuple[PositiveFloat, PositiveFloat] | None = Field(
        None, description="Band of MSC and ImC in Hz; None for the whole pass band"
    )
    imc_absolute: Literal["band", "bins"] = Field(
        "band", description="Drop ImC's sign from the 'band' mean, or from all 'bins'"
    )
    mi_bins: int = Field(
        16, ge=2, le=64, description="Number of equally filled bins for mutual information (MI)"
    )
    mi_bin_width: PositiveFloat | None = Field(
        None, description="Give MI bins of this width in µV instead"
    )
    absolute_r: bool = Field(True, description="Effectiveness averages |r|, not r")
    panel_size: int = Field(
        3, ge=1, description="Largest number of measures in the suggested panel"
    )
    alpha: float = Field(0.05, gt=0, lt=1, description="Significance level after correction")
    n_people: int = Field(40, ge=FEWEST, description="Simulated people; the source had 80")
    duration: float = Field(83, ge=10, description="Simulated seconds; the source used 360")


def suitable(cohort: Cohort, p: Parameters) -> Cohort:
    """Keep one recording a person, and only groups that are large enough for a matrix."""
    cohort = needs.enough_people(needs.first_visits(needs.one_condition(cohort)), FEWEST)
    if p.groups != "separate":
        return cohort
    sizes = Counter(r.group for r in cohort)
    if max(sizes.values()) < FEWEST:
        have = ", ".join(f"{n} in '{group}'" for group, n in sizes.items())
        raise UnsuitableCohort(
            f"At least {FEWEST} people in one group are needed, but the cohort has {have}. "
            "To pool the groups, set the parameter groups to 'within' (-p groups=within)."
        )
    small = [r for r in cohort if sizes[r.group] < FEWEST]
    return cohort.without(small, f"Its group has fewer than {FEWEST} people.")


def _demo(p: Parameters) -> Cohort:
    return demo_cohort(
        n_per_group=p.n_people, groups=("control",), duration=p.duration, seed=p.seed
    )


STUDY = Study(
    name="correlations",
    title="Correlations between EEG measures",
    question="Which EEG measures say the same thing, and which few complement each other?",
    source=(
        "Päeske L, Uudeberg T, Hinrikus H, Lass J, Bachmann M (2023). Correlation between "
        "electroencephalographic markers in the healthy brain. Scientific Reports 13, 6307."
    ),
    parameters=Parameters,
    recipe=Recipe(band=(1, 45), filter="butterworth", aggregate="mean"),
    needs=suitable,
    demo=_demo,
    claims=CLAIMS,
    departures=(
        "Segments are rejected by rule, not by eye, signals are resampled before they are "
        "filtered, and REST uses a spherical head.",
        "The source does not specify its histogram for MI. The default of 16 equally filled bins "
        "keeps amplitude out of MI; mi_bin_width lets it in.",
        "The source names no band for MSC and ImC; by default the whole pass band is used, and "
        "ImC's sign, which depends on the order of the channels, is dropped.",
        "SL's lag and dimension follow from the pass band at 200 Hz, since the values that the "
        "source refers to are for 1000 Hz.",
        "Effectiveness averages absolute correlations by default, or opposite signs would cancel.",
        "The source also tests whether the measures' values differ from each other. That mostly "
        "reflects their units, and is left out. The rule for the panel is eegnb's own.",
    ),
)
