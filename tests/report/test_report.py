import io
import json
import re

import numpy as np
import openpyxl
import pandas as pd
import plotly.graph_objects as go
import pytest

from eegnb.batch.index import write_index
from eegnb.report import _excel, html


def test_excel_keeps_units_and_numbers_and_makes_no_formula():
    labels = ["=1+1", "+x", "@SUM(A1)", "#N/A", "007", "µV²", "a\x07b"]
    frame = pd.DataFrame({"=label": labels, "value": [-1.5, 0, np.nan, np.inf, 1e-9, 2, 3]})
    frame["n"], frame["used"] = pd.array([1, None, *[2] * 5], "Int64"), True
    sheet = openpyxl.load_workbook(io.BytesIO(_excel.excel_bytes({"a": frame}))).active
    label, value, n, used = ([cell.value for cell in column] for column in sheet.columns)
    assert label == ["=label", *labels[:-1], "a\ufffdb"]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert value[1:] == [-1.5, 0, None, "inf", 1e-9, 2, 3]
    assert n[1:3] == [1, None] and used[1] is True


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(monkeypatch):
    monkeypatch.setattr(_excel, "MOST_ROWS", 2)
    content = _excel.excel_bytes({"a": pd.DataFrame({"value": range(5)})})
    sheets = pd.read_excel(io.BytesIO(content), sheet_name=None)
    assert [list(sheet.value) for sheet in sheets.values()] == [[0, 1], [2, 3], [4]]


def test_contents_glossary_and_citations_come_from_the_page():
    figure = html.figure(go.Figure(layout={"title": {"text": "LZC <h2>no section</h2>"}}))
    text = html.paragraph("HFD & pMP are <b>, and HFD again.")
    cite = html.what_to_cite(["Source (2024).", "", "Source (2024)."])
    page = html.page("A", f"<h2>HFD &lt;i&gt;</h2>{figure}{text}{cite}")
    page = re.sub(r"(?s)<script.*?</script>", "", page)
    contents = re.findall(r'<a href="#(section-\d)">(.*?)</a>', page)
    assert [title for _, title in contents] == ["HFD &lt;i&gt;", "What to cite", "Glossary"]
    links = re.findall(r'<a class="term" href="#(.*?)".*?>(.*?)</a>', page)
    assert [word for _, word in links] == ["HFD", "pMP"]
    assert all(f'id="{target}"' in page for target, _ in contents + links)
    assert "Lempel" not in page and "&lt;b&gt;" in page
    assert re.findall(r"<li>(\w+)", page) == ["Source", "The", "Gramfort"]


@pytest.fixture
def results(tmp_path):
    verdicts = {"a": ["agrees", "", "confounded"], "set/b": ["inconclusive"], "old": None}
    for name, own in verdicts.items():
        (folder := tmp_path / name).mkdir(parents=True)
        record = dict.fromkeys(("study", "data", "parameters", "versions", "inputs", "simulated"))
        record |= {"format_version": 1, "title": name, "summary": "So.", "finished": "2026-01-01"}
        (folder / "run.json").write_text(json.dumps(record))
        table = pd.DataFrame({"finding": [f"claim: <b>{name}{i}" for i in range(len(own or "x"))]})
        (table.assign(verdict=own) if own else table).to_csv(folder / "findings.csv", index=False)
    return tmp_path


def test_the_index_draws_every_verdict_in_its_column(results):
    page = write_index(results).read_text(encoding="utf-8")
    (figure,) = map(json.loads, re.findall(r'application/json">(.*?)</script>', page))
    axis = figure["layout"]["yaxis"]
    label = dict(zip(axis["tickvals"], axis["ticktext"], strict=True))
    drawn = {label[y]: trace["name"] for trace in figure["data"] for y in trace["y"]}
    assert drawn == {
        "&lt;b&gt;a0": "agrees",
        "&lt;b&gt;a2": "confounded",
        "&lt;b&gt;set/b0": "inconclusive",
    }
    assert "old/findings.csv" in page and "findings.xlsx" not in page


@pytest.mark.browser
def test_a_figure_is_saved_as_png_and_printing_opens_what_is_folded(chromium, tmp_path):
    wide = pd.DataFrame([["several short words"] * 12] * 99, columns=[f"c{i}" for i in range(12)])
    body = html.figure(go.Figure(go.Scatter(y=[1, 2]))) + html.folded("More", html.table(wide))
    body += f"<style>{html.stylesheet()}</style>"  # as in a notebook's outputs
    (tmp_path / "a.html").write_text(html.page("A", body), encoding="utf-8")
    with chromium.new_context(offline=True) as context:
        page = context.new_page()
        page.goto((tmp_path / "a.html").as_uri())
        with page.expect_download() as download:
            page.get_by_role("button", name="Save as PNG").click()
        assert download.value.path().read_bytes().startswith(b"\x89PNG")
        assert not page.locator("table").is_visible()
        page.emulate_media(media="print")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        table, sheet = (page.locator(part).bounding_box() for part in ("table", "body"))
        assert table["x"] + table["width"] <= sheet["x"] + sheet["width"] <= 180 / 25.4 * 96
        assert page.locator(".scroll").evaluate("e => e.scrollHeight <= e.clientHeight")
