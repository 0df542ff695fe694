"""Groups that are defined by rules on a table's columns. The text is parsed, never evaluated."""

import operator
import re
import warnings
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from eegnb.errors import EEGWarning, InputError, unknown_name
from eegnb.io._options import option
from eegnb.io.cohort import Recording, label_key
from eegnb.io.cohorts._choosing import Found
from eegnb.io.sheets import _spelling as spelling
from eegnb.io.sheets._table import heading_key

_EXAMPLE = "control: BDI<=7, depressed: BDI>=13"
_SIGNS: dict[str, Callable[[Any, Any], bool]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "!=": operator.ne,
    "==": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_TYPOGRAPHY = str.maketrans({"≤": "<=", "≥": ">=", "≠": "!=", "“": '"', "”": '"'})
#: Quoted text is set aside while the rest is split, and this mark holds its place.
_QUOTED, _MARK = re.compile(r""""([^"]*)"|(?<!\w)'([^']*)'"""), re.compile(r"\0(\d+)\0")


class _Test(NamedTuple):
    column: str
    sign: str
    value: float | str
    #: Whether the value is written first, as in ``7<BDI``.
    swapped: bool = False

    def holds(self, cell: Any) -> bool | None:
        """Return None if the cell is empty, or is no number where one is needed."""
        own: float | str | None
        if cell != cell or str(cell).lower() in spelling.MISSING - {"none"}:
            return None
        if isinstance(self.value, str):
            own, value = label_key(str(cell)), label_key(self.value)
            return _SIGNS[self.sign](own, value)
        if (own := _number(cell) if isinstance(cell, str) else cell) is None:
            return None
        return _SIGNS[self.sign](*((self.value, own) if self.swapped else (own, self.value)))


#: A group's alternatives, which "or" joins; each is a list of tests, which "and" joins.
Rules = dict[str, list[list[_Test]]]


def _number(text: str) -> float | None:
    return spelling.number(text, spelling.evident_decimal([text]) or ".")


def _refuse(cause: str) -> InputError:
    return InputError(
        f"The groups cannot be defined: {cause}. Write a name, a colon and a rule for each, as in "
        f"{option('define_groups', _EXAMPLE)}."
    )


def _tests(text: str, restore: Callable[[str], str]) -> list[_Test]:
    """Parse ``BDI<=7``, ``7>=BDI``, ``7<BDI<13`` or ``SCID=Current MDD``."""
    pieces = [piece.strip() for piece in re.split(f"({'|'.join(_SIGNS)})", text)]
    terms, signs = pieces[::2], pieces[1::2]
    at = int(_number(terms[0]) is not None)
    if not all(terms) or len(signs) not in (1, 1 + at) or _number(terms[at]) is not None:
        raise _refuse(f"'{restore(text).strip()}' does not compare a column with a value")
    tests = []
    for i, sign in enumerate(signs):
        written = terms[0 if i < at else i + 1]
        number = _number(written)
        if "," in written and (number is None or spelling.evident_decimal([written]) is None):
            raise _refuse(
                f"the comma in '{restore(written)}' is not clear. Join several values with 'or', "
                "write decimals with a point, and put text that holds a comma in quotes"
            )
        if number is None and _SIGNS[sign] not in (operator.eq, operator.ne):
            raise _refuse(f"'{sign}' needs a number, and '{restore(written)}' is not one")
        value = restore(written) if number is None else number
        tests.append(_Test(restore(terms[at]), sign, value, swapped=i < at))
    return tests


def parse_rules(text: str) -> Rules:
    """Parse ``control: BDI<=7, depressed: BDI>=13 and SCID=Current MDD``."""
    quoted: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        quoted.append(match[1] or match[2] or "")
        return f"\0{len(quoted) - 1}\0"

    def restore(part: str) -> str:
        return _MARK.sub(lambda match: quoted[int(match[1])], part)

    plain = _QUOTED.sub(set_aside, spelling.tidy(text).translate(_TYPOGRAPHY)).strip(",; \n")
    rules: Rules = {}
    for item in re.split(r"[,;\n]\s*(?=[^,;:<>=\n]+:)", plain):
        name, colon, rule = item.partition(":")
        name = " ".join(restore(name).split())
        if not colon or not name or re.search("[<>=]", item.partition(":")[0]):
            raise _refuse(f"'{restore(item).strip()}' does not begin with the name of a group")
        if label_key(name) in map(label_key, rules):
            raise _refuse(f"'{name}' is defined twice. Join its rules with 'or'")
        rules[name] = [
            [test for part in re.split(r"(?i)\sand\s|&+", either) for test in _tests(part, restore)]
            for either in re.split(r"(?i)\sor\s|\|+", rule)
        ]
    return rules


def _cells(r: Recording) -> dict[str, Any]:
    return {"subject": r.subject, "group": r.group, **r.covariates}


def _with_headings(rules: Rules, recordings: list[Recording]) -> Rules:
    """Spell each column as the table does, and refuse a test that nobody could ever pass."""
    columns = defaultdict(list)
    for r in recordings:
        for name, cell in _cells(r).items():
            columns[name].append(cell)

    def checked(test: _Test) -> _Test:
        alike = [name for name in columns if heading_key(name) == heading_key(test.column)]
        # Without this, the brackets of "(a or b) and c" would be passed over as punctuation.
        alike = [name for name in alike if name.count("(") >= test.column.count("(")]
        if test.column not in columns and len(alike) != 1:
            if len(columns) == 2:
                raise InputError(
                    f"The groups are defined by '{test.column}', but the cohort has no table with "
                    "that column. Put a participants.tsv with ids and scores into its folder."
                )
            raise unknown_name("column", test.column, columns)
        test = test if test.column in columns else test._replace(column=alike[0])
        cells = columns[test.column]
        if isinstance(test.value, str):
            # A misspelt value would put everybody, or nobody, into the group.
            if not any(test._replace(sign="=").holds(cell) for cell in cells):
                known = sorted({str(cell) for cell in cells if cell == cell and cell != ""})
                raise unknown_name(f"value of {test.column}", test.value, known)
        elif all(test.holds(cell) is None for cell in cells):
            raise _refuse(f"the column '{test.column}' holds no numbers")
        return test

    return {name: [[*map(checked, tests)] for tests in rule] for name, rule in rules.items()}


def _place(own: list[Recording], rules: Rules) -> tuple[str, str]:
    """Return one person's group, or else the reason why there is none."""
    tests = [test for rule in rules.values() for both in rule for test in both]
    fits, lacking = set(), set[str]()
    for cells in map(_cells, own):
        holds = {test: test.holds(cells.get(test.column, "")) for test in tests}
        names = [n for n, rule in rules.items() if any(all(map(holds.get, t)) for t in rule)]
        # A visit without the score says nothing against the visit that has it.
        if names or None not in holds.values():
            fits.add(tuple(names))
        lacking |= {test.column for test, held in holds.items() if held is None}
    if len(fits) > 1:
        return (
            "",
            f"does not fit the same group at every visit; give {option('session')}",
        )
    names = [*fits.pop()] if fits else []
    if len(names) == 1:
        return names[0], ""
    if names:
        return "", f"fits more than one of the defined groups: {' and '.join(map(repr, names))}"
    because = f", and has no usable value of {' or '.join(sorted(lacking))}" * bool(lacking)
    return "", f"fits none of the defined groups{because}"


def with_defined_groups(found: Found, rules: Rules) -> Found:
    """Give each person the one group whose rule holds, and leave out everybody else."""
    every = [*found[0], *(r for r, _ in found[1])]
    rules, people = _with_headings(rules, every), defaultdict(list)
    for r in every:
        people[r.subject].append(r)
    used = {r.subject: list[Recording]() for r in found[0]}
    for r in found[0]:
        used[r.subject].append(r)
    places = {subject: _place(used.get(subject, own), rules) for subject, own in people.items()}
    kept = [replace(r, group=places[r.subject][0]) for r in found[0] if places[r.subject][0]]
    if kept and (empty := [name for name in rules if name not in {r.group for r in kept}]):
        listed = " or ".join(map(repr, empty))
        warnings.warn(f"Nobody is in the group {listed}. Check its rule.", EEGWarning, stacklevel=3)
    unplaced = [(r, places[r.subject][1]) for r in found[0] if not places[r.subject][0]]
    return kept, [(replace(r, group=places[r.subject][0]), why) for r, why in found[1] + unplaced]
