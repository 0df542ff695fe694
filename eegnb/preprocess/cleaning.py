"""Fit the cleaning of a whole recording: bad channels, then eyes and heart, then muscle."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import mne
from threadpoolctl import threadpool_limits

from eegnb.preprocess._ecg import ecg_components
from eegnb.preprocess._excerpt import take_excerpt
from eegnb.preprocess._ica import independent_components
from eegnb.preprocess._muscle import muscle_components
from eegnb.preprocess.components import Cleaning

_lock, _limit, _fitting = threading.Lock(), ExitStack(), set[int]()


@contextmanager
def _one_thread() -> Iterator[None]:
    """Keep BLAS to one thread until the last fit ends, since ICA magnifies a change in rounding."""
    with _lock:
        if not _fitting:
            _limit.enter_context(threadpool_limits(1, user_api="blas"))
        _fitting.add(threading.get_ident())
    try:
        yield
    finally:
        with _lock:
            _fitting.remove(threading.get_ident())
            if not _fitting:
                _limit.close()


def fit_cleaning(raw: mne.io.BaseRaw) -> Cleaning:
    """Find a recording's bad channels, and its eye, heart and muscle components.

    Parameters
    ----------
    raw
        The recording. It is not changed. Of a long one, ten minutes are read, spread evenly.

    Returns
    -------
    Cleaning
        The same on every run. Its ``notes`` say what could not be done.
    """
    with _one_thread():
        excerpt, bad, unchecked = take_excerpt(raw)
        independent, no_ica = independent_components(excerpt)
        excerpt = excerpt.without(independent)
        ecg = ecg_components(excerpt)
        muscle, no_muscle = muscle_components(excerpt.without(ecg))
    return Cleaning((*independent, *ecg, *muscle), bad, (*unchecked, *no_ica, *no_muscle))
