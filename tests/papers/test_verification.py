import csv
import io
import json
import shutil
import sys

import pytest
from click.testing import CliRunner
from support import ROOT

import weibsim
from weibsim.bathtub import estimators as bathtub_estimators
from weibsim.cli.group import cli
from weibsim.distributions import order_statistics
from weibsim.estimators import positions
from weibsim.intervals import exponential
from weibsim.papers import verification as verifying
from weibsim.papers.printout import verification_text
from weibsim.papers.rules import Verdict
from weibsim.papers.verification import PAPERS, Verification, printed_files

FIGURES = dict(zip(PAPERS, [2160, 93, 633, 152, 532], strict=True))


def weibsim_verify(*arguments):
    return CliRunner().invoke(cli, ["verify", *arguments])


def forget_cached_results():
    for name, module in list(sys.modules.items()):
        if name.startswith(("weibsim.distributions.", "weibsim.estimators.", "weibsim.intervals.")):
            for member in vars(module).values():
                if hasattr(member, "cache_clear"):
                    member.cache_clear()


@pytest.fixture
def damage(monkeypatch):
    forget_cached_results()
    yield monkeypatch
    forget_cached_results()


def scaled(function, factor):
    return lambda *args, **kwargs: function(*args, **kwargs) * factor


def failing_tables(paper):
    return {figure.table for figure in weibsim.verify([paper]).unexplained}


@pytest.mark.parametrize("paper", PAPERS)
def test_the_paper_verifies_with_no_needless_discrepancy(paper, verified):
    verification = verified(paper)
    assert verification.unexplained == []
    assert len(verification.figures) == FIGURES[paper]
    known = [figure for figure in verification.figures if figure.verdict is Verdict.KNOWN]
    listed = known + verification.cause_unknown
    assert len(listed) == len(printed_files(paper)["discrepancies"])
    assert all(f.reason and not f.low <= f.printed <= f.high for f in listed)
    assert [f for f in listed if "unknown" in f.reason] == verification.cause_unknown


def test_the_manual_shows_todays_counts(verified):
    whole = Verification([figure for paper in PAPERS for figure in verified(paper).figures])
    manual = (ROOT / "docs/papers.md").read_text()
    assert verification_text(whole) in manual
    known = [f for f in whole.figures if f.verdict is Verdict.KNOWN]
    probable = sum("probabl" in figure.reason.lower() for figure in known)
    assert f"For {len(known) - probable} figures, " in manual
    assert f"The other {probable} reasons" in manual
    wide = [f for f in whole.figures if f.verdict is Verdict.MONTE_CARLO and f.low * f.high <= 0]
    assert sum(whole.holding_zero.values()) == len(wide)
    readme = " ".join((ROOT / "README.md").read_text().split())
    assert f"{len(known) - probable} for a cause that a test shows, {probable} for a" in readme
    assert f"and {len(whole.cause_unknown)} for none that is known" in readme
    assert f"({len(wide)} of those too noisy to tell from zero)" in readme
    same, rounded, simulated = (
        sum(figure.verdict is verdict for figure in whole.figures)
        for verdict in (Verdict.SAME_DIGITS, Verdict.ROUNDING, Verdict.MONTE_CARLO)
    )
    assert f"their {len(whole.figures):,} figures, {same:,} match in every digit" in readme
    assert f"{rounded} to rounding, and {simulated} within" in readme
    assert f"other {len(whole.figures) - same - rounded - simulated} differ" in readme


@pytest.fixture
def mischkes_printed(tmp_path, monkeypatch):
    """A copy of the printed figures, which verify reads in place of its own."""
    printed = verifying.HOME / "mischke/printed"
    monkeypatch.setattr(verifying, "HOME", tmp_path)
    return shutil.copytree(printed, tmp_path / "mischke/printed")


def test_a_listed_discrepancy_pins_the_printed_figure(mischkes_printed):
    table = mischkes_printed / "table-2.csv"
    table.write_text(table.read_text().replace("0.15096", "0.99999"))
    (failed,) = weibsim.verify(["mischke"]).unexplained
    assert failed.printed == 0.99999 and "0.15096" in failed.reason


@pytest.mark.parametrize(("lost", "left"), [("*.csv", 0), ("table-4.csv", 130)])
def test_a_paper_that_has_lost_figures_fails(mischkes_printed, lost, left):
    for path in mischkes_printed.glob(lost):
        path.unlink()
    result = weibsim_verify("mischke")
    assert result.exit_code == 1
    assert f"mischke-1979. Found {left} printed figures, not 152" in result.stdout
    assert weibsim_verify("mischke", "--format", "json").exit_code == 1


