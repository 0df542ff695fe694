"""Encodings, numbers and dates as people and spreadsheets write them."""

import codecs
import datetime
import re
from collections.abc import Iterable, Sequence

from eegnb.errors import ReadError
from eegnb.io._options import option

SPREADSHEET_ERRORS = ("#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!")
MISSING = frozenset(
    ("", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "<na>", "-", "–", "—", ".", "?")
).union(SPREADSHEET_ERRORS, ("inf", "+inf", "-inf", "infinity", "-infinity"))

_BOMS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_NUMBERS = {
    decimal: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)(?:[{decimal}]\d*)?"
        rf"|[{decimal}]\d+)(?:e[+-]?\d+)?",
        re.I | re.A,
    )
    for decimal, group in (".,", ",.")
}
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "})
_INVISIBLE = dict.fromkeys(map(ord, "\0\x1a\ufeff\u200b\u200e\u200f\u202a\u202c"))
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN: dict[int, int | None] = {**_INVISIBLE, **_FULL_WIDTH, 0xA0: 0x20}


def detect_encoding(head: bytes, given: str | None) -> tuple[str, int]:
    """Return the encoding of text that begins with ``head``, and the length of its mark.

    What the file shows comes first, so that one ``encoding`` option suits a mixed cohort.
    """
    for bom, name in _BOMS.items():
        if head.startswith(bom):
            return name, len(bom)
    even, odd = head[:2000:2].count(0), head[1:2000:2].count(0)
    if max(even, odd) > len(head[:2000]) / 4 > 5 * min(even, odd):
        return ("utf-16-le" if odd > even else "utf-16-be"), 0
    legacy = given if given and not given.startswith("utf") else None
    if head.isascii():
        return legacy or "utf-8", 0
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    # One stray byte does not make a file of another encoding.
    is_utf8 = len(re.findall(r"[^\0-\x7f\ufffd]", text)) >= 2 * text.count("\ufffd")
    return ("utf-8" if is_utf8 else legacy or "cp1252"), 0


def decode(data: bytes, given: str | None) -> tuple[str, bool]:
    """Return a whole file's text, and whether some of its letters may be wrong."""
    encoding, skip = detect_encoding(data, given)
    text = data[skip:].decode(encoding, errors="replace")
    return text, encoding == "cp1252" != given or "\ufffd" in text


def tidy(cell: str) -> str:
    """Remove what cannot be seen in a cell: outer and non-breaking spaces, zero-width marks."""
    return cell.translate(_PLAIN).strip()


def number(cell: str, decimal: str) -> float | None:
    """Parse a number that may have a thousands separator; None if it is no number."""
    cell = cell.translate(_LOOKALIKES).strip()
    if cell.endswith(("-", ")")):  # how accounting formats show a negative number
        cell = re.sub(r"^\((.*)\)$|^(.+)-$", r"-\1\2", cell)
    if not _NUMBERS[decimal].fullmatch(cell):
        return None
    return float(re.sub(rf"[^\d{decimal}eE+-]", "", cell).replace(decimal, "."))


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number with either decimal mark."""
    return number(cell, ".") is not None or number(cell, ",") is not None


def evident_decimal(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that most cells allow alone; ``1,234`` allows both."""
    votes = sum((number(c, ".") is not None) - (number(c, ",") is not None) for c in cells)
    return None if votes == 0 else "." if votes > 0 else ","


def ask_decimal(cell: str) -> ReadError:
    """Build the error for a number that reads two ways."""
    return ReadError(
        f"'{cell}' could have a decimal mark or a thousands separator. "
        f"Give {option('decimal', ',')} or decimal='.'."
    )


_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?:T|,? +)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? *([ap]m)? *(?:Z|UTC|[+-]\d\d:?\d\d)?$",
    re.I,
)
_SHORT_DATE = re.compile(r"(\d{1,2})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d\d)\.?")


def _day_and_clock(cell: str) -> tuple[str, str]:
    if (clock := _CLOCK.search(cell)) is None:
        return cell, ""
    hour, second = int(clock[1]), int(clock[3] or 0)
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4].lower() == "pm")
    time = f" {hour:02}:{clock[2]}" + f":{second:02}" * bool(second)
    return cell[: clock.start()], "" if time == " 00:00" else time


def _date_fields(day: str, day_first: bool) -> Sequence[str | int] | None:
    if m := re.fullmatch(r"(\d{4})([./-]) ?(\d{1,2})\2 ?(\d{1,2})\.?", day):
        return m[1], m[3], m[4]
    if m := _SHORT_DATE.fullmatch(day):
        return (m[4], m[3], m[1]) if day_first else (m[4], m[1], m[3])
    words = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", day.lower()))
    words = [w for w in words if not re.fullmatch(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|of", w)]
    digits, names = [w for w in words if w.isdigit()], [w for w in words if not w.isdigit()]
    if len(digits) == 2 and len(names) == 1 and names[0][:3] in _MONTHS:
        year, date = digits if len(digits[0]) == 4 else digits[::-1]
        if len(year) in (2, 4) and len(date) <= 2:
            return year, _MONTHS.index(names[0][:3]) + 1, date
    return None


def is_date_like(cell: str) -> bool:
    """Tell whether a cell has the shape of a date, be it a real day or not."""
    return _date_fields(_day_and_clock(cell)[0], True) is not None


def iso_date(cell: str, day_first: bool) -> str | None:
    """Return a date as ``2024-01-31``, with its time unless midnight; None if there is none."""
    day, clock = _day_and_clock(cell)
    if (fields := _date_fields(day, day_first)) is None:
        return None
    year, month, date = map(int, fields)
    if year < 100:
        year += 2000 if year < 69 else 1900  # the POSIX rule, which does not change with time
    try:
        return datetime.date(year, month, date).isoformat() + clock
    except ValueError:
        return None


def evident_day_first(cells: Iterable[str]) -> bool | None:
    """Return whether the day comes first, if some dates can be read only one way."""
    votes = sum(bool(iso_date(c, True)) - bool(iso_date(c, False)) for c in cells)
    return None if votes == 0 else votes > 0
