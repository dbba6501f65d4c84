"""`weibsim fit --report`."""

import base64
import math
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from pages import Page
from scipy import stats
from support import ROOT, command, files, printed, process

import weibsim
from weibsim.report.fit_tables import MOST_DATA_ROWS
from weibsim.report.fits import fit_document

pytestmark = pytest.mark.usefixtures("in_empty_folder")

PUMPS, SUPPLIERS = ROOT / "docs/pumps.csv", ROOT / "docs/suppliers.csv"
QUICK = {"intervals": "wald"}
SURVIVORS = weibsim.LifeData.from_times([100], False, 10)


def fit_page(found, title="", command=""):
    return fit_document(found).page(title, command)


def answer(found):
    return " ".join(printed(found).split())


def rows(page, table):
    """The cells of the table with that title, less its heading."""
    start = page.elements.index(next(e for e in page.find("summary") if e.text == table))
    found = []
    for element in page.elements[start + 1 :]:
        if element.tag in ("summary", "section"):
            break
        if element.tag == "tr":
            found.append([])
        elif element.tag == "td":
            found[-1].append(element.text)
    return found[1:]


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (PUMPS, QUICK, "a Weibull fitted by maximum likelihood to 28 units, of which 17 failed"),
        (PUMPS, {"method": "all", "replicates": 1000}, "methods, the estimate of B10 runs from"),
        (PUMPS, {**QUICK, "model": "all"}, "it is best by AICc, but the data do not rule"),
        (PUMPS, {"shape": 2, "b_life": []}, "The shape was given as 2, which assumes wear-out"),
        (PUMPS, {"model": "bathtub", "exponents": [0.5, 3]}, "a bathtub model fitted"),
        (SURVIVORS, {"shape": 2}, "10% fail, is at least"),
        (SUPPLIERS, {**QUICK, "by": "supplier", "replicates": 1000}, "For North (9 of 10 failed)"),
    ],
    ids=["plain", "methods", "models", "known shape", "bathtub", "no failure", "groups"],
)
def test_every_kind_of_fit_has_a_whole_page_that_fetches_nothing(data, options, words):
    found = weibsim.fit(data, **options)
    source = fit_page(found, "mine.csv", "weibsim fit mine.csv").decode()
    page = Page(source)
    assert page.texts("h2")[:3] == ["Answer", "Warnings", "Plot"]
    assert words in page.texts("section")[0]
    # The page has every word and figure of the terminal.
    on_the_page = " ".join(page.texts("p", "summary", "th", "td")).split()
    assert {word for word in printed(found).split() if word.strip("-")} <= set(on_the_page)
    (image,) = page.find("img")
    assert ElementTree.fromstring(base64.b64decode(image.attributes["src"].partition(",")[2]))[
        0
    ].tag
    assert not re.search(r"url\(|@import|https?:|\bnan\b", source)


def test_the_answer_gives_each_limit_at_its_own_confidence():
    def text(data, **options):
        return answer(weibsim.fit(data, model="exponential", **options))

    # Twice the time on test over the mean life is chi-square.
    assert 1200 / stats.chi2.ppf([0.95, 0.05], 6) == pytest.approx([95.302, 733.77], abs=0.01)
    start, lives = "The mean life is estimated at 200", [100, 200, 300]
    assert text(lives).startswith(f"{start}, with 90% limits of 95.3 and 734.")
    one_sided = f"{start}; with 95% confidence it is at"
    assert text(lives, side="lower", confidence=0.95).startswith(f"{one_sided} least 95.3.")
    assert text(lives, side="upper", confidence=0.95).startswith(f"{one_sided} most 734.")
    bound = 2000 / stats.chi2.ppf(0.95, 2)
    assert f"is at least {math.floor(10 * bound) / 10}, with 95% confidence." in text(SURVIVORS)


@pytest.mark.parametrize("side", ["both", "lower", "upper"])
@pytest.mark.parametrize(
    ("shape", "words"),
    [(3, "which is wear-out"), (0.4, "which is early failure"), (1.1, "the data cannot tell")],
)
def test_the_answer_says_what_the_shape_means(shape, words, side):
    lives = stats.weibull_min.ppf((np.arange(20) + 0.5) / 20, shape)
    assert words in answer(weibsim.fit(lives, side=side, **QUICK))


