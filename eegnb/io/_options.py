"""The options that settle what a recording's file leaves open."""

import codecs
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, TypeVar

import mne
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from eegnb.errors import InputError, unknown_name
from eegnb.io.channels import head_positions

VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}
_PREFIXES = {"": "V", "m": "mV", "milli": "mV", "n": "nV", "nano": "nV"}
# The last three are µ in UTF-8, Shift JIS and an old Mac or DOS code page, read as Latin-1.
_MICRO = ("u", "µ", "μ", "micro", "mc", "âµ", "î¼", "\x83ê", "æ")

#: ``60-360``, or ``60-`` for all that follows.
SECONDS_SPAN = r"(\d+\.?\d*) *[-–:] *(\d+\.?\d*)?"

Kind = Literal["eeg", "eog", "ecg", "emg", "stim", "misc"]


def voltage_unit(text: str) -> str | None:
    """Return the key of `VOLTS` that a unit's spelling stands for, if any."""
    match = re.fullmatch(r"(.*?)[ -]?v(?:olts?)?", text.strip().lower())
    if match is None:
        return None
    return "uV" if match[1] in _MICRO else _PREFIXES.get(match[1])


def option(name: str, example: object = None) -> str:
    """Spell an option for a message, as Python and as the command line take it."""
    flag = f"--{name.replace('_', '-')}"
    if example is None:
        return f"the option {name} ({flag})"
    return f"{name}={example!r} ({flag} {example!r})"


#: It gives no example, since people copy one, and a wrong rate shifts every frequency unseen.
ASK_SFREQ = f"Give the rate at which it was recorded, in Hz, with {option('sfreq')}."


def pairs_from_text(text: str) -> dict[str, str]:
    """Parse ``old=new, old=new``."""
    items = [item.partition("=") for item in re.split(r"[,;]", text) if item.strip()]
    if not all(key.strip() and value.strip() for key, _, value in items):
        raise ValueError("write it as NAME=VALUE, with commas between several")
    return {key.strip(): value.strip() for key, _, value in items}


def _stretches_from_text(text: str) -> dict[str, list[str]]:
    """Parse ``closed=1,3,open=2,closed=200-270``: what has no name belongs to the name before."""
    parts, spelt, name = dict[str, list[str]](), dict[str, str](), ""
    for item in filter(str.strip, re.split(r"[,;]", text)):
        if "=" in item:
            name, _, item = item.partition("=")
            name = spelt.setdefault(name.strip().casefold(), name.strip())
        if not (name and item.strip()):
            raise ValueError("write it as NAME=VALUE, with commas between several")
        parts.setdefault(name, _Labels()).append(item.strip())
    return parts


def _one_part(part: Any) -> Any:
    """Write a part that has several stretches as one value of ``annotation``."""

    def is_pair(value: Any) -> bool:
        is_two = isinstance(value, list | tuple) and len(value) == 2
        return is_two and all(re.fullmatch(r"-?[\d.]+", str(time)) for time in value)

    if isinstance(part, str) and re.fullmatch(rf"( *{SECONDS_SPAN} *(,|$))+", part):
        part = part.split(",")
    if not isinstance(part, list | tuple) or not part:
        return part
    if is_pair(part) and not isinstance(part, _Labels):
        return part
    items = ["{}-{}".format(*item) if is_pair(item) else str(item).strip() for item in part]
    if len(items) == 1:
        return items[0]
    return ",".join(f"{item} s" if re.fullmatch(SECONDS_SPAN, item) else item for item in items)


class _Labels(list[str]):
    """Items that were typed as text, of which two numbers are two codes and not a stretch."""


