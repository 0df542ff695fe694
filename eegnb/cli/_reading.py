"""The options of every command that reads recordings."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

_OPTIONS: dict[str, dict[str, Any]] = {
    "control": {
        "metavar": "GROUP",
        "help": "The control group, if it is not clear from the groups' names.",
    },
    "groups": {"metavar": "A,B", "help": "Use only these groups."},
    "condition": {"metavar": "NAME", "help": "Use only this condition, such as 'eyes closed'."},
    "define_groups": {
        "metavar": "NAME: RULE,...",
        "help": "Make groups from a table's columns: 'control: BDI<=7, depressed: BDI>=13'.",
    },
    "session": {"metavar": "A,B", "help": "Use only these visits."},
    "run": {"metavar": "A,B", "help": "Use only these runs."},
    "acq": {"metavar": "A,B", "help": "Use only these acquisitions (acq- in BIDS)."},
    "pattern": {"help": "How files are named, such as '{group}_{subject}_{session}'."},
    "parts": {
        "metavar": "CONDITION=PART,...",
        "help": "Split each file by annotation or seconds: 'eyes open=EO,eyes closed=60-360'.",
    },
    "columns": {
        "metavar": "ROLE=HEADING,...",
        "help": "Which column of the table holds what, such as 'group=Arm'.",
    },
    "sheet": {"metavar": "NAME", "help": "The sheet of an Excel table."},
    "day_first": {"default": None, "help": "Whether 01/02/2024 is in February or in January."},
    "sfreq": {
        "type": float,
        "metavar": "HZ",
        "help": "Sampling rate of files that do not state it.",
    },
    "unit": {"metavar": "uV|mV|V|nV", "help": "Unit of the EEG in EDF, text and array files."},
    "cnt_width": {"type": int, "metavar": "16|32", "help": "Bits per sample in Neuroscan files."},
    "channel_names": {"metavar": "A,B,...", "help": "Names of the channels, in the file's order."},
    "rename": {
        "metavar": "OLD=NEW,...|FILE",
        "help": "New names for channels, as pairs or in a file.",
    },
    "channel_types": {
        "metavar": "NAME=TYPE,...",
        "help": "Set the type of channels: eeg, eog, ecg, emg, stim or misc.",
    },
    "montage": {"metavar": "NAME|FILE", "help": "Electrode positions: an MNE montage or a file."},
    "annotation": {
        "metavar": "TEXT",
        "help": "Use only the parts with these annotations, such as 'eyes closed', '1,3,5' or "
        "'START..END'.",
    },
    "tmin": {"type": float, "metavar": "SECONDS", "help": "Use each file from this time."},
    "tmax": {"type": float, "metavar": "SECONDS", "help": "Use each file up to this time."},
    "encoding": {
        "metavar": "NAME",
        "help": "Encoding of text that is not Unicode, such as cp1257.",
    },
    "decimal": {"metavar": ".|,", "help": "Decimal mark of text files and tables."},
    "variable": {
        "metavar": "NAME",
        "help": "The array (MATLAB, .npz) or the stream (XDF) that holds the signal.",
    },
}


class DataPath(click.Path):
    """A path that exists, or the name of a public data set that has been fetched."""

    def __init__(self) -> None:
        super().__init__(exists=True, path_type=Path)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """Replace a data set's name by its folder."""
        from eegnb.io.cohorts._known import locate

        if Path(value).is_symlink():  # reading names a link whose content was never fetched
            return Path(value)
        return super().convert(locate(value) if value else value, param, ctx)


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options, and pass those given as ``reading``: keywords for `read_cohort`."""

    @functools.wraps(command)
    def gather(*args: Any, **kwargs: Any) -> Any:
        given = {name: kwargs.pop(f"reading_{name}") for name in _OPTIONS}
        reading = {name: value for name, value in given.items() if value is not None}
        for name in reading.keys() & {"rename", "montage"}:
            # A notebook runs in another folder than the command.
            if "=" not in reading[name] and Path(reading[name]).is_file():
                reading[name] = str(Path(reading[name]).absolute())
        return command(*args, reading=reading, **kwargs)

    decorated: Callable[..., Any] = gather
    for name, settings in reversed(_OPTIONS.items()):
        flag = "--day-first/--month-first" if name == "day_first" else f"--{name.replace('_', '-')}"
        decorated = click.option(flag, f"reading_{name}", **settings)(decorated)
    return decorated
