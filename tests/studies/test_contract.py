"""What every study keeps to."""

import ast
import importlib
import math
import re
from pathlib import Path

import nbformat
import pytest

from eegnb._files import bundled
from eegnb.errors import InputError
from eegnb.preprocess import Recipe
from eegnb.stats.verdicts import Claim, Estimate, judge
from eegnb.studies import NAMES, get_study

pytestmark = pytest.mark.parametrize("name", NAMES)
FILES = {"__init__.py", "published.py", "analysis.py", "outcome.py"}


def module(name, part=""):
    return importlib.import_module(f"eegnb.studies.{name.replace('-', '_')}{part}")


def sources(name):
    return sorted(Path(module(name).__file__).parent.glob("*.py"))


def code_cells(name):
    cells = nbformat.read(bundled("notebooks") / f"{name}.ipynb", 4).cells
    return [cell for cell in cells if cell.cell_type == "code"]


def test_it_has_the_same_public_files(name):
    assert {p.name for p in sources(name) if p.name in FILES or p.name[0] != "_"} == FILES
    study = get_study(name)
    assert (module(name).STUDY, module(name).Parameters) == (study, study.parameters)
    assert study.claims == module(name, ".published").CLAIMS
    assert callable(module(name, ".outcome").findings)


def test_a_source_has_claims_that_can_agree_and_can_fail(name):
    study = get_study(name)
    assert bool(study.claims) == bool(study.source)
    assert len({claim.key for claim in study.claims}) == len(study.claims)
    for claim in study.claims:
        assert isinstance(claim, Claim) and claim.basis.endswith(".")
        assert math.isfinite(claim.value) and math.isfinite(claim.se)
        far = (5 * claim.se + 2 * (claim.margin or 0) + 1) * math.copysign(
            1, claim.value - claim.null
        )
        assert judge(claim, Estimate(claim.value, 1e-6, 999)).verdict == "agrees"
        assert judge(claim, Estimate(claim.null - far, 1e-6, 999)).verdict == "did not replicate"


def test_it_words_no_verdict_of_its_own(name):
    for path in sources(name):
        text = path.read_text(encoding="utf-8")
        assert not re.search(r"not replicate|\"agrees|(shared|findings)\.verdict\(", text), (
            path.name
        )


@pytest.mark.parametrize("field", Recipe.model_fields)
def test_every_field_of_the_recipe_is_a_parameter(name, field):
    assert field in get_study(name).parameters.model_fields


SETTINGS = {"reference": "average", "band": (3, 30), "filter": "butterworth", "sfreq": 250}
SETTINGS |= {"segment_seconds": 8, "n_segments": 20, "min_segments": 4, "reject_uv": 150}
SETTINGS |= {"aggregate": "mean", "notch": (50,), "common_band": True, "remove_lines": True}
SETTINGS |= {"leave_out_flagged": True, "adjust_for": ("age",), "channels": ("O1", "Fz")}


@pytest.mark.parametrize("field", SETTINGS)
def test_a_setting_reaches_the_recipe_or_is_refused(name, field):
    study = get_study(name)
    if field in study.refuses:
        with pytest.raises(InputError, match=f"{field} cannot be used in {name}"):
            study.validate(**{field: SETTINGS[field]})
    else:
        recipe = study.asked_recipe(study.validate(**{field: SETTINGS[field]}))
        assert getattr(recipe, field) == SETTINGS[field]


def test_its_notebook_uses_no_old_name_and_overwrites_no_parameter(name):
    cells = [cell for cell in code_cells(name) if "parameters" not in cell.metadata.get("tags", [])]
    tree = ast.parse("\n".join(cell.source for cell in cells))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    own = {
        (i.module, a.name) for i in imports for a in i.names if module(name).__name__ in i.module
    }
    assert {(module(name).__name__, part) for part in ("analysis", "outcome")} <= own
    assert all(i.module != "eegnb.studies" for i in imports)
    stored = {
        n.id
        for n in ast.walk(tree)
        if isinstance(getattr(n, "ctx", None), ast.Store) and hasattr(n, "id")
    }
    assert stored & get_study(name).parameters.model_fields.keys() == {"run"}