def test_every_legible_catalano_entry_has_the_same_digits(verified):
    counts = verified("catalano-1973").counts["catalano-1973"]
    assert (counts[Verdict.SAME_DIGITS], counts[Verdict.KNOWN]) == (2106, 54)


def test_only_crawfords_figures_are_judged_by_a_monte_carlo_range(verified):
    simulated = [paper for paper in PAPERS if verified(paper).counts[paper][Verdict.MONTE_CARLO]]
    assert simulated == ["crawford-1987"]


def test_catalano_fails_on_a_slightly_wrong_median_rank(damage):
    damage.setitem(positions._RULES, "benard", positions._Rule(positions._symmetric(0.3001)))
    unexplained = weibsim.verify(["catalano"]).unexplained
    assert {figure.table for figure in unexplained} == {"chart-2-median-ranks"}
    assert any(figure.printed_text.startswith("*") for figure in unexplained)


def test_crawford_fails_on_slightly_wrong_limits(damage):
    damage.setattr(exponential, "chdtri", scaled(exponential.chdtri, 1.02))
    damage.setattr(exponential, "estimate_tail", scaled(exponential.estimate_tail, 1.001))
    # No printed figure comes from the curves of Figures 1 to 6, which take most of the time.
    damage.setattr("weibsim.papers.crawford.layout._samples", lambda *_: [])
    assert failing_tables("crawford") >= {"table-2", "text"}


def test_leithead_fails_on_slightly_wrong_estimators(damage):
    plotted, restricted = bathtub_estimators._plotted_hazard, bathtub_estimators.restricted
    damage.setattr(bathtub_estimators, "_plotted_hazard", scaled(plotted, 1.002))
    damage.setitem(
        vars(bathtub_estimators.BATHTUB_ESTIMATORS["restricted"]), "fit", scaled(restricted, 1.002)
    )
    assert failing_tables("leithead") >= {"appendix-b", "appendix-c", "table-6", "table-7"}


def test_mischke_fails_on_slightly_wrong_median_ranks(damage):
    damage.setitem(
        positions._RULES, "median", positions._Rule(scaled(positions._beta_median, 1.001))
    )
    assert failing_tables("mischke") == {"table-1", "table-2", "table-3", "table-4"}


def test_weibull_fails_on_slightly_wrong_moments(damage):
    exact = order_statistics.moments
    damage.setattr(order_statistics, "moments", lambda ranks, units: exact(ranks, units + 0.01))
    assert failing_tables("weibull") >= {"table-1", "table-3", "table-4", "two-point"}


def test_the_command_counts_each_named_paper_once_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = weibsim_verify("Mischke", "WEIBULL-1967", "mischke-1979")
    assert result.exit_code == 0
    lines = result.stdout.splitlines()
    totals = [line.split()[:2] for line in lines if line.startswith(("mischke", "weibull", "all"))]
    assert totals == [["mischke-1979", "152"], ["weibull-1967", "532"], ["all", "684"]]
    assert max(map(len, lines)) <= 80
    assert list(tmp_path.iterdir()) == []


def test_csv_and_json_give_every_comparison():
    rows = list(csv.DictReader(io.StringIO(weibsim_verify("mischke", "--format", "csv").stdout)))
    document = json.loads(weibsim_verify("mischke", "--format", "json").stdout)
    assert len(rows) == len(document["figures"]) == FIGURES["mischke-1979"]
    assert [row["verdict"] for row in rows] == [each["verdict"] for each in document["figures"]]
    assert document["counts"]["mischke-1979"]["known"] == 3
    assert document["counts"]["mischke-1979"]["cause-unknown"] == 0
    assert document["holding_zero"] == {"mischke-1979": 0}


def test_the_command_lists_what_is_unexplained_and_exits_1(damage):
    damage.setitem(
        positions._RULES, "median", positions._Rule(scaled(positions._beta_median, 1.001))
    )
    result = weibsim_verify("mischke")
    assert result.exit_code == 1
    assert "mischke-1979 table-1, sample_size 1, r1: printed 0.50000, computed" in result.stdout
    assert max(map(len, result.stdout.splitlines())) <= 80
    assert weibsim_verify("mischke", "--format", "json").exit_code == 1


def test_an_unknown_paper_exits_2_with_a_suggestion():
    result = weibsim_verify("catalano", "lethead")
    assert result.exit_code == 2
    assert "did you mean 'leithead-1970'?" in result.stderr
