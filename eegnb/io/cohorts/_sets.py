"""The OpenNeuro data sets that eegnb knows: what to fetch of each, and how to read it.

A new set is one more entry. Nothing here was chosen by looking at a result.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class OpenNeuroSet:
    """One version of a data set.

    Attributes
    ----------
    resting
        The BIDS tasks that are rest.
    reading
        The options of `read_cohort` that apply unless the user gives others.
    invalid
        People who are left out, each with the reason.
    caution
        The known faults that eegnb cannot put right.
    """

    version: str
    authors: str
    title: str
    resting: tuple[str, ...]
    reading: Mapping[str, Any] = field(default_factory=dict)
    invalid: Mapping[str, str] = field(default_factory=dict)
    caution: str = ""


OPENNEURO = {
    "ds003478": OpenNeuroSet(
        version="1.1.0",
        authors="Cavanagh, J. F.",
        title="EEG: Depression rest",
        resting=("Rest",),
        reading={
            "define_groups": "control: BDI<=7, depressed: BDI>=13",
            "run": "01",
            "parts": {"eyes closed": "1,3,5,11,13,15", "eyes open": "2,4,6,12,14,16"},
            "condition": "eyes closed",
        },
        invalid={"038": "the publisher marks this person as an invalid participant"},
        caution=(
            "The groups come from a questionnaire, the Beck Depression Inventory (BDI), and not "
            "from a diagnosis: 11 of the 46 people with a high score had current major depressive "
            "disorder at interview, and some were not interviewed. The two runs of sub-107 are "
            "the same recording."
        ),
    ),
    "ds003775": OpenNeuroSet(
        version="1.2.1",
        authors="Hatlestad-Hall, C., Rygvold, T. W., Andersson, S.",
        title="SRM Resting-state EEG",
        resting=("resteyesc",),
        caution="Of the 111 people, 42 came a second time, after 56 to 396 days.",
    ),
    "ds004148": OpenNeuroSet(
        version="1.0.0",
        authors="Wang, Y., Duan, W., Ding, L., Dong, D., Lei, X.",
        title="A test-retest resting and cognitive state EEG dataset",
        resting=("eyesclosed", "eyesopen"),
        reading={"condition": "eyes closed"},
        caution=(
            "The first two of the three visits are only 90 minutes apart. For stability from one "
            "day to another, give --session 1,3."
        ),
    ),
    "ds005385": OpenNeuroSet(
        version="1.0.3",
        authors="Wascher, E., Schneider, D., Gajewski, P. D., Getzmann, S.",
        title=(
            "Resting-state EEG data before and after cognitive activity across the adult lifespan "
            "and a 5-year follow-up"
        ),
        resting=("EyesClosed", "EyesOpen"),
        reading={"acq": "pre", "condition": "eyes closed"},
        caution=(
            "The physical range in the EDF headers may not be valid, so check the amplitudes with "
            "'eegnb audit'. The publisher says that recordings are probably not continuous where "
            "late_ses1 or late_ses2 in participants.tsv is above 0."
        ),
    ),
}