def test_a_loglogistic_shape_is_not_called_wear_out():
    assert "wear-out" not in answer(weibsim.fit(PUMPS, model="loglogistic", **QUICK))


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Hours to failure", " hours"),
        ("Life (km)", " km"),
        ("time_min", " minutes"),
        ("time", ""),
        ("Thousands of Cycles", " thousand cycles"),
        ("log life (hours)", ""),
        ("Life (1000 h)", ""),
    ],
)
def test_the_answer_has_the_datas_unit_only_where_that_is_plain(header, unit):
    text = answer(weibsim.fit({header: [110, 190, 260, 340, 520]}, **QUICK))
    assert re.match(rf"B10, the age by which 10% fail, is estimated at 115{unit}, with", text)
    assert (f"in the unit of '{header}'" in text) == (not unit and header != "time")


def test_a_mission_is_told_from_its_age():
    text = answer(weibsim.fit(PUMPS, age=300, at=50, **QUICK))
    assert text.startswith("The chance that a unit of age 300 lasts 50 more hours is")
    assert "reliability for 50 more" in text


def test_the_data_are_shown_as_they_were_fitted():
    data = weibsim.LifeData(
        [9, 2.5, 4, 4, 7], [np.inf, 2.5, 6, 6, 7], [1200, 1, 2, 3, 1], [1, *[0] * 4]
    )
    page = Page(fit_page(weibsim.fit(data, **QUICK), "", "").decode())
    assert rows(page, "The units") == [
        ["2.5", "", "failed", "1", "0"],
        ["4", "6", "failed in an interval", "5", "0"],
        ["7", "", "failed", "1", "0"],
        ["9", "", "suspended", "1,200", "1"],
    ]
    assert rows(page, "In all")[0] == ["failed", "2", "2.5", "7"]


def test_long_data_are_cut_and_the_page_says_so():
    found = weibsim.fit(np.random.default_rng(0).weibull(2, 20_000), **QUICK)
    source = fit_page(found, "", "")
    assert len(source) < 400_000
    assert len(rows(Page(source.decode()), "The units")) == MOST_DATA_ROWS
    assert b"Only the first 2,000 of 20,000 are shown" in source


def test_the_command_prints_as_before_and_a_users_text_stays_text():
    mark = "<img src=x>&$title"
    lines = (f"{time},{mark}{time % 2}\n" for time in range(10, 30))
    (data := Path("a&b $links.csv")).write_text(f"hours,<b>lot\n{''.join(lines)}")
    arguments = ["fit", data.resolve(), "--by", "<b>lot", "--at", "5,6", "--replicates", 1000]
    result = command(*arguments, "--report", "page.html")
    assert (result.exit_code, result.stdout) == (0, command(*arguments).stdout)
    page = Page(Path("page.html").read_text())
    assert (len(page.find("img")), page.find("b")) == (1, [])
    assert page.texts("h1") == [f"Life data analysis of {data}"]
    assert f"The units in group {mark}1" in page.texts("summary")
    assert page.texts("p")[-1].endswith(f"'{data}' --by '<b>lot' --at 5,6 --replicates 1000")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["data.html", "--report", "./data.html"], "--report 'data.html' is the data file"),
        (["link.svg", "--report", "data.html"], "is the data file"),
        (["data.html", "--plot", "link.svg"], "--plot 'link.svg' is the data file"),
        (["data.html", "--report", "other.csv"], "must end in .html"),
        (["data.html", "--report", "nowhere/page.html"], "cannot be written"),
        (["data.html", "--report", "old.html", "--shape", "-1"], "--shape"),
    ],
)
def test_a_refusal_changes_no_file(tmp_path, arguments, words):
    Path("data.html").write_text("11\n19\n26\n")
    Path("link.svg").hardlink_to("data.html")
    Path("old.html").write_text("old")
    before = files(tmp_path)
    result = command("fit", *arguments, "--intervals", "wald")
    assert (result.exit_code, words in result.stderr, files(tmp_path)) == (2, True, before)


def test_data_from_standard_input_are_safe_too():
    (path := Path("data.html")).write_text("11\n19\n26\n")
    with path.open() as source:
        done = process("fit", "-", "--report", path, stdin=source)
    assert (done.returncode, path.read_text()) == (2, "11\n19\n26\n")


def test_the_answer_gives_the_rival_models_lower_limits_too():
    fits = weibsim.fit(PUMPS, model="all", **QUICK)
    lowers = [fit.parameters["b10"].lower for fit in fits]
    low, high = math.floor(10 * min(lowers)) / 10, math.floor(max(lowers))
    assert f"Its lower limit runs from {low:g} to {high:g}." in answer(fits)
    upper_only = weibsim.fit(PUMPS, model="all", side="upper", **QUICK)
    assert "lower limit" not in answer(upper_only)


def test_the_answer_for_groups_says_that_their_shape_was_given():
    found = weibsim.fit(SUPPLIERS, by="supplier", shape=2, replicates=1000)
    assert "each 'supplier', with its shape taken as 2." in answer(found)
