"""Cleaning on the held-out trials: its targets, MNE's ICA with ICLabel, ASR, and its memory."""

import os
import statistics
import tempfile
import time
import warnings
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from benchmarks._cleaning_real import real_artefacts
from benchmarks._cleaning_scores import PLAIN, Route, scores
from benchmarks._cleaning_trials import HELD_OUT, Trials, load
from benchmarks._harness import Figure, Row, one_core, shared_data
from benchmarks._process import measure_in_new_process
from eegnb.preprocess import Clean, preprocess
from eegnb.simulate import simulate_recording

ICA = "MNE's ICA with ICLabel"
#: The rivals are slow, so the race is run on the first minute of every second recording, with the
#: first and the last muscle, and the two effects that look most like muscle.
RACE_SECONDS = 60
RACE = HELD_OUT._replace(
    files=HELD_OUT.files[::2],
    muscles=dict(list(HELD_OUT.muscles.items())[::3]),
    effects=dict(list(HELD_OUT.effects.items())[::2]),
)


def with_eegnb(raw: mne.io.BaseRaw) -> Clean:
    """Clean as a user of eegnb would, without the cache."""
    return preprocess(raw, PLAIN.replace(clean="auto"))


def with_ica(raw: mne.io.BaseRaw) -> Clean:
    """Follow mne-icalabel's instructions, with the faster of the two algorithms that it allows."""
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    from mne_icalabel.iclabel import iclabel_label_components

    top = min(100, 0.45 * raw.info["sfreq"])
    raw = raw.copy().filter(1, top).set_eeg_reference("average")
    ica = mne.preprocessing.ICA(
        min(len(raw.ch_names) - 1, 24),
        method="picard",
        fit_params={"ortho": False, "extended": True},
        random_state=0,
    ).fit(raw)
    classes = iclabel_label_components(raw, ica, inplace=False, backend="onnx").argmax(axis=1)
    muscle_eye_heart = np.flatnonzero(np.isin(classes, (1, 2, 3))).tolist()
    return preprocess(ica.apply(raw, exclude=muscle_eye_heart), PLAIN)


def with_asr(raw: mne.io.BaseRaw) -> Clean:
    """Let ASR, with its defaults, calibrate on the recording, and pass it a second at a time."""
    from meegkit.asr import ASR

    x, sfreq = 1e6 * raw.copy().filter(1, None).get_data(), round(raw.info["sfreq"])
    asr = ASR(sfreq=sfreq)
    asr.fit(x)
    parts = [asr.transform(part) for part in np.array_split(x, x.shape[1] // sfreq, axis=1)]
    return preprocess(mne.io.RawArray(1e-6 * np.real(np.hstack(parts)), raw.info), PLAIN)


def trial(folder: Path, route: Route, trials: Trials = HELD_OUT, most: float = 180) -> pd.DataFrame:
    """Return the held-out scores, and the median CPU seconds, of each recording."""
    rows, seconds = [], []

    def timed(raw: mne.io.BaseRaw) -> Clean:
        start = time.process_time()
        clean = route(raw)
        seconds.append(time.process_time() - start)
        return clean

    with one_core(), mne.use_log_level("error"), warnings.catch_warnings(action="ignore"):
        for seed, name in enumerate(trials.files):
            rows += [(name, *s) for s in scores(load(folder, name, most), seed, trials, timed)]
            rows.append((name, "seconds", "", statistics.median(seconds)))
            seconds.clear()
    return pd.DataFrame(rows, columns=["file", "score", "case", "value"])


def summarise(table: pd.DataFrame) -> pd.Series:
    """Average over recordings, as a group's mean would, and give what is left as a share."""
    means = table.groupby(["score", "case"], sort=False)["value"].mean().sort_index()
    for score, case in means.index:
        if " left" in score:
            means[score, case] /= means[score.partition(" left")[0], case]
    return means


def _targets(table: pd.DataFrame) -> list[Figure]:
    bounds = {
        "HFD excess left": (-0.3, 0.3),
        "theta": (1 / 1.2, 1.2),
        "alpha": (0.97, 1.03),
        "effect left": (0.8, None),
    }
    each = table.groupby(["file", "score", "case"])["value"].mean()
    figures = []
    for (score, case), value in summarise(table).drop("seconds").items():
        low, high = bounds.get(score, (None, None))
        own = each[:, score, case]
        if " left" in score:
            own = own / each[:, score.partition(" left")[0], case]
        met = own.between(low, np.inf if high is None else high).sum() if low else None
        note = "" if met is None else f"met in {met} of {len(own)} recordings"
        figures.append(Figure(f"{score}: {case}", value, "", high, low and round(low, 3), note))
    return figures


def _errors(means: pd.Series) -> dict[str, float]:
    """Condense the cases into a few figures, in each of which less is better."""
    return {
        "HFD excess left": 100 * means["HFD excess left"].abs().mean(),
        "Error in frontal theta": 100 * (means["theta"] - 1).abs().mean(),
        "Error in frontal theta against untouched": 100
        * (means["theta against untouched"] - 1).abs().mean(),
        "Error in occipital alpha against untouched": 100
        * (means["alpha against untouched"] - 1).abs().mean(),
        "Planted effect lost": 100 * (1 - means["effect left"]).clip(lower=0).mean(),
        "Planted effect enlarged": 100 * (means["effect left"] - 1).clip(lower=0).mean(),
    }


def _against_rivals(folder: Path) -> list[Row | Figure]:
    routes = {"eegnb": with_eegnb, "ASR (meegkit)": with_asr, ICA: with_ica}
    theirs = {name: summarise(trial(folder, r, RACE, RACE_SECONDS)) for name, r in routes.items()}
    ours = theirs.pop("eegnb")
    results: list[Row | Figure] = [
        Row(
            "Cleaning and segmenting a recording",
            name,
            2 if name == ICA else None,
            ours["seconds", ""],
            means["seconds", ""],
        )
        for name, means in theirs.items()
    ]
    for what, value in _errors(ours).items():
        rivals = {name: _errors(means)[what] for name, means in theirs.items()}
        note = "; ".join(f"{name}: {error:.3g}%" for name, error in rivals.items())
        results.append(Figure(what, value, "%", float(f"{min(rivals.values()):.3g}"), note=note))
    return results


def _an_hour() -> Figure:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "hour_raw.fif"
        raw = simulate_recording(duration=3600, sfreq=500, channels=64, blink_rate=15, muscle_uv=6)
        raw.save(path, verbose="error")
        del raw
        recipe = {"clean": "auto", "placement": "free", "n_segments": None}
        done = measure_in_new_process(path, "hfd", Path(scratch) / "cache", 1, **recipe)
    note = f"simulated, 500 Hz; {done.table['n_segments'].max()} segments measured"
    return Figure("Peak memory, an hour of 64 channels", done.peak_mb, "MB", 2000, note=note)


def run() -> list[Row | Figure]:
    """Run the trials if the real recordings are there, and the memory test in any case."""
    if (folder := shared_data()) is None:
        return [_an_hour()]
    table = trial(folder, with_eegnb)
    return [*_targets(table), *_against_rivals(folder), *real_artefacts(folder), _an_hour()]
