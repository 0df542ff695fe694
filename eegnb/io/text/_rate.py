"""The sampling rates that the lines above a text export's samples give."""

import re

from eegnb.io.sheets._spelling import number

_VALUE = (
    r"(?P<value>\d\d?[ \xa0\u202f\u2009'’]\d{3}(?!\d)(?:[.,]\d+)?|\d+(?:[.,]\d+)*(?:e[+-]?\d+)?)"
    r"\s*(?P<kilo>k?)"
)
RATE = re.compile(
    r"(?<![a-z])(?:sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|sampling(?=:)|s[_ ]?rate|sfreq|fs)"
    r"(?:[ _]?[(\[]?(?P<unit>k?)hz[)\]]?)?[\s\"]*(?:of|is)?(?P<gap>[\s:=,;|\"]*)(?:eeg_)?" + _VALUE,
    re.I,
)
_RESAMPLED = r"(?:(?:down|re|up|sub)[ -]?sampl|decimat)[a-z]*"
_NEW_RATE = re.compile(
    rf"(?:{_RESAMPLED}(?:[^\n]{{0,40}}?\b(?:to|at)\b|[ _]?(?:rate|freq[a-z]*)?)[\s:=]*"
    rf"|hz\s*(?:->|→|=>)\s*){_VALUE}(?:hz|(?<=\d\d)(?![\d.,]))",
    re.I,
)
_FACTOR = re.compile(
    rf"{_RESAMPLED}(?:[\s:=_]|by|an?|factor|ratio|of|x)+([2-9]|1\d)(?![\d.,]|\s*k?hz| \d)", re.I
)
_SENSOR = re.compile(r"\bacc|gyro|motion|\bimu|ppg|e[ck]g|emg|\baux|audio|video|resp|gsr", re.I)
#: Less than a factor of 1,000 wide, so that only one reading of 1,024 or 500.000 lies in it.
_LIKELY = (32, 32_000)


def _readings(match: re.Match[str]) -> list[float]:
    parts = match.groupdict()
    text, scale = parts["value"], 1000 if parts["kilo"] or parts.get("unit") else 1
    if (parts.get("gap") or "").strip().endswith(",") and re.match(r"\d{3,},", text):
        text = text.partition(",")[0]  # the comma ends a cell
    found = {value * scale for mark in ".," if (value := number(text, mark))}
    return sorted({rate for rate in found if _LIKELY[0] <= rate < _LIKELY[1]} or found)


def stated_rates(preamble: str) -> list[float]:
    """Return each rate that may be that of the samples; more than one is ambiguous."""
    rates, original = list[float](), list[float]()
    for match in RATE.finditer(preamble):
        before = re.split(r"[\n,;|]", preamble[max(match.start() - 40, 0) : match.start()])[-1]
        before = " ".join(before.lower().replace("_", " ").split()[-3:])
        if "eeg" in before or not _SENSOR.search(before):
            (original if "orig" in before else rates).extend(_readings(match))
    for match in _NEW_RATE.finditer(preamble):
        rates += [rate for rate in _readings(match) if rate >= _LIKELY[0]]
    # A factor may have been applied before or after the rate was written down.
    rates += [rate / int(m[1]) for m in _FACTOR.finditer(preamble) for rate in original + rates]
    # An original rate alone says nothing of the present one.
    return list(dict.fromkeys(original + rates)) if rates else []
