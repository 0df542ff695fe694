"""The surrogate tests of one recording, and of a linear process."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from eegnb._progress import progress
from eegnb.errors import UnusableRecording
from eegnb.measures._butterworth import butterworth
from eegnb.measures.registry import get_measure
from eegnb.measures.surrogates import (
    compare_with_surrogates,
    end_matched_segments,
    phase_surrogates,
)
from eegnb.measures.synchronisation import synchronisation_likelihood
from eegnb.pipeline.pool import spread
from eegnb.preprocess import Clean
from eegnb.preprocess.segments import choose_channels
from eegnb.stats.stationarity import kpss_p, phillips_perron

MEASURES = ("hfd", "kfd", "lzc", "sampen", "sl")
COSTLY = ("sampen", "sl")


class Rhythm(NamedTuple):
    """A band in Hz, and the source's step and last value of Δt for it in ms."""

    band: tuple[float, float]
    step: int
    last: int

    def increments(self, count: int) -> list[int]:
        """Spread at most ``count`` values of Δt over the source's."""
        steps = np.linspace(0, self.last // self.step, count).round().astype(int)
        return (np.unique(steps) * self.step).tolist()


RHYTHMS = {
    "delta": Rhythm((1, 1.5), 20, 1000),
    "theta": Rhythm((4, 8), 3, 126),
    "alpha": Rhythm((7.5, 13), 2, 108),
    "beta": Rhythm((13, 30), 1, 46),
}


class Curve(NamedTuple):
    """Segments of one channel, matched to one rhythm and then lengthened by each increment."""

    channel: str
    rhythm: str
    seconds: float
    increments: Sequence[int]
    measures: Sequence[str]


def _statistic(name: str, signals: np.ndarray, sfreq: float, katz_form: str) -> np.ndarray:
    """Take ``(count, channels, n)`` to ``(count,)``; SL is that of the first two channels."""
    if name != "sl":
        options = {"form": katz_form} if name == "kfd" else {}
        return get_measure(name).compute(signals[:, 0], sfreq, **options)
    scale = sfreq / 1000  # the source prints its settings in samples at 1 kHz
    w1 = round(2000 * scale)
    return synchronisation_likelihood(
        signals,
        sfreq,
        lag=round(7 * scale),
        dimension=136,
        w1=w1,
        w2=w1 + round(1000 * scale) - 1,
        n_recurrences=round(10 * scale),
    )[:, 0, 1]


def _test(
    segment: np.ndarray,
    sfreq: float,
    measures: Sequence[str],
    n_surrogates: int,
    rng: np.random.Generator,
    katz_form: str = "amplitude",
) -> list[dict[str, Any]]:
    """Test each measure of ``(channels, n)`` against one set of surrogates."""
    signals = np.concatenate([segment[None], phase_surrogates(segment, n_surrogates, seed=rng)])
    tests = {
        name: compare_with_surrogates(_statistic(name, signals, sfreq, katz_form))
        for name in measures
    }
    return [
        {"measure": name, "z": t.z, "original": t.original, "surrogate": t.surrogates.mean()}
        for name, t in tests.items()
    ]


def matched(x: np.ndarray, sfreq: float, rhythm: str, seconds: float) -> tuple[int, int] | None:
    """Return the first end-matched segment of a stretch that leaves room for every increment."""
    band, _, last = RHYTHMS[rhythm]
    found = end_matched_segments(x, sfreq, seconds, band=band, room=last / 1000)
    return (int(found[0, 0]), int(found[0, 1])) if len(found) else None


def row_of(clean: Clean, channel: str) -> int:
    """Return where a channel, or the nearest one, is among a recording's."""
    return clean.channels.index(choose_channels([channel], clean.channels, [])[0])


def curves_of(
    clean: Clean,
    *,
    curves: Sequence[Sequence[Any]],
    partner: str,
    costly_share: float,
    n_surrogates: int,
    seed: int,
    katz_form: str = "amplitude",
) -> pd.DataFrame:
    """Return a row for each curve, segment, increment and measure."""
    n_costly = math.ceil(costly_share * len(clean.data) - 1e-9)

    def follow(job: tuple[Curve, int]) -> list[dict[str, Any]]:
        curve, index = job
        rows = [row_of(clean, curve.channel)]
        measures = [m for m in curve.measures if index < n_costly or m not in COSTLY]
        others = [name for name in clean.channels if name != clean.channels[rows[0]]]
        if "sl" in measures and others:
            rows.append(clean.channels.index(choose_channels([partner], others, [])[0]))
        elif "sl" in measures:
            measures.remove("sl")
        stretch = clean.data[index, rows]
        if (bounds := matched(stretch[0], clean.sfreq, curve.rhythm, curve.seconds)) is None:
            return []
        # The bounds enter the seed, so that people do not all get the same random phases.
        rng = np.random.default_rng([seed, index, *bounds])
        where = {"channel": curve.channel, "rhythm": curve.rhythm, "seconds": curve.seconds}
        found = []
        for ms in curve.increments:
            segment = stretch[:, bounds[0] : bounds[1] + round(ms * clean.sfreq / 1000)]
            tests = _test(segment, clean.sfreq, measures, n_surrogates, rng, katz_form)
            found += [where | {"segment": index, "increment": ms} | test for test in tests]
        return found

    jobs = [(Curve(*curve), index) for curve in curves for index in range(len(clean.data))]
    if not (found := [row for rows in spread(follow, jobs) for row in rows]):
        raise UnusableRecording(
            "No segment could be matched to its rhythm's peaks. Check the traces, and that the "
            "filter keeps the rhythm."
        )
    return pd.DataFrame(found)


def stationarity_of(clean: Clean, *, channel: str) -> pd.DataFrame:
    """Return the p-values of the KPSS and Phillips–Perron tests for each clean stretch."""
    stretches = clean.data[:, row_of(clean, channel)]
    return pd.DataFrame([{"kpss": kpss_p(x), "pp": phillips_perron(x)[1]} for x in stretches])


def linear_process(n: int, sfreq: float, rng: np.random.Generator) -> np.ndarray:
    """Return Gaussian noise through linear filters: a 1/f background, and a resonance at 10 Hz."""
    f = np.fft.rfftfreq(n, 1 / sfreq)
    # The rhythm holds about nine tenths of the power.
    power = 1 / (1 + f) + 35 / (1 + ((f - 10) / 0.5) ** 2) ** 2
    shaped = np.fft.irfft(np.fft.rfft(rng.normal(size=n)) * np.sqrt(power), n)
    return butterworth(shaped, sfreq, (1, 45))


def linear_tests(
    n_segments: int, increments: Sequence[int], sfreq: float, n_surrogates: int, seed: int
) -> pd.DataFrame:
    """Test HFD on a linear process: as it is cut, and with ends that join without a seam.

    A surrogate of a segment has its spectrum and length, but is periodic. Tested in the segment's
    place, it shows what is left when there is no mismatch at all.
    """
    rng, rows, edge = np.random.default_rng(seed), [], round(2 * sfreq)
    with progress("Linear process", n_segments) as advance:
        for _ in range(n_segments):
            x = linear_process(5 * edge, sfreq, rng)[edge:-edge]
            start, stop = end_matched_segments(x, sfreq, room=increments[-1] / 1000)[0]
            for ms in increments:
                cut = x[None, start : stop + round(ms * sfreq / 1000)]
                seamless = phase_surrogates(cut, 1, seed=rng)[0]
                for ends, segment in (("cut", cut), ("seamless", seamless)):
                    (test,) = _test(segment, sfreq, ["hfd"], n_surrogates, rng)
                    rows.append({"ends": ends, "increment": ms} | test)
            advance()
    return pd.DataFrame(rows)
