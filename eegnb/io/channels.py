"""What a channel's label says: which electrode, which kind of signal, and where on the head."""

import functools
import re
from collections.abc import Iterable, Sequence

import mne
import numpy as np

from eegnb.errors import InputError

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_EARS = {"A1", "A2", "M1", "M2"}
_PREFIX = re.compile(r"^(?:(?:eeg|pol|raw|ch(?:an(?:nel)?)?\s*\d*)[\s._:\-]+|eeg)", re.I)
_REFERENCE = re.compile(
    r"ref\w*|le|re|lm|ar|av|avg|ave|average|car|cm|cms|gnd|org|g2|aa|ears?|linked.*|"
    r"\(?[am]1\s*[+/&]?\s*[am]?2\)?(/2)?",
    re.I,
)
_PAIR = re.compile(r"\s*([^-–:_/\s]+?)\s*[-–:_/\s(]\s*(.+?)\)?\s*")

# The first match decides. Letters around a keyword rule it out where it could be part of a word.
_KINDS = {
    kind: re.compile(pattern, re.I)
    for kind, pattern in {
        "eog": (
            r"eog|^((eeg|pol)\W*)?"
            r"([hv]eo[lrud]?|[lr]oc|[lr]eye|eye|[sil]o[12]|pg[12]|e[12]\W+[am][12]|"
            r"[lr]?[hv]e|[lr][ul]c)(\b|_)"
        ),
        "ecg": r"e[ck]g|^(heart|cardiac)$",
        "emg": r"emg|(\b|_)(chin|[lr]?leg|submental|tibial|masseter)|^[lr]at\d?($|[-_])|^plm",
        "stim": r"^(sti|trg|mkr|mk|dc?in|ttl|sync)(\b|_|\d)|stim|trig|status|marker|event|annot",
        "misc": (
            r"^(pol\s+(e|x\d+|dc\d+|bp\d+|\$.*)$|\$|(dc|exg|erg|bio|bip)\s*\d+$|[xyz]$|"
            r"(cq|eq|pm|pow|mot|mc|fe)[._]|(hr|pr|ibi|bvp|eda|co2|v?ref|gnd|cms|drl|pos)(\b|_|\d))|"
            r"aux|misc|resp|breath|flow|thor|chest|abdo|snor|nasal|s[ap]o2|osat|etco2|pleth|pulse|"
            r"ppg|gsr|temp(?!oral)|(\b|_)acc|gyro|^magn|photic|light|sound|audio|position|battery|"
            r"counter|packet|quality|impedance|interpolated|not used|digital|analog|^other|"
            r"therm|ptaf|cannula|cpap|effort|belt|heart|"
            r"bursts|suppr|vertex ref|raw_?cq|^(time|sample|index|epoch|label|class|target)"
        ),
    }.items()
}


@functools.cache
def builtin_positions(montage: str) -> dict[str, np.ndarray]:
    """Return the positions of one of MNE's montages, in metres in the head frame."""
    found = head_positions(mne.channels.make_standard_montage(montage))
    if not montage.startswith("biosemi"):
        return found
    # BioSemi's caps are given on a sphere, where Cz lies two centimetres from a real head's. The
    # electrodes of their 64-lead cap show how that sphere maps onto the standard head.
    cap = head_positions(mne.channels.make_standard_montage("biosemi64"))
    head = builtin_positions("colin27_1005")
    sphere = np.array([[*xyz, 1] for xyz in cap.values()])
    affine = np.linalg.lstsq(sphere, np.array([head[name] for name in cap]))[0]
    return {name: np.append(xyz, 1) @ affine for name, xyz in found.items()}


def head_positions(montage: mne.channels.DigMontage) -> dict[str, np.ndarray]:
    """Return a montage's positions in the head frame, or as they are if it has no fiducials."""
    found = montage.get_positions()
    if all(found[point] is not None for point in ("nasion", "lpa", "rpa")):
        to_head = mne.transforms.get_ras_to_neuromag_trans(
            found["nasion"], found["lpa"], found["rpa"]
        )
        return {n: mne.transforms.apply_trans(to_head, p) for n, p in found["ch_pos"].items()}
    return dict(found["ch_pos"])


@functools.cache
def _spellings() -> dict[str, str]:
    names = [*builtin_positions("colin27_1005"), "T1", "T2", "CB1", "CB2", "Nz"]
    return {name.upper(): _OLD_NAMES.get(name, name) for name in names}


def _bare(label: str) -> str:
    label = re.sub(r"\s*[(\[][nuµμm]?v[)\]]\s*$", "", label, flags=re.I)
    return _PREFIX.sub("", label.strip(" .\0\t'\"")).strip(" .")


def _electrode(text: str) -> str | None:
    return _spellings().get(text.strip(" .").upper())


def _pair(label: str) -> tuple[str, str] | None:
    """Split ``Fp1-F7`` or ``Fp1-Ref`` into an electrode and what it is measured against."""
    match = _PAIR.fullmatch(_bare(label))
    if match and (first := _electrode(match[1])):
        second = _bare(match[2]).lstrip("(")
        return first, _electrode(second) or second
    return None


