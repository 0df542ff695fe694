"""Grid files: several parameter sets or cohorts for one command."""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from eegnb._files import safe_name
from eegnb.batch.values import takes_several
from eegnb.errors import ReadError
from eegnb.io.cohorts._known import NAMES, locate
from eegnb.io.tables import read_rows, read_text
from eegnb.studies import Study

_SHAPES = "Give a list of parameter sets, or for each parameter a list of its values."


class _TextLoader(yaml.BaseLoader):
    """Leaves every scalar as text, so that "007" and "no" mean what they say."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        mapping = super().construct_mapping(node, deep)
        if len(mapping) < len(node.value):  # YAML would keep the last without a word
            line = node.start_mark.line + 1
            raise ReadError(
                f"The parameter set at line {line} of the grid gives a name twice. Remove one."
            )
        return mapping


def _load(path: Path) -> Any:
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        return read_rows(path)
    try:
        return yaml.load(read_text(path).expandtabs(2), _TextLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f" at line {mark.line + 1}" if mark else ""
        raise ReadError(f"The grid {path.name} is not YAML or JSON{where}. {_SHAPES}") from None


def _choices(name: str, value: Any, studies: Sequence[Study]) -> list[Any]:
    if not isinstance(value, list):
        return [value]
    # "band: [2, 47]" is one band, while "band: [[2, 47], [2, 30]]" is two.
    one_list = any(takes_several(study, name) for study in studies)
    return [value] if one_list and not any(isinstance(v, list) for v in value) else value


def read_grid(path: Path, studies: Sequence[Study]) -> dict[str, dict[str, Any]]:
    """Return each set of a grid file under the name of its folder.

    A set may hold ``name``, and ``data``, which is relative to the file or a fetched set's name.
    """
    sets = _load(path)
    if isinstance(sets, dict):
        choices = [_choices(name, value, studies) for name, value in sets.items()]
        sets = [dict(zip(sets, values, strict=True)) for values in itertools.product(*choices)]
    if not sets or not isinstance(sets, list) or not all(isinstance(s, dict) for s in sets):
        raise ReadError(f"The grid {path.name} holds no parameter sets. {_SHAPES}")

    named: dict[str, dict[str, Any]] = {}
    for number, given in enumerate(sets, 1):
        values = {re.sub(r"[\s-]+", "_", key.strip().lower()): v for key, v in given.items()}
        name = re.sub(r"[^\w.-]+", "-", str(values.pop("name", ""))).strip("-.")
        name = safe_name(name) or f"set-{number}"
        if name.lower() in map(str.lower, named):
            raise ReadError(f"The grid {path.name} has two sets called '{name}'. Rename one.")
        if data := values.pop("data", None):
            values["data"] = path.parent / Path(str(data).strip().replace("\\", "/")).expanduser()
            if str(data).lower() in NAMES and not values["data"].exists():
                values["data"] = locate(data)
        named[name] = values
    return named
