"""What the package declares about itself is true."""

import ast
import importlib
import operator
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import eegnb

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
DECLARED = {
    canonicalize_name(requirement.name): {bound.operator for bound in requirement.specifier}
    for requirement in map(
        Requirement,
        PROJECT["dependencies"] + EXTRAS["ant"] + EXTRAS["cluster"] + EXTRAS["learning"],
    )
}
#: What eegnb uses although the package does not promise to keep it: package, module, name.
UNPROMISED = [
    ("mne", "mne", "io.BaseRaw._read_segment"),
    ("mne", "mne", "io.BaseRaw._read_segment_file"),
    ("mne", "mne", "Info._unlock"),
    ("numba", "numba.core.caching", "FunctionCache.load_overload"),
    ("numba", "numba.core.config", "CACHE_DIR"),
    ("openneuro-py", "openneuro._download", "_get_download_metadata"),
]


def imported():
    for path in (ROOT / "eegnb").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def test_every_imported_package_has_a_lower_bound():
    owners = packages_distributions() | {"distributed": ["dask"]}
    lacking = {
        module
        for module in set(imported()) - sys.stdlib_module_names - {"eegnb"}
        if not any(canonicalize_name(name) in DECLARED for name in owners.get(module, [module]))
    }
    assert lacking == set()
    assert [name for name, bounds in DECLARED.items() if ">=" not in bounds] == []


@pytest.mark.parametrize(("package", "module", "name"), UNPROMISED)
def test_a_private_name_exists_and_its_package_has_an_upper_bound(package, module, name):
    operator.attrgetter(name)(importlib.import_module(module))
    assert "<" in DECLARED[package]


def test_the_version_and_the_licence_are_the_same_everywhere():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == PROJECT["version"] == eegnb.__version__
    assert citation["license"] == PROJECT["license"]


def test_the_workflow_runs_the_readmes_powershell_commands():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    workflow = (ROOT / ".github/workflows/systems.yml").read_text(encoding="utf-8")
    lines = re.search(r"```powershell\n(.+?)```", readme, re.DOTALL)[1].splitlines()
    assert [part for line in lines for part in line.split("; ") if part not in workflow] == []
