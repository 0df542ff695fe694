"""The sampling rate and the gaps that a time column or a sample counter shows."""

import numpy as np

from eegnb.errors import ReadError
from eegnb.io._options import ASK_SFREQ, option
from eegnb.io.readers._averages import refuse_one_trial

_USUAL_RATES = np.array(
    [100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 2000, 2048, 5000]
)
_STRETCH = 256


def _last_digit(times: np.ndarray, step: float) -> float:
    """Return the power of ten to which times are rounded; zero if it is far under a step."""
    times = times[np.isfinite(times)]
    for digit in 10.0 ** (np.floor(np.log10(step * 1.01)) - np.arange(2)):
        counts = (times - times[0]) / digit
        if np.abs(counts - np.round(counts)).max() < 0.02:
            return float(digit)
    return 0.0


class Clock:
    """Follows a time column piece by piece, keeping only totals and the places of jumps.

    Wireless headsets stamp samples as their packets arrive, so short and long steps alternate
    although nothing is lost. Then only a step far beyond that jitter is a gap.
    """

    def __init__(self, tick: float | None) -> None:
        self.tick = tick
        #: The row after each jump, and the step that led to it, in the column's own unit.
        self.jumps: list[tuple[int, float]] = []
        self._last, self._rows, self._steps, self._span = np.nan, 0, 0, 0.0
        self._limit: float | None = None
        self._jitter = self._origin = 0.0
        self._regular = True
        #: The shortest and longest time that `_STRETCH` samples have taken.
        self._pace = [np.inf, 0.0]

    def _calibrate(self, times: np.ndarray, steps: np.ndarray) -> None:
        steps = steps[np.isfinite(steps)]
        if not (steps > 0).any():
            return
        typical = np.median(steps[steps > 0])
        self._regular = np.mean(steps < 0.4 * typical) < 0.001 or (steps < 0.4 * typical).sum() < 2
        if self._regular:
            # Rounding makes steps unequal too, but by no more than one last digit.
            digit = _last_digit(times, typical)
            longest = max(1.6 * typical, typical + 1.5 * digit)
            usual = steps[(steps > 0) & (steps < longest)]
            self._limit = max(longest, typical + 8 * np.sqrt(max(usual.var() - digit**2 / 4, 0)))
            self._jitter = float(np.ptp(usual[usual <= self._limit]))
        else:
            self._jitter = max(float(np.quantile(steps, 0.99)), typical)
            self._limit = max(3 * self._jitter, 64 * steps[abs(steps) <= 3 * self._jitter].mean())

    def feed(self, times: np.ndarray) -> None:
        """Take the next rows' times."""
        if not len(times):
            return
        steps = np.diff(times, prepend=self._last)
        if self.tick == 1:
            steps[(steps < -86000) & (steps > -86400.001)] += 86400  # a clock passing midnight
        if self._limit is None:
            self._origin = float(np.nan_to_num(times[0]))
            self._calibrate(times, steps)
        if self._limit is not None:
            jumps = np.abs(steps) > self._limit
            self.jumps += [(self._rows + int(i), float(steps[i])) for i in np.flatnonzero(jumps)]
            usual = steps[np.isfinite(steps) & ~jumps]
            self._steps, self._span = self._steps + len(usual), self._span + usual.sum()
            spans = usual[: len(usual) // _STRETCH * _STRETCH].reshape(-1, _STRETCH).sum(axis=1)
            self._pace = [spans.min(initial=self._pace[0]), spans.max(initial=self._pace[1])]
        self._last, self._rows = times[-1], self._rows + len(times)

    @property
    def step(self) -> float | None:
        """The mean step between samples, in the column's own unit."""
        return self._span / self._steps if self._span > 0 else None

    @property
    def _doubt(self) -> float:
        return self._jitter * np.sqrt(len(self.jumps) + 1) / self._span

    def _rate(self) -> float | None:
        """Return the rate, if only one unit of time makes it a rate of EEG."""
        if (step := self.step) is None or self._doubt > 0.02:
            return None
        if self.tick is not None:
            rate = 1 / (step * self.tick)
        elif step <= 0.05 or 1e9 < self._origin < 1e10:
            rate = 1 / step
        elif abs(step - 1) < 1e-3 and self._origin < 1e11:
            return None  # milliseconds at 1 kHz, or just the number of the sample
        else:
            rates = [1 / (step * tick) for tick in (1e-3, 1e-6, 1e-9)]
            if (rate := next((r for r in rates if 50 <= r <= 5200), 0.0)) == 0:
                return None
        # A computer's clock drifts against the amplifier's; rounded times only look as if it did.
        nominal = float(_USUAL_RATES[np.argmin(np.abs(_USUAL_RATES - rate))])
        if abs(rate / nominal - 1) <= self._doubt + (5e-4 if self._regular else 0.01):
            return nominal
        return float(
            round(rate) if abs(rate - round(rate)) <= rate * self._doubt else round(rate, 6)
        )

    def settle(self, header: list[float], given: float | None, notes: list[str]) -> float:
        """Return the rate: the one given, else the header's, else the time column's."""
        shown = self._rate()
        known = given or shown
        if self._origin < 0 and (known or header):
            refuse_one_trial(self._origin, self._rows / (known or max(header)))
        if len(header) > 1 and known:
            header = [rate for rate in header if abs(rate / known - 1) <= 0.01][:1] or header
        if len(header) > 1 and not given:
            raise ReadError(
                f"its header gives several sampling rates: {', '.join(f'{r:g}' for r in header)} "
                f"Hz. Say which is that of the samples with {option('sfreq')}."
            )
        stated = header[0] if header else None
        if given:
            for other, where in ((stated, "header"), (shown, "time column")):
                if other and abs(other / given - 1) > 0.01:
                    notes.append(
                        f"Its {where} gives {other:g} Hz, but it is read at {given:g} Hz as asked."
                    )
            return given
        if stated and shown and abs(shown / stated - 1) > 0.01 + self._doubt:
            raise ReadError(
                f"its header says {stated:g} Hz, but its time column shows {shown:g} Hz. "
                f"Settle it with {option('sfreq')}."
            )
        if shown and self._pace[1] > 1.1 * self._pace[0] + 2 * (self._limit or 0):
            raise ReadError(
                "its time column shows a sampling rate that changes along the file. Split the "
                f"file, or if only the times are wrong, give {option('sfreq')}."
            )
        if shown and not stated and shown not in _USUAL_RATES:
            notes.append(
                f"Its time column gives an unusual rate, {shown:g} Hz. If samples were lost or "
                f"the clock is off, give {option('sfreq')}."
            )
        if rate := stated or shown:
            return rate
        if self._rows:
            raise ReadError(
                "its time column does not show the sampling rate: it is too coarse, or its unit is "
                f"not clear. {ASK_SFREQ}"
            )
        raise ReadError(f"it gives no sampling rate, in a header or by a time column. {ASK_SFREQ}")

    def gaps(self) -> dict[int, int]:
        """Return how many samples are missing before a row; one where time went backward."""
        step = self.step
        return {row: max(round(jump / step) - 1, 1) for row, jump in self.jumps} if step else {}


class SampleCounter:
    """Follows a column that counts samples and may start again, as at 255."""

    def __init__(self) -> None:
        self._last, self._rows, self._top, self._bottom = np.nan, 0, -np.inf, np.inf
        self._jumps: list[tuple[int, float]] = []

    def feed(self, counts: np.ndarray) -> None:
        """Take the next rows' counts."""
        if not np.isfinite(counts).any():
            self._last, self._rows = np.nan, self._rows + len(counts)
            return
        steps = np.diff(counts, prepend=self._last)
        self._top = max(self._top, np.nanmax(counts))
        self._bottom = min(self._bottom, np.nanmin(counts))
        for i in np.flatnonzero(np.isfinite(steps) & (steps != 1) & (steps != 0)):
            self._jumps.append((self._rows + int(i), float(steps[i])))
        self._last, self._rows = counts[-1], self._rows + len(counts)

    def gaps(self) -> dict[int, int]:
        """Return how many samples are missing before a row."""
        period = self._top - self._bottom + 1
        lost = {row: int((step - 1) % period) for row, step in self._jumps}
        return {row: count for row, count in lost.items() if count}
