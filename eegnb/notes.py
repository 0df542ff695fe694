"""What happened to a recording. Programs read the code and the fields; people read the words."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self


class _Wording(NamedTuple):
    #: A template for the fields, or a function of them. It gives the ``notes`` column's text.
    text: str | Callable[..., str]
    #: Continues "3 of them ..." in a methods paragraph; empty if it does not belong there.
    in_methods: str = ""


def _listed(items: Iterable[Any]) -> str:
    return ", ".join(map(str, items))


#: In the order in which a methods paragraph names them.
_WORDINGS = {
    "reading": _Wording("{text}"),
    "reference_kept": _Wording(
        lambda asked, needed, found: (
            "recorded reference kept: "
            + (
                f"REST needs {needed} channels with positions, and there are {found}"
                if asked == "rest"
                else "an average needs two channels"
            )
        ),
        "kept their recorded reference, because they have too few channels with a position",
    ),
    "channel_left_out": _Wording("{channel} left out ({reason})", "lost one or more bad channels"),
    "stand_in": _Wording(
        "{channel} stands in for {asked}, which is absent or bad",
        "had the nearest channel stand in for a missing one",
    ),
    "segments_decided": _Wording(
        "{count} of its segments overruled by the user",
        "had segments kept or rejected by the user",
    ),
    "lines_removed": _Wording(lambda hz: f"lines removed near {_listed(hz)} Hz"),
    **{
        f"{kind}_removed": _Wording(
            f"{kind} components removed: {{count}}", f"had {kind} components removed"
        )
        for kind in ("eye", "heart", "muscle")
    },
    "other_removed": _Wording(
        "other components removed by the user: {count}",
        "had other components removed completely by the user",
    ),
    "components_decided": _Wording(
        "components kept or removed by the user: {count}",
        "had components kept or removed by the user",
    ),
    "component_decisions_lost": _Wording(
        "{count} of your decisions about components could not be applied, because the components "
        "have changed (please decide again)",
        "had decisions of the user that were not applied, because the components had changed",
    ),
    "channels_not_checked": _Wording(
        "not checked for noisy channels ({reason})", "could not be checked for noisy channels"
    ),
    "no_ica": _Wording(
        "eye and heart components not looked for ({reason})",
        "could not be searched for eye and heart components",
    ),
    "no_iclabel": _Wording(
        "components not labelled by ICLabel ({reason})",
        "could not be labelled by ICLabel, so that only an EOG or ECG channel could show eye or "
        "heart components",
    ),
    "no_muscle_search": _Wording(
        "muscle not looked for ({reason})", "could not be searched for muscle components"
    ),
    "notch_not_applied": _Wording(
        lambda hz, sfreq: (
            f"no notch at {_listed(f'{f:g}' for f in hz)} Hz, because a rate of "
            f"{sfreq:g} Hz does not hold that frequency"
        ),
        "could not be notch-filtered above half the sampling rate",
    ),
    "muscle_without_positions": _Wording(
        "muscle told from the brain by its spectrum alone (most channels have no position)",
        "had muscle told from the brain by its spectrum alone, because most channels have no "
        "position",
    ),
    "needs_two_channels": _Wording("{measure} needs at least two channels"),
    "undefined": _Wording(
        lambda measure, channels: f"{measure} is undefined in {_listed(channels)}"
    ),
    "not_valid": _Wording(
        lambda measure, channels, reason: (
            f"{measure} has no valid value"
            f"{f' in {_listed(channels)}' if channels else ''}, because {reason}"
        ),
        "had no valid value of a measure in some or all channels",
    ),
    "channels_not_applied": _Wording(
        "{measure} has one value for the whole head, so the choice of channels does not apply to it"
    ),
}


class Note(str):
    """One thing that was done to a recording, or could not be done. As a string it is its words.

    Parameters
    ----------
    code
        What kind of thing, such as ``"channel_left_out"``.
    fields
        The particulars as JSON values, such as the ``channel`` and the ``reason``.
    """

    code: str
    fields: dict[str, Any]

    def __new__(cls, code: str, fields: Mapping[str, Any] | None = None) -> Self:
        """Make the words from the code and the fields."""
        text, fields = _WORDINGS[code].text, dict(fields or {})
        note = super().__new__(cls, (text.format if isinstance(text, str) else text)(**fields))
        note.code, note.fields = code, fields
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, (self.code, self.fields)


def count_code(codes: Iterable[str], code: str) -> int:
    """Count the recordings that have a note, from an account's column ``note_codes``."""
    return sum(code in listed.split("; ") for listed in codes)


def methods_sentences(codes: Sequence[str]) -> list[str]:
    """Say how many recordings were treated in each special way, from their ``note_codes``."""
    return [
        f"{n} of them {wording.in_methods}."
        for code, wording in _WORDINGS.items()
        if wording.in_methods and (n := count_code(codes, code))
    ]
