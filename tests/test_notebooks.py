"""Every notebook, on its simulated default: studies through papermill, the tour through nbval."""

import functools
import json
import os
import re
import subprocess
import sys

import nbformat
import pandas as pd
import pytest

from eegnb._files import bundled
from eegnb._progress import PROGRESS_FILE_VARIABLE
from eegnb.plots.theme import PLOTLY_MIME
from eegnb.studies import NAMES, get_study
from eegnb.studies.findings import COLUMNS

NOTEBOOKS = bundled("notebooks")


def each(names):
    # One worker takes all the tests of a notebook, so that the later ones find its cache warm.
    return [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in names]


def test_there_is_a_notebook_for_each_study():
    assert {path.stem for path in NOTEBOOKS.glob("*.ipynb")} == {*NAMES, "tour"}


@pytest.mark.parametrize("name", NAMES)
def test_the_parameters_cell_matches_the_declaration(name):
    cells = nbformat.read(NOTEBOOKS / f"{name}.ipynb", 4).cells
    (cell,) = [c for c in cells if "parameters" in c.metadata.get("tags", [])]
    values = {}
    exec(cell.source, {}, values)
    assert values == {"data": None, "out": None} | get_study(name).validate().model_dump(
        mode="json"
    )


@pytest.mark.parametrize("name", [*NAMES, "tour"])
def test_only_checked_text_is_committed(name):
    notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", 4)
    with_output = [cell for cell in notebook.cells if cell.get("outputs")]
    assert with_output
    assert all("nbval-check-output" in cell.metadata.tags for cell in with_output)
    assert "widgets" not in notebook.metadata


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Gives a study's folder of results, running it the first time."""
    out = tmp_path_factory.mktemp("results")

    @functools.cache
    def folder_of(name):
        command = [sys.executable, "-m", "eegnb", "run", name, "--out", out]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert done.stdout.strip() == str(out / "index.html")
        return out / name

    return folder_of


@pytest.mark.notebook
@pytest.mark.parametrize("name", each(NAMES))
def test_papermill_leaves_a_whole_marked_result(name, results):
    folder = results(name)
    findings = pd.read_csv(folder / "findings.csv")
    assert list(findings)[: len(COLUMNS)] == COLUMNS
    assert findings.simulated.all()
    judged = findings.dropna(subset="verdict")
    claims = [claim.key for claim in get_study(name).claims]
    assert list(judged.get("claim", ())) == claims and (judged.verdict == "simulated").all()
    assert judged.value.notna().any() == bool(claims)
    assert findings.value.notna().any()
    assert pd.read_csv(folder / "measures.csv").value.notna().any()
    used = pd.read_csv(folder / "recordings.csv").query("used")
    record = json.loads((folder / "run.json").read_text())
    assert record["format_version"] == 1
    assert set(used.sha256) <= {entry["sha256"] for entry in record["inputs"].values()}

    cells = nbformat.read(folder / "notebook.ipynb", 4).cells
    outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    figures = [data[PLOTLY_MIME] for data in outputs if PLOTLY_MIME in data]
    assert figures
    assert all("SIMULATED DATA" in json.dumps(fig["layout"]) for fig in figures)
    assert all(fig["config"]["showSendToCloud"] is False for fig in figures)

    page = (folder / "report.html").read_text(encoding="utf-8")
    text = re.sub(r"(?s)<script.*?</script>", "", page)
    assert "replicated" not in text.lower()
    assert text.index("The answer in brief") < text.index("Audit of")
    assert text.index("Audit of") < text.index("Figure 1.") < text.index("<h2>Methods</h2>")


@pytest.mark.notebook
@pytest.mark.browser
@pytest.mark.parametrize("name", each(NAMES))
def test_the_report_works_offline_hides_code_and_exports_svg(name, results, chromium):
    address, requests, errors = (results(name) / "report.html").as_uri(), [], []
    with chromium.new_context(offline=True) as context:
        page = context.new_page()
        page.set_default_timeout(60_000)
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.goto(address)
        drawn = page.locator("figure.plot:has(.main-svg)").count()
        assert drawn == page.locator("figure.plot").count() > 0
        assert not page.locator(".source").first.is_visible()
        page.get_by_label("Show code").check()
        assert page.locator(".source").first.is_visible()
        with page.expect_download() as download:
            page.get_by_role("button", name="Save as SVG").first.click()
        svg = download.value.path().read_text(encoding="utf-8")
    assert svg.startswith("<svg")
    assert "SIMULATED DATA" in svg
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [address]
    assert not errors


def checked_texts(path):
    cells = nbformat.read(path, 4).cells
    tagged = (cell for cell in cells if "nbval-check-output" in cell.metadata.get("tags", []))
    return [o.data.get("text/plain") for cell in tagged for o in cell.outputs if "data" in o]


@pytest.mark.notebook
@pytest.mark.parametrize("name", each(NAMES))
def test_the_run_gives_the_committed_outputs(name, results):
    committed = checked_texts(NOTEBOOKS / f"{name}.ipynb")
    assert any(committed)
    assert checked_texts(results(name) / "notebook.ipynb") == committed


@pytest.mark.notebook
@pytest.mark.xdist_group("tour")
def test_nbval_finds_the_tours_committed_outputs(tmp_path):
    command = [sys.executable, "-m", "pytest", "--nbval-lax", "--nbval-current-env", "-q"]
    command += ["--nbval-kernel-startup-timeout=180", "-p", "no:cacheprovider"]
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST_")}
    # Progress goes to a file, since whether a bar appears depends on the machine's load.
    environment[PROGRESS_FILE_VARIABLE] = str(tmp_path / "progress.json")
    done = subprocess.run(
        [*command, NOTEBOOKS / "tour.ipynb"], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