class ReadOptions(BaseModel):
    """Validated options of `read_recording`, which documents them."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    sfreq: float | None = Field(default=None, gt=0)
    unit: str | None = None
    cnt_width: int | None = None
    channel_names: list[str] | None = None
    rename: dict[str, str] | str | None = None
    channel_types: dict[str, Kind] | None = None
    montage: dict[str, tuple[float, float, float]] | str | None = None
    annotation: str | None = Field(default=None, coerce_numbers_to_str=True)
    tmin: float | None = Field(default=None, ge=0)
    tmax: float | None = Field(default=None, gt=0)
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    variable: str | None = Field(default=None, coerce_numbers_to_str=True)

    @field_validator("unit")
    @classmethod
    def _unit(cls, value: str) -> str:
        if (unit := voltage_unit(value)) is None:
            raise ValueError(f"choose from {', '.join(VOLTS)}")
        return unit

    @field_validator("cnt_width")
    @classmethod
    def _width(cls, value: int) -> int:
        if value not in (16, 32):
            raise ValueError("choose 16 or 32")
        return value

    @field_validator("encoding")
    @classmethod
    def _encoding(cls, value: str) -> str:
        try:
            "".encode(value)
            return codecs.lookup(value).name
        except LookupError:
            raise ValueError("name an encoding such as utf-8, cp1252 or cp1257") from None

    @field_validator("annotation", mode="before")
    @classmethod
    def _labels(cls, value: Any) -> Any:
        return ",".join(map(str, value)) if value and isinstance(value, list | tuple) else value

    @field_validator("channel_names", mode="before")
    @classmethod
    def _names(cls, value: Any) -> Any:
        return [n.strip() for n in re.split(r"[,;]", value)] if isinstance(value, str) else value

    @field_validator("channel_types", mode="before")
    @classmethod
    def _types(cls, value: Any) -> Any:
        if isinstance(value, str):
            value = pairs_from_text(value)
        return {k: str(v).lower() for k, v in value.items()} if isinstance(value, dict) else value

    @field_validator("rename", "montage", mode="before")
    @classmethod
    def _mapping_or_file(cls, value: Any) -> Any:
        if isinstance(value, mne.channels.DigMontage):
            return {name: tuple(xyz) for name, xyz in head_positions(value).items()}
        if isinstance(value, str) and "=" in value and not os.path.isfile(value):  # noqa: PTH113
            return pairs_from_text(value)
        return str(value) if isinstance(value, Path) else value

    @model_validator(mode="after")
    def _order(self) -> "ReadOptions":
        if self.tmax is not None and self.tmax <= (self.tmin or 0):
            raise ValueError("tmax must be later than tmin")
        return self

    def files(self) -> dict[str, Path]:
        """Return the options that name a file."""
        named = {"rename": self.rename, "montage": self.montage}
        if isinstance(self.montage, str) and not Path(self.montage).suffix[1:2].isalpha():
            del named["montage"]  # one of MNE's montages, such as GSN-HydroCel-64_1.0
        return {key: Path(v).expanduser() for key, v in named.items() if isinstance(v, str)}

    def as_dict(self, folder: Path) -> dict[str, Any]:
        """Return the options that are set, as JSON values, with files sought from ``folder``."""
        files = {key: str((folder / path).absolute()) for key, path in self.files().items()}
        return self.model_dump(mode="json", exclude_none=True) | files


class CohortOptions(BaseModel):
    """Validated options of `read_cohort`, which documents them."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    control: str | None = None
    groups: list[str] | None = None
    condition: str | None = None
    define_groups: str | None = None
    session: list[str] | None = None
    run: list[str] | None = None
    acq: list[str] | None = None
    pattern: str | None = None
    parts: dict[str, str | tuple[float, float]] | None = None
    columns: dict[str, str] | None = None
    sheet: str | None = None
    day_first: bool | None = None
    within: Path | None = None
    #: Copied from the reader's options, since they hold for the table too.
    decimal: str | None = None
    encoding: str | None = None

    @field_validator("groups", mode="before")
    @classmethod
    def _list(cls, value: Any) -> Any:
        return value.split(",") if isinstance(value, str) else value

    @field_validator("session", "run", "acq", mode="before")
    @classmethod
    def _choices(cls, value: Any) -> Any:
        if isinstance(value, str | int):
            return [item for item in str(value).split(",") if item.strip()]
        return value

    @field_validator("define_groups", mode="before")
    @classmethod
    def _rules(cls, value: Any) -> Any:
        if isinstance(value, Mapping):
            return "; ".join(f'"{name}": {rule}' for name, rule in value.items())
        return value

    @field_validator("parts", mode="before")
    @classmethod
    def _parts(cls, value: Any) -> Any:
        value = _stretches_from_text(value) if isinstance(value, str) else value
        return {k: _one_part(v) for k, v in value.items()} if isinstance(value, dict) else value

    @field_validator("columns", mode="before")
    @classmethod
    def _pairs(cls, value: Any) -> Any:
        return pairs_from_text(value) if isinstance(value, str) else value

    @field_validator("columns")
    @classmethod
    def _roles(cls, value: dict[str, str]) -> dict[str, str]:
        roles = ["path", "subject", "session", "group", "condition", "simulated"]
        if not value.keys() <= {*roles, *ReadOptions.model_fields}:
            raise ValueError(f"before each = put {', '.join(roles)} or an option of the reader")
        return value

    def allows(self, path: Path) -> bool:
        """Tell whether a file, with its links followed, lies inside ``within``."""
        return self.within is None or path.resolve().is_relative_to(self.within.resolve())


_Model = TypeVar("_Model", bound=BaseModel)


def validated(model: type[_Model], given: Mapping[str, Any]) -> _Model:
    """Build a model of options, or raise an error that names the option at fault."""
    try:
        return model(**{name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        if not first["loc"]:
            raise InputError(f"{cause}.") from None
        name = str(first["loc"][0])
        raise InputError(f"{given[name]!r} does not suit {option(name)}: {cause}.") from None


def parse_options(given: Mapping[str, Any], others: Iterable[str] = ()) -> ReadOptions:
    """Validate a reader's options; ``others`` are the caller's own, offered for a misspelt name."""
    for name in given:
        if name not in ReadOptions.model_fields:
            raise unknown_name("option", name, [*ReadOptions.model_fields, *others])
    return validated(ReadOptions, given)
