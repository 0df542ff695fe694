"""BrainVision: MNE reads the samples, from a header that is first put into the form it expects."""

import re
import tempfile
from pathlib import Path

import mne

from eegnb.errors import ReadError
from eegnb.io._blame import blame
from eegnb.io._options import ReadOptions, voltage_unit
from eegnb.io.readers._averages import averaged
from eegnb.io.readers._binary import from_file, samples_held
from eegnb.io.readers._companions import companion, missing
from eegnb.io.readers._source import Mark, Source, check_limits
from eegnb.io.readers._through_mne import open_raw, setting, source_of
from eegnb.io.sheets._spelling import decode

_HEADER_KEYS = {
    "NumberOfChannels": r"\d+",
    "SamplingInterval": r"[\d.eE+]+",
    "DataFormat": "BINARY|ASCII",
    "DataOrientation": "MULTIPLEXED|VECTORIZED",
    "BinaryFormat": "INT_16|INT_32|IEEE_FLOAT_32|",
}


def _text_of(path: Path, encoding: str | None) -> str:
    """Return a header or marker file as MNE expects it, whichever editor saved it last."""
    text = decode(from_file(path)(0, 2**26), encoding)[0]
    text = "".join("\n" + line.strip() for line in re.split(r"\r\n?|\n", text))
    text = "Brain Vision Data Exchange\n[" + text.partition("\n[")[2] + "\n"
    text = re.sub(r"(?im)^mk(\d+) *= *", r"Mk\1=", text)
    text = re.sub(
        r"(?im)^(DataFormat|DataOrientation|BinaryFormat) *=.*$", lambda m: m[0].upper(), text
    )
    # MNE knows one spelling of each unit, and takes a channel with any other for no voltage.
    text = re.sub(
        r"(?im)^(Ch\d+ *=(?:[^,\n]*,){3})([^,\n]+)",
        lambda m: m[1] + (voltage_unit(m[2]) or m[2]),
        text,
    )
    return re.sub(r"(?im)^Codepage\s*=.*$", "Codepage=UTF-8", text)


def _set_of(path: Path, text: str) -> tuple[Path | None, Path | None]:
    return (
        companion(path, setting(text, "DataFile"), (".eeg", ".dat")),
        companion(path, setting(text, "MarkerFile"), (".vmrk",)),
    )


def brainvision_files(path: Path) -> list[Path]:
    """Return the data and marker files of a BrainVision header."""
    return list(filter(None, _set_of(path, _text_of(path, None))))


def _marks(text: str, sfreq: float) -> list[Mark]:
    r"""Parse the lines ``Mk1=type,description,position,size,channel,date``.

    A comma in a description should be written ``\1``, but programs also leave it as it is.
    """
    marks = []
    for name, line in re.findall(r"(?m)^(Mk\d+)=(.*)$", text):
        fields = re.sub(r",\s*(\d{14,})?\s*$", "", line).split(",")
        numeric = [
            i for i, field in enumerate(fields) if i > 1 and re.fullmatch(r" *-?\d+ *", field)
        ]
        if not numeric:
            raise ReadError(f"its marker {name} has no position. Correct or remove that line.")
        is_plain = numeric[:3] == [2, 3, 4] and int(fields[4]) == 0
        at = len(fields) - 3 if len(fields) - 3 in numeric and not is_plain else numeric[0]
        size = int(fields[at + 1]) if at + 1 in numeric else 0
        label = f"{fields[0]}/{','.join(fields[1:at])}".replace(r"\1", ",")
        marks.append(Mark((int(fields[at]) - 1) / sfreq, max(size, 0) / sfreq, label))
    return marks


def read_brainvision(path: Path, options: ReadOptions) -> Source:
    """Describe a BrainVision set, even if it was renamed or has lost its markers."""
    text, notes = _text_of(path, options.encoding), []
    if setting(text, "Averaged").upper() == "YES":
        raise averaged()
    for key, form in _HEADER_KEYS.items():
        if not re.fullmatch(form, setting(text, key)):
            raise ReadError(
                f"its {key} is missing or not valid. Correct that line, or copy it again."
            )
    n_channels = int(setting(text, "NumberOfChannels"))
    check_limits(n_channels, 1, 1)
    data, markers = _set_of(path, text)
    if data is None:
        raise missing(path, "data file", ".eeg")
    named = path.parent / setting(text, "DataFile")
    if named.is_file() and not named.samefile(data):
        notes.append(f"The header names another data file; {data.name}, named like it, was read.")
    if markers is None and setting(text, "MarkerFile"):
        notes.append("Its marker file (.vmrk) is missing, so it has no annotations or pauses.")
    promised = setting(text, "DataPoints")
    if setting(text, "DataFormat") == "BINARY" and promised.isdigit():
        frame = n_channels * (2 if "16" in setting(text, "BinaryFormat") else 4)
        multiplexed = setting(text, "DataOrientation") == "MULTIPLEXED"
        if data.stat().st_size < frame * int(promised) or not multiplexed:
            samples_held(data.stat().st_size, frame, int(promised), multiplexed, notes)
    check_limits(n_channels, 1, min(data.stat().st_size, 1))

    with tempfile.TemporaryDirectory() as folder:
        header = Path(folder, f"copy{path.suffix.lower()}")
        header.write_text(text, encoding="utf-8")
        overrides = {"data_fname": data, "marker_fname": False}
        raw = open_raw(mne.io.read_raw_brainvision, header, overrides=overrides)
        source = source_of(raw)
    if markers is not None:
        with blame(markers):
            source.marks = _marks(_text_of(markers, options.encoding), source.sfreq)
    source.notes = notes
    return source
