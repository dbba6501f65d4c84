"""The HTML page and the commands that write it."""

import base64
import dataclasses
import os
import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest
import yaml
from click.testing import CliRunner
from pages import Page

import weibsim
from weibsim.cli import report
from weibsim.engines.table import Column, Table, keys
from weibsim.montecarlo.performance import Measure
from weibsim.report.figures import selection
from weibsim.report.findings import findings
from weibsim.report.html_page import MOST_ROWS, table_section
from weibsim.report.page import PAGE, report_files
from weibsim.store.folder import read_manifest

pytestmark = pytest.mark.filterwarnings("error")

TITLE = '=1+1 <script>"&amp; [bold] $x$ $title $ 寿命 Ж'
STUDY = {
    "engine": "weibull",
    "title": TITLE,
    "replicates": 50,
    "shape": 2,
    "sample_size": [3, 20],
    "estimators": ["mle", "rrx"],
    "targets": "shape",
}


@pytest.fixture(scope="module")
def result():
    return dataclasses.replace(weibsim.run(STUDY), notes=["Precision <1% not reached."])


@pytest.fixture(scope="module")
def files(result):
    return report_files(result)


@pytest.fixture(scope="module")
def page(files):
    return Page(files[PAGE].decode())


def svg_texts(svg):
    return [text.text for text in ElementTree.fromstring(svg).findall(".//{*}text")]


def test_the_title_stays_text_in_the_page_and_the_figures(files, page):
    assert page.texts("title", "h1") == [TITLE, TITLE]
    assert not page.find("script")
    assert TITLE in svg_texts(files["figures/rmse-shape.svg"])


def test_characters_that_xml_forbids_do_not_break_a_figure():
    study = {"engine": "plotting-positions", "patterns": "x", "positions": "mean"}
    files = report_files(weibsim.run({**study, "title": "a\x1bb\uffff"}))
    assert "a\\x1bb\\uffff" in svg_texts(files["figures/patterns.svg"])
    assert b"\x1b" not in files[PAGE]


def test_the_page_holds_the_study_the_charts_and_the_notes(result, page):
    assert yaml.safe_load(page.texts("pre")[0]) == result.study.resolved()
    assert page.texts("summary") == [chart.title for chart in result.charts]
    assert len(page.find("table")) == len(result.charts)
    assert result.notes
    assert {*result.notes, *result.chart("verdict").notes} <= set(page.texts("p"))


def test_the_page_embeds_each_figure_and_fetches_nothing(files, page):
    images = [image.attributes for image in page.find("img")]
    embedded = [image["src"].removeprefix("data:image/svg+xml;base64,") for image in images]
    assert [*map(base64.b64decode, embedded)] == [files[n] for n in files if n.endswith(".svg")]
    assert all("Series: mle; rrx" in image["alt"] for image in images)
    assert "true value is infinite" in page.texts("figcaption")[1]
    links = [e.attributes[k] for e in page.elements for k in ("href", "src") if k in e.attributes]
    assert all(link.startswith(("#", "data:")) for link in links)
    assert not re.search(rb"url\(|@import|https?:", files[PAGE])


def test_the_page_leads_with_its_findings_and_ends_with_the_study(result, page):
    assert page.texts("h2") == ["Findings", "Figures", "Tables", "Study"]
    assert [link.attributes["href"] for link in page.find("a")] == [
        f"#{section.attributes['id']}" for section in page.find("section")
    ]
    (finding,) = findings(result).found
    assert page.texts("p")[:2] == [" ".join(finding), *result.notes]
    assert page.texts("b")[0] == finding[0]


def test_a_table_has_its_groups_marks_and_errors():
    columns = [*keys("n", "scale"), *(Column(c, c, "<g>", ".2f", error=True) for c in "ab")]
    rows = [
        [5, 1, Measure(1.5, 0.25), Measure(9, 1, "infinite")],
        ["<i>", 1, Measure(2, 0.5, "heavy-tail"), None],
    ]
    table = Page(table_section(Table("c", '"<t>', columns, rows, ["<note>"]), 1000))
    assert table.texts("th", "td") == [
        *("", "<g>", "n", "a", "b"),
        *("5", "1.50 (0.25)", "9.00!", "<i>", "2.00?(0.50)", ""),
    ]
    assert table.find("th")[0].attributes["colspan"] == "2"
    assert {"scale 1", "<note>"} < set(table.texts("p"))
    assert "open" in table.find("details")[0].attributes


def test_a_long_table_is_cut_with_a_pointer_to_its_csv():
    chart = Table("long", "Long", keys("i"), [[i] for i in range(1000)], printed=False)
    table = Page(table_section(chart, 10_000))
    assert len(table.find("tr")) == 1 + MOST_ROWS
    assert re.search(f"first {MOST_ROWS} of 1,000 rows.*charts/long.csv", table.texts("p")[-1])
    assert "open" not in table.find("details")[0].attributes


def test_the_page_says_what_the_cap_left_out(result, monkeypatch):
    monkeypatch.setattr(selection, "MOST_GRID_FIGURES", 1)
    files = report_files(result)
    assert [name for name in files if name.endswith(".svg")] == [
        "figures/spread-shape.svg",
        "figures/rmse-shape.svg",
    ]
    assert b"leaves out 1 more: log-rmse-shape (1)" in files[PAGE]


def test_both_commands_write_the_same_bytes_whatever_the_users_settings(tmp_path):
    (tmp_path / "s.yaml").write_text(yaml.safe_dump({**STUDY, "replicates": 100}))
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\nlines.markeredgewidth: 9\n")
    command = [sys.executable, "-m", "weibsim", "run", "s.yaml", "--out", "out", "--report"]
    environment = {**os.environ, "PYTHONHASHSEED": "1"}
    done = subprocess.run([*command, "--quiet"], cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == 0
    assert not re.search(rb"(?i)warning|traceback", done.stderr)
    out = tmp_path / "out"
    first = {path: path.read_bytes() for path in [out / PAGE, *out.glob("figures/*")]}
    assert len(first) == 7
    assert {path.relative_to(out).as_posix() for path in first} < set(read_manifest(out)["files"])

    for path in first:
        path.unlink()
    again = CliRunner().invoke(report.command, [str(out)])
    assert (again.exit_code, again.output.strip()) == (0, str(out / PAGE))
    assert {path: path.read_bytes() for path in first} == first
