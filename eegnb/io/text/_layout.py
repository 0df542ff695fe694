"""Work out from its first lines how a text export is laid out."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from eegnb.errors import ReadError
from eegnb.io._options import ReadOptions, option, voltage_unit
from eegnb.io.channels import positions
from eegnb.io.sheets._spelling import (
    MISSING,
    SPREADSHEET_ERRORS,
    ask_decimal,
    detect_encoding,
    evident_decimal,
    is_number,
    number,
    tidy,
)
from eegnb.io.text._content import content_of
from eegnb.io.text._rate import RATE

HEAD_BYTES = 2**18
COMMENT = ("#", "%", "//", "```")
#: In order of preference; a space stands for any run of white space.
_DELIMITERS = ("\t", ";", "|", ",", " ")
CLOCK_TIME = re.compile(r"(\d{1,2}):(\d\d):(\d\d(?:[.,]\d+)?)")
_EVENTS = re.compile(r"element|event|marker|annot|comment|note|label|trig", re.I)
_CHANNEL = re.compile(r"(EEG )?(Ch(annel)? )?\S+( ?[(\[]\S+[)\]])?", re.I)
_PERSONAL = re.compile(
    r"((first|last|full|patient|subject|participant)[ _]?)?(name|id)?:?|"
    r"(operator|technician|experimenter|sex|gender|born|dob|birth.*|title|comment|device):?",
    re.I,
)


@dataclass(frozen=True)
class Layout:
    """Where the numbers of a text file begin and how they are written."""

    encoding: str
    newline: str
    delimiter: str
    decimal: str
    #: The byte at which the first row of samples begins, and its line number.
    offset: int
    line: int
    #: How many columns there are, and how many of the last a row usually leaves off.
    width: int
    omitted: int
    #: The line of headings, the headings and their units; empty where the file has none.
    header: str
    names: tuple[str, ...]
    units: tuple[str, ...]
    preamble: str


def split(line: str, delimiter: str) -> list[str]:
    """Split a line into tidy cells."""
    if delimiter == " ":
        line = " ".join(line.split())
    if '"' not in line:
        return [tidy(cell) for cell in line.split(delimiter)]
    return [tidy(c) for c in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def is_blank(line: str) -> bool:
    """Tell whether a line is empty, holds only separators, or is a comment."""
    line = line.lstrip(" \t\r\n,;|\"'\xa0\x1a\ufeff")
    return not line or (
        line.startswith(COMMENT) and not line.lower().startswith(SPREADSHEET_ERRORS)
    )


def _is_value(cell: str) -> bool:
    return is_number(cell) or CLOCK_TIME.search(cell) is not None


def choose_delimiter(lines: list[str]) -> str:
    """Return the delimiter that turns the largest share of cells into numbers."""

    def score(delimiter: str) -> float:
        rows = [split(line[:2000], delimiter) for line in lines]
        cells = [cell for row in rows for cell in row if cell.lower() not in MISSING]
        if 2 * sum(len(row) > 1 for row in rows) <= len(rows):
            return 0
        return sum(map(is_number, cells)) / max(len(cells), 1)

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    best = max(scores.values())
    # A comma inside numbers makes more cells of them, so it must be clearly better to be chosen.
    return next(d for d, value in scores.items() if value >= 0.6 * best)


def choose_decimal(cells: list[str], given: str | None) -> str:
    """Return the decimal mark of a sample of cells."""
    if decimal := evident_decimal(cells) or given:
        return decimal
    marked = [cell for cell in cells if is_number(cell) and re.search("[.,]", cell)]
    if marked and any(re.fullmatch(r"-?\d{3}", cell) for cell in cells):
        raise ask_decimal(marked[0])  # 987 beside 1,023
    return "," if marked and "," in marked[0] else "."


def read_head(path: Path, encoding: str | None) -> tuple[str, int, str, list[str]]:
    """Return the encoding, the length of its mark, the line ending, and the first whole lines."""
    head = content_of(path)(0, HEAD_BYTES)
    encoding, skip = detect_encoding(head, encoding)
    text = head[skip:].decode(encoding, errors="replace")
    if text[:4096].count("\0") > len(text[:4096]) / 25:
        raise ReadError("it is not text, whatever its name says. Export it again as CSV or EDF.")
    newline = "\n" if "\n" in text or "\r" not in text else "\r"
    lines = text.split(newline)
    return encoding, skip, newline, lines[:-1] if len(head) == HEAD_BYTES and lines[1:] else lines


def _headings(lines: list[str], delimiter: str, width: int) -> tuple[int, list[str], list[str]]:
    """Return the line of headings, if any, the headings, and the row of units under them."""
    units: list[str] = []
    for i in range(len(lines) - 1, -1, -1):
        commented = lines[i].lstrip(' "').startswith(COMMENT)
        cells = split(lines[i].strip("\r").lstrip("#%/ "), delimiter)
        if delimiter == " " and len(cells) != width:
            # Spaces inside headings: "EEG Fp1", "Channel 1", "Time (s)".
            heading = r"(?i)(?:EEG )?(?:(?:EXG )?Ch(?:annel)? )?\S+(?: [(\[]\S+[)\]])?"
            line = lines[i].lstrip("#%/ ").strip()
            cells = re.split(r"\s{2,}|\t", line)
            cells = cells if len(cells) == width else re.findall(heading, line)
        while len(cells) > width and not cells[-1]:
            cells.pop()
        filled = [cell.strip("()[]") for cell in cells if cell]
        if not filled or re.search(r"^sep=|^[-–—=]+$|^```", filled[0]):
            continue
        if not units and 2 * sum(bool(voltage_unit(cell)) for cell in filled) >= len(filled):
            units = [cell.strip("()[]") for cell in cells]
            continue
        is_remark = RATE.search(lines[i]) or any(re.search(r"=|:\s|^title:", c) for c in filled)
        # "Patient,Jane Doe" or a title must not become the names of channels.
        is_title = len(filled) == 1 and not _CHANNEL.fullmatch(filled[0])
        is_title |= len(filled) == 2 and bool(_PERSONAL.fullmatch(filled[0]))
        if is_title and not positions(filled):
            continue
        # Mind Monitor and others write the last column, of events, only where there is one.
        fits = len(cells) in (width, width - 1) or (
            len(cells) == width + 1 and _EVENTS.search(cells[-1])
        )
        if not is_remark and fits and 2 * len(filled) >= width:
            if not (commented and any(len(cell.split()) > 3 for cell in filled)):
                return i, cells, units
        elif not (is_remark or commented) and len(filled) > 1 and delimiter != " ":
            raise ReadError(
                f"line {i + 1} has {len(cells)} headings, but the rows under it have {width} "
                "cells. If numbers have decimal commas, save it with semicolons or tabs; if the "
                "line is a remark, begin it with #."
            )
    return -1, [], units


def find_layout(path: Path, options: ReadOptions) -> Layout:
    """Find the delimiter, the decimal mark, the headings and the first row of samples."""
    encoding, skip, newline, lines = read_head(path, options.encoding)
    used = [i for i, line in enumerate(lines) if not is_blank(line)]
    tail = used[len(used) // 2 :]
    sample = [lines[i] for i in tail[:: max(len(tail) // 30, 1)]]
    delimiter = choose_delimiter(sample)
    if delimiter == "," and all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in sample):
        # One column with decimal commas, or two of whole numbers: only a heading tells.
        headings = [lines[i] for i in used[:20] if re.search("[a-z]", lines[i], re.I)]
        if not headings and options.decimal is None:
            raise ReadError(
                f"a line such as '{sample[0].strip()}' could be one number or two. "
                f"Give {option('decimal', ',')} for one, or decimal='.' for two."
            )
        if "," not in headings[-1] if headings else options.decimal == ",":
            delimiter = "\t"
    rows = [split(line, delimiter) for line in sample]
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    rows = [row for row in rows if len(row) == width]
    numeric = [j for j in range(width) if 2 * sum(_is_value(r[j]) for r in rows) > len(rows)]
    if not numeric:
        raise ReadError(
            "it holds no columns of numbers. A recording has a row a sample; a table of "
            "recordings is read with read_cohort."
        )

    def is_heading(i: int) -> bool:
        cells = split(lines[i], delimiter)
        is_words = len(cells) == width and not any(map(is_number, cells))
        return i < tail[0] and is_words and 2 * len(positions(cells)) >= len(numeric)

    def holds_samples(i: int) -> bool:
        cells = split(lines[i], delimiter) + [""] * width
        values = sum(_is_value(cells[j]) for j in numeric)
        absent = sum(cells[j].lower() in MISSING for j in numeric)
        if values == 0:
            return absent == len(numeric) and any(cells[j].strip("-–—") for j in numeric)
        return 2 * values > len(numeric) or values + absent == len(numeric)

    # Numbers above the headings belong to the title.
    words = [i for i in used[:20] if is_heading(i)]
    first = next(i for i in used if i > min(words, default=-1) and holds_samples(i))
    filled = [cell for cell in split(lines[first], delimiter) if cell and is_number(cell)]
    counting = [[str(n + k) for n in range(len(filled))] for k in (0, 1)]
    if first < used[-1] and len(filled) >= max(width - 1, 2) and filled in counting:
        first = used[used.index(first) + 1]  # the headings 0, 1, 2 of an unnamed data frame
    at, names, units = _headings(lines[:first], delimiter, width)
    if names and len(names) < width:
        # R writes no heading over its row names; others end each row with a delimiter.
        firsts = [number(row[0], ".") for row in rows]
        if not any(row[-1] for row in rows):
            names = [*names, ""]
        elif None in firsts or firsts == sorted(set(firsts)):  # type: ignore[type-var]
            names = ["", *names]
        else:
            raise ReadError(
                f"line {at + 1} has {len(names)} headings, but the rows under it have {width} "
                "cells. Add the missing heading."
            )
    cells = [row[j] for row in rows for j in numeric]
    decimal = choose_decimal(cells, options.decimal)

    # Lines are counted in the bytes, since undecodable characters change their length.
    head, end, offset = content_of(path)(0, HEAD_BYTES), newline.encode(encoding), skip
    for _ in range(first):
        offset = head.index(end, offset) + len(end)
        while (offset - skip) % len(end):
            offset = head.index(end, offset - len(end) + 1) + len(end)
    return Layout(
        encoding=encoding,
        newline=newline,
        delimiter=delimiter,
        decimal=decimal,
        offset=offset,
        line=first + 1,
        width=max(width, len(names)),
        omitted=max(len(names) - width, 0),
        header=lines[at].strip() if names else "",
        names=tuple(names),
        units=tuple(units),
        preamble="\n".join(line for i, line in enumerate(lines[:first]) if i != at),
    )
