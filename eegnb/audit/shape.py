"""Differences in fast activity that no edge or line explains: gentle filters, notches, noise."""

import math

import numpy as np
import pandas as pd

from eegnb.audit.findings import Band
from eegnb.audit.traits import REMEDIES, Trait, median_of
from eegnb.preprocess._spectrum import PROFILE_HZ

#: Above the beta rhythm, scalp EEG is mostly muscle and amplifier.
_TESTED = PROFILE_HZ >= 36
_LEAST_DB, _AGREEMENT_DB = 5.0, 1.0


def _profiles(p: pd.DataFrame) -> np.ndarray:
    return np.array(p.profile.tolist(), float)


def shape_trait(p: pd.DataFrame) -> Trait:
    """Return the levels from 36 Hz up, relative to slow activity."""
    values = _profiles(p)[:, _TESTED]
    near_40 = pd.DataFrame(values[:, :5], index=p.index).mean(axis=1)
    describe = median_of(near_40, "{:.0f} dB from 3–6 Hz to 40 Hz")
    # Bands in which all recordings agree would only cost power. No label is seen in this choice.
    table = pd.DataFrame(values)
    values = np.where(table.max() - table.min() >= _LEAST_DB, values, np.nan)
    kind = "high_frequencies"
    return Trait(kind, "high-frequency level", values, _LEAST_DB, describe, REMEDIES[kind])


def parting(p: pd.DataFrame, factor: str) -> tuple[Band, str]:
    """Follow the lowest clear gap between the levels' spectra down to where they agree."""
    known = p[p[factor] != ""]
    means = pd.DataFrame(_profiles(known)).groupby(known[factor].to_numpy()).mean()
    gaps = (means.max() - means.min()).fillna(0).to_numpy() * _TESTED
    at = int(np.argmax(gaps >= min(_LEAST_DB, gaps.max())))
    difference = (means.loc[means[at].idxmax()] - means.loc[means[at].idxmin()]).to_numpy()
    agree = np.flatnonzero(difference[:at] <= _AGREEMENT_DB)
    # Spectra that never meet differ all the way down to the band that they are aligned on.
    onset = float(PROFILE_HZ[agree[-1]]) if len(agree) else 6.0
    largest = f"{gaps.max():.0f} dB at {PROFILE_HZ[gaps.argmax()]:.0f} Hz"
    return (onset, math.inf), f"Their spectra begin to differ at {onset:g} Hz, by up to {largest}."