def normalise_name(name: str) -> str:
    """Return the 10–05 spelling of a channel's label.

    Prefixes, padding and reference suffixes go, and old names become new ones. A bipolar pair
    stays a pair, and a label that names no electrode is only trimmed.

    Examples
    --------
    >>> [normalise_name(n) for n in ("EEG T3-LE", "Fc5.", "FP1", "EEG FP1-F7", "Ch 1")]
    ['T7', 'FC5', 'Fp1', 'Fp1-F7', 'Ch 1']
    """
    if electrode := _electrode(_bare(name)):
        return electrode
    if pair := _pair(name):
        first, second = pair
        if _REFERENCE.fullmatch(second) or (second in _EARS and first not in _EARS):
            return first
        if second.upper() == "EEG":
            return first
        if _electrode(second):
            return f"{first}-{second}"
    if re.fullmatch(r"[a-h]\d{1,3}", _bare(name), re.I):
        return _bare(name).upper()
    return " ".join(name.replace("\0", " ").split())


def normalise_names(labels: Sequence[str]) -> list[str]:
    """Normalise a recording's labels together, which shows a reference that they all share."""
    names = [normalise_name(label) for label in labels]
    pairs = {i: pair for i, name in enumerate(names) if (pair := _pair(name))}
    pairs = {i: pair for i, pair in pairs.items() if pair[0] not in _EARS}
    if len(pairs) >= 3 and len({second for _, second in pairs.values()}) == 1:
        for i, (first, _) in pairs.items():
            names[i] = first
    return names


def is_bipolar(name: str) -> bool:
    """Tell whether a normalised name is the difference of two inputs, as ``Fp1-F7`` is."""
    if (pair := _pair(name)) and _electrode(pair[1]):
        return True
    match = re.fullmatch(r"(\w*\d\w*)-(\w*\d\w*)(-\d+)?", _bare(name))
    return match is not None and match[2] not in _EARS and not match[2].isdigit()


def kind_of(label: str) -> str:
    """Return ``eeg``, ``eog``, ``ecg``, ``emg``, ``stim`` or ``misc`` for a channel's label."""
    return next((kind for kind, words in _KINDS.items() if words.search(label.strip())), "eeg")


def net_of(names: Iterable[str]) -> str | None:
    """Name the high-density net whose numbering these channels follow, if one is evident.

    BioSemi's ``C3`` is the third lead of bundle C, far from the 10–20 electrode of that name.
    The result is ``"unknown"`` for such numbering where the layout cannot be told.
    """
    numbered = [(m[1], int(m[2])) for n in names if (m := re.fullmatch(r"([A-H])(\d{1,3})", n))]
    bundles = {letter for letter, number in numbered if number > 10}
    if "A" in bundles:
        layouts = {"D": "biosemi128", "E": "biosemi160", "H": "biosemi256"}
        return layouts.get(max(bundles), "unknown")
    leads = [number for letter, number in numbered if letter == "E"]
    for size, montage in ((64, "65_1.0"), (128, "129"), (256, "257")):
        if leads and 0.9 * size <= max(leads) <= size + 1 and len(leads) > size / 2:
            return f"GSN-HydroCel-{montage}"
    return None


def positions(names: Iterable[str]) -> dict[str, np.ndarray]:
    """Return the standard position of each channel that has one.

    Parameters
    ----------
    names
        All the channels of a recording, since a net is recognised from its whole numbering.

    Returns
    -------
    dict
        Name to ``(x, y, z)`` in metres in MNE's head frame: right, front, up.
    """
    names = list(names)
    net = net_of(names)
    if net == "unknown":
        return {}
    known = builtin_positions(net or "colin27_1005")
    if net and net.startswith("GSN"):
        # EGI's exports call the vertex reference by its number as often as by name.
        known = {**known, f"E{len(known)}": known["Cz"]}
    spelt = {name: name if net else normalise_name(name) for name in names}
    return {name: known[key].copy() for name, key in spelt.items() if key in known}


def outward(xyz: np.ndarray) -> np.ndarray:
    """Return unit vectors from the centre of the scalp to positions in the head frame."""
    # The head frame's origin lies between the ears, below and behind that centre.
    vectors = xyz - np.array([0.0, 0.015, 0.045])
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def nearest(name: str, available: Iterable[str]) -> str:
    """Return the available channel at an electrode's place, or else the closest to it.

    Raises
    ------
    InputError
        If ``name`` is absent and either it or all the available channels have no position.
    """
    available = list(available)
    wanted = normalise_name(name)
    target = positions([wanted]).get(wanted)
    if target is None or net_of(available) is None:
        for channel in available:
            if normalise_name(channel).casefold() == wanted.casefold():
                return channel
    placed = positions(available)
    if target is None or not placed:
        raise InputError(
            f"There is no channel '{name}', and no positions from which to choose the nearest. "
            f"The channels are {', '.join(available)}. Choose one of them, or give electrode "
            "names with the option rename (--rename)."
        )
    return min(placed, key=lambda channel: float(np.linalg.norm(placed[channel] - target)))
