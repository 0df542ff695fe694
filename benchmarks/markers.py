"""The standard markers together against pMP, on the same recordings."""

import tempfile
import time
import warnings

import eegnb
from eegnb.simulate import write_cohort

from ._harness import Figure, one_core, shared_data

BANDS = ("delta", "theta", "alpha", "beta", "gamma")
STANDARD = ["aperiodic_exponent", "aperiodic_offset", "iaf", "faa", "delta_power", "wpli", "aec"]
STANDARD += ["envelope_dfa", *(f"relative_{band}" for band in BANDS)]


def run() -> list[Figure]:
    """Time both from the loaded signal to the table, preprocessing included; nothing is cached."""
    warnings.simplefilter("ignore", eegnb.EEGWarning)
    with tempfile.TemporaryDirectory() as folder:
        if shared := shared_data():
            # The healthy recordings have no low-pass filter in the way, so every marker is fitted.
            paths = sorted((shared / "mumtaz2016").glob("H S2*.edf"))[:5]
        else:
            paths = [r.path for r in write_cohort(folder, n_per_group=3, channels=19)]
        first, *raws = (eegnb.read_recording(path) for path in paths)
    seconds = {"pmp": 0.0, "standard": 0.0}
    with one_core():
        eegnb.measure(first, ["pmp", *STANDARD], jobs=1)
        for raw in raws:
            for side, names in (("pmp", ["pmp"]), ("standard", STANDARD)):
                start = time.process_time()
                eegnb.measure(raw, names, jobs=1)
                seconds[side] += (time.process_time() - start) / len(raws)
    note = f"{seconds['standard']:.2f} s against {seconds['pmp']:.2f} s a recording"
    ratio = seconds["standard"] / seconds["pmp"]
    return [Figure("The 13 standard markers, in units of pMP", ratio, "×", at_most=1, note=note)]
