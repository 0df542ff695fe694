"""Delta power, relative powers and frontal alpha asymmetry."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from eegnb.measures._signals import Floats, NotValid, along_last_axis
from eegnb.measures._spectra import Band, band_pass, check_band
from eegnb.measures.power import band_power
from eegnb.measures.registry import Measure, register

_BANDS = {
    "delta": (1.0, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 30.0),
    "gamma": (30.0, 45.0),
}
_TOTAL = (1.0, 45.0)
#: The Tallinn recipe's high-pass at 2 Hz would take away a third of the delta band.
_RECIPE = {"band": (0.5, 47.0)}


def _passed(pass_band: tuple[float, float] | None) -> dict[str, Any]:
    return {"passed": pass_band}


def _require(band: Band, passed: Band | None) -> None:
    if passed is not None and (passed[0] > band[0] or passed[1] < band[1]):
        raise NotValid(
            f"it needs {band[0]:g}–{band[1]:g} Hz, and the filter keeps only "
            f"{passed[0]:g}–{passed[1]:g} Hz"
        )


def _delta(
    x: Floats, sfreq: float, *, band: Band = _BANDS["delta"], passed: Band | None = None
) -> Floats:
    _require(band, passed)
    return band_power(x, sfreq, band)


def _relative(
    x: Floats,
    sfreq: float,
    *,
    band: Band = _BANDS["alpha"],
    total: Band = _TOTAL,
    passed: Band | None = None,
) -> Floats:
    name = "Relative power"
    part, whole = (check_band(edges, sfreq, name) for edges in (band, total))
    _require(whole, passed)
    if part[0] < whole[0] or part[1] > whole[1]:
        raise NotValid(f"its band lies outside the total of {whole[0]:g}–{whole[1]:g} Hz")

    def share(rows: Floats) -> Floats:
        inside, total = (np.sum(band_pass(rows, sfreq, *b) ** 2, axis=-1) for b in (part, whole))
        return inside / total

    return along_last_axis(share, x, name, math.ceil(2 * sfreq / (part[1] - part[0])))


def _faa(
    x: Floats,
    sfreq: float,
    *,
    band: Band = _BANDS["alpha"],
    pair: Sequence[str] = ("F3", "F4"),
    channels: Sequence[str] = ("F3", "F4"),
) -> float:
    # A neighbour may not stand in: the value is a small difference between two exact places.
    if missing := [name for name in pair if name not in channels]:
        raise NotValid(f"it needs {' and '.join(missing)}, which the good channels do not include")
    left, right = band_power(np.asarray(x)[[list(channels).index(n) for n in pair]], sfreq, band)
    return float(np.log(right) - np.log(left))


register(
    Measure(
        "delta_power",
        "Delta power",
        "µV²",
        _delta,
        "The strength of the delta waves, the slowest, which rise in sleep and with eye movements.",
        recipe=_RECIPE,
        band=_BANDS["delta"],
        scale_free=False,
        for_band=_passed,
        log_scale=True,
    ),
    *(
        Measure(
            f"relative_{name}",
            f"Relative {name}",
            "",
            _relative,
            f"The share of the power from 1 to 45 Hz that lies in the {name} band, "
            f"{band[0]:g}–{band[1]:g} Hz. The five shares add up to 1.",
            options={"band": band},
            recipe=_RECIPE,
            band=_TOTAL,
            for_band=_passed,
            log_scale=True,
        )
        for name, band in _BANDS.items()
    ),
    Measure(
        "faa",
        "Frontal alpha asymmetry",
        "",
        _faa,
        "Frontal alpha asymmetry (FAA): the natural logarithm of alpha power at F4 less that at "
        "F3. A large meta-analysis found no difference in depression.",
        signal="network",
        band=_BANDS["alpha"],
        reference="van der Vinne et al. 2017, NeuroImage Clin 16, 79–87",
        facts=("channels",),
    ),
)
