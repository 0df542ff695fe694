"""What Päeske et al. (2018) found in 80 healthy people."""

import math

from eegnb.stats._shares import largest_se
from eegnb.stats.verdicts import Claim, Scale

#: The source's Table 1: DEG in % for end-matched segments.
MATCHED = {"hfd": 46.1, "kfd": 99.1, "lzc": 0.4, "sampen": 81.5, "sl": 3.9}
#: Its Table 2: DEG at 5, 10, 15 and 20 s.
BY_LENGTH = {
    "hfd": (45.7, 41.0, 36.4, 34.0),
    "kfd": (99.9, 100, 100, 100),
    "lzc": (0.4, 0.6, 0.2, 0.4),
    "sampen": (82.0, 95.4, 98.5, 99.4),
    "sl": (4.4, 6.5, 7.0, 9.1),
}
#: For each test, its published outcome and the sign of the change: 0 for none, None for either.
PUBLISHED: dict[str, dict[str, tuple[str, int | None]]] = {
    "DEG against Δt, by measure": {
        "hfd": ("rises, 46% to 80%", 1),
        "kfd": ("falls", -1),
        "lzc": ("no dependence", 0),
        "sampen": ("rises", 1),
        "sl": ("no dependence", 0),
    },
    "Surrogates against Δt": dict.fromkeys(("hfd", "kfd", "lzc", "sampen"), ("rises", 1))
    | {"sl": ("no dependence", 0)},
    "DEG against Δt, by channel": {
        "O1": ("depends, most", None),
        "C3": ("depends", None),
        "T7": ("depends, least", None),
    },
    "DEG against Δt, by rhythm": {
        "delta": ("51–61%", None),
        "theta": ("51–64%", None),
        "alpha": ("45–80%", None),
        "beta": ("52–61%", None),
    },
    "DEG against length": {
        "hfd": ("falls, 46% to 34%", -1),
        "kfd": ("no dependence", 0),
        "lzc": ("no dependence", 0),
        "sampen": ("rises, 82% to 99%", 1),
        "sl": ("rises, 4% to 9%", 1),
    },
}
#: A DEG within this many points of the published one agrees. The source's own DEG for one measure
#: moves about as much with the length of the segment.
_MARGIN = 0.10
_PEOPLE = 80
_LABELS = {"hfd": "HFD", "kfd": "KFD", "lzc": "LZC", "sampen": "SampEn", "sl": "SL"}
_NO_SD = "It prints no standard deviation, so the error is the largest that 80 people allow."


def _level(name: str) -> Claim:
    share = MATCHED[name] / 100
    return Claim(
        f"{name}_deg",
        f"{_LABELS[name]} finds about {MATCHED[name]:g}% of end-matched segments nonlinear",
        name,
        Scale("DEG", lambda value: min(max(value, 0), 1), ".0%"),
        share,
        largest_se(share, _PEOPLE),
        f"From the source's Table 1. {_NO_SD} The margin is 10 percentage points.",
        margin=_MARGIN,
        by="",
    )


def _change(key: str, text: str, name: str, before: float, after: float) -> Claim:
    return Claim(
        key,
        text,
        name,
        Scale("change in DEG, in points", lambda value: 100 * value, ".0f"),
        (after - before) / 100,
        math.hypot(largest_se(before / 100, _PEOPLE), largest_se(after / 100, _PEOPLE)),
        f"The difference between two of the source's printed means. {_NO_SD}",
        by="",
    )


CLAIMS = (
    *map(_level, MATCHED),
    _change("hfd_mismatch", "mismatched ends raise HFD's DEG", "hfd", MATCHED["hfd"], 80.0),
    *(
        _change(
            f"{name}_length",
            f"{_LABELS[name]}'s DEG is {way} in segments of 20 s than of 5 s",
            name,
            BY_LENGTH[name][0],
            BY_LENGTH[name][-1],
        )
        for name, way in (("hfd", "lower"), ("sampen", "higher"))
    ),
)
