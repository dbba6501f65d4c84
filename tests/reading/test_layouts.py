"""What a row is: each layout's units, from its definition, and the choice among layouts."""

import calendar
import csv
import io
from math import inf
from pathlib import Path

import numpy as np
import pytest
from asking import offered, rows_of
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import command

import weibsim
from weibsim import InputError, LifeData
from weibsim.reading import ReadOptions, read_data, read_life_data
from weibsim.reading.reader import LAYOUTS

FILES = Path(__file__).parent / "files"


@pytest.fixture
def read(saved):
    return lambda text, **options: read_life_data(saved(text), ReadOptions(**options))


def codes(reading):
    return [warning.code for warning in reading.warnings]


def offers(read, text, **options):
    with pytest.raises(InputError) as raised:
        read(text, **options)
    return offered(raised.value)


# Of 400, 520 and 480 shipped in turn, 2 + 3 + 1 came back in their first period, and so on.
RETURNED = LifeData([0, 1, 2, 1, 2, 3], [1, 2, 3, inf, inf, inf], [6, 11, 4, 479, 511, 389])


@pytest.mark.parametrize(
    "text",
    [
        "Month,Shipped,Feb,Mar,Apr\nJan,400,2,5,4\nFeb,520,,3,6\nMar,480,,,1\n",
        "Month,Shipped,Feb,Mar,Apr\nMar,480,,,1\nFeb,520,,3,6\nJan,400,2,5,4\n",
        "Month,Sold,Jan,Feb,Mar,Apr,Total\nJan,400,,2,5,4,11\nFeb,520,,,3,6,9\nMar,480,,,,1,1\n",
        "Monat;Menge;Feb;Mrz;Apr\nJan;400;2;5;4\nFeb;520;0;3;6\nMrz;480;0;0;1\n",
        "Lot,Qty,Feb,Mar,Apr\nA,400,2,5,4\nB,520,-,3,6\nC,480,-,-,1\n",
        "Sales,2024-02,2024-03,2024-04\n400,2,5,4\n520,,3,6\n480,,,1\n",
        "Year,Units sold,2022,2023,2024\n2021,400,2,5,4\n2022,520,,3,6\n2023,480,,,1\n",
        "Returns\nQuantity,Date,Feb-24,Mar-24,Apr-24\n400,Jan-24,2,5,4\n520,Feb-24,,3,6\n480,Mar-24,,,1",
        "Lot,Sold,1,2,3\nJan,400,2,5,4\nFeb,520,3,6,\nMar,480,1,,\n",
        "Lot,Sold,Month 1,Month 2,Month 3\nMar,480,1\nFeb,520,3,6\nJan,400,2,5,4\n",
    ],
)
def test_a_warranty_triangle_needs_no_option(read, text):
    reading = read(text)
    assert (reading.layout, codes(reading)) == ("warranty", [])
    assert rows_of(reading.data) == rows_of(RETURNED)


@pytest.mark.parametrize(
    "text",
    [
        "Month,Shipped,Jan,Feb,Mar\nJan,400,2,5,4\nFeb,520,,3,6\nMar,480,,,1\n",
        "Month,Shipped,0,1,2\nJan,400,2,5,4\nFeb,520,3,6,\nMar,480,1,,\n",
    ],
)
def test_returns_in_the_period_of_shipping_are_said_to_be_its_first(read, text):
    reading = read(text)
    assert (rows_of(reading.data), codes(reading)) == (rows_of(RETURNED), ["shipping-period"])


@pytest.mark.parametrize(
    ("rows", "ages", "warned"),
    [
        ("Jan,99,2,,4,1\nFeb,99,,,6,1\nMar,99,,,1,\n", [2, 3, 4], ["empty-returns"]),
        ("Jan,99,2,0,,\nFeb,99,,3,6,\nMar,99,,,1,2\nApr,99,,,,1\n", [1, 2], ["empty-returns"]),
        ("Jan,99,2,5,4,1\nMar,99,,,1,2\nApr,99,,,,1\nMay,99,,,,\n", [0, 1, 2, 4], []),
    ],
    ids=["blank for none", "warranty ended", "no shipment in February"],
)
def test_how_long_each_shipment_was_watched(read, rows, ages, warned):
    reading = read("Month,Shipped,Feb,Mar,Apr,May\n" + rows)
    assert (reading.data.left[reading.data.is_suspension].tolist(), codes(reading)) == (
        ages,
        warned,
    )


@given(
    returns=st.lists(st.lists(st.integers(0, 9), min_size=6, max_size=6), min_size=3, max_size=6),
    by_age=st.booleans(),
)
def test_any_triangle_gives_back_its_returns_by_age(returns, by_age):
    rows = [row[: 6 - index] for index, row in enumerate(returns)]
    padded = [row + [None] * at if by_age else [None] * at + row for at, row in enumerate(rows)]
    columns = {f"P{at}": cells for at, cells in enumerate(zip(*padded, strict=True), 1)}
    data = read_data({"Shipped": [100] * len(rows), **columns}, ReadOptions()).data
    lots = [(age, age + 1, count) for row in rows for age, count in enumerate(row)]
    lots += [(len(row), inf, 100 - sum(row)) for row in rows]
    assert rows_of(data) == rows_of(LifeData(*zip(*lots, strict=True)))


@pytest.mark.parametrize("months", [12, 15])
def test_a_triangle_may_run_into_the_next_year(read, months):
    names = [calendar.month_abbr[at % 12 + 1] for at in range(months + 1)]
    rows = [[names[at], 900, *[""] * at, *([2, 1] * 9)[: months - at]] for at in range(months)]
    csv.writer(text := io.StringIO()).writerows([["Month", "Sold", *names[1:]], *rows])
    reading = read(text.getvalue())
    assert reading.data.suspension_times.max() == months and not reading.warnings
    assert reading.data.count[reading.data.right == 1] == 2 * months


def test_zeros_in_a_triangle_s_future_are_said_to_be_unwatched(read):
    reading = read("Lot,Sold,1,2,3\n1,400,2,5,4\n2,520,3,6,0\n3,480,1,0,0\n")
    assert (rows_of(reading.data), codes(reading)) == (rows_of(RETURNED), ["empty-returns"])


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        (
            "Years,Tested,Duds\n2,50,0\n4,40,1\n6,50,3\n",
            {"count_column": "Tested", "layout": "cohorts"},
        ),
        ("Year,Fleet hours,Duds\n2019,112000,13\n2020,84000,11\n", {"layout": "totals"}),
    ],
)
def test_failures_under_an_unknown_header_are_offered_their_layouts(read, text, answer):
    assert {"status_column": "Duds", **answer} in offers(read, text)


def test_a_triangle_of_running_totals_is_warned_of(read):
    rows = [[f"L{at}", 900, *range(1, 7 - at), *[""] * at] for at in range(6)]
    csv.writer(text := io.StringIO()).writerows([["Lot", "Sold", *range(1, 7)], *rows])
    assert codes(read(text.getvalue())) == ["running-totals"]


@pytest.mark.parametrize("label", ["Total", ""])
def test_a_triangle_s_total_is_no_shipment(read, label):
    text = (
        f"Month,Shipped,Feb,Mar,Apr\nJan,400,2,5,4\nFeb,520,,3,6\nMar,480,,,1\n{label},1400,2,8,11"
    )
    with pytest.raises(InputError, match=r":5: .*delete the row"):
        read(text)


@pytest.mark.parametrize("shipped", ["about 400", ""])
def test_a_triangle_s_bad_first_row_is_no_header(read, shipped):
    with pytest.raises(InputError, match=":2: the count"):
        read(f"Month,Shipped,Feb,Mar,Apr\nJan,{shipped},2,5,4\nFeb,520,,3,6\nMar,480,,,1\n")


FALLING = "\n1,200,2\n2,150,3\n3,100,1\n"
AS_COHORTS = LifeData([0, 0, 0, 1, 2, 3], [1, 2, 3, inf, inf, inf], [2, 3, 1, 198, 147, 99])
AS_READ_OUTS = LifeData([0, 1, 2, 1, 2, 3], [1, 2, 3, inf, inf, inf], [2, 3, 1, 48, 47, 99])


@pytest.mark.parametrize(
    ("header", "options", "expected", "warned"),
    [
        ("Hours,Units,Failures", {}, AS_READ_OUTS, ["units-left"]),
        ("Hours,At risk,Failures", {}, AS_READ_OUTS, []),
        ("Hours,Units,Failures", {"layout": "cohorts"}, AS_COHORTS, []),
        ("Months in service,Units,Failures", {"layout": "read-outs"}, AS_READ_OUTS, []),
        (
            "Zeit,Stück,Ausfälle",
            {"layout": "cohorts", "count_column": "2", "status_column": "3"},
            AS_COHORTS,
            [],
        ),
    ],
)
def test_a_falling_table(read, header, options, expected, warned):
    reading = read(header + FALLING, **options)
    assert (rows_of(reading.data), codes(reading)) == (rows_of(expected), warned)


@pytest.mark.parametrize(
    ("text", "layouts"),
    [
        ("Months in service,Units,Failures" + FALLING, ["cohorts"]),
        ("Months,Units shipped,Returns" + FALLING, ["cohorts"]),
        ("Hours,Tested,Failed\n500,20,3\n1000,20,7\n1500,20,9\n", ["cohorts"]),
        ("Months,Units,Failures\n1,900,0\n2,1300,1\n3,800,1\n", ["units", "cohorts"]),
        ("Hours,Failed,Survived\n5,1,3\n7,4,1\n9,2,6\n", ["units", "cohorts"]),
        ("Hours,Units\n410,8\n520,8\n390,8\n", ["sudden-death"]),
        ("First failure (hours),Qty\n410,8\n520,6\n", ["sudden-death"]),
        ("Hours,Failures\n410,2\n520,1\n", ["units", "totals"]),
    ],
)
def test_a_file_that_fits_two_layouts_is_asked_about(read, text, layouts):
    assert offers(read, text) == [{"layout": layout} for layout in layouts]


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        ("Hours,Count\n410,2\n520,2\n690,2\n", ["equal-counts"]),
        ("# The first batch\nHours,Count\n410,2\n520,3\n690,2\n", []),
    ],
)
def test_plain_counts_stay_failures_as_they_were_released(read, text, warned):
    reading = read(text)
    assert reading.data.failures == reading.data.units
    assert codes(reading) == warned


def test_a_slip_in_a_read_out_table_does_not_make_it_cohorts(read):
    with pytest.raises(InputError, match=":3: in a read-out table"):
        read("Hours,Units,Failed\n1,50,4\n2,46,3\n3,53,1\n4,52,2\n5,50,1\n6,49,1\n7,48,0\n")


def test_a_sudden_death_group_has_one_failure_or_none(read):
    text = "Rig,Bearings,Hours,Status\nA,4,410,F\nB,6,520,F\nC,4,900,S\n"
    data = read(text, layout="sudden-death", count_column="Bearings").data
    expected = LifeData.from_times([410, 410, 520, 520, 900], [1, 0, 1, 0, 0], [1, 3, 1, 5, 4])
    assert rows_of(data) == rows_of(expected)


def test_a_group_s_size_and_its_layout_are_asked_about_at_once(read):
    found = offers(read, "Set,Bearings,Hours\n1,4,410\n2,4,520\n3,4,390\n")
    assert found[0] == {"count_column": "Bearings", "layout": "sudden-death"}


@pytest.mark.parametrize(
    ("name", "options", "hours", "failures"),
    [
        ("total-hours.csv", {}, 1200, 3),
        ("total-hours.csv", {"count_column": "Failures"}, 1200, 3),
        ("totals-by-system.csv", {"layout": "totals"}, 29_100, 7),
    ],
)
def test_totals_get_the_limits_of_a_test_stopped_by_the_clock(name, options, hours, failures):
    fit = weibsim.fit(FILES / name, model="exponential", **options)
    quantiles = stats.chi2.ppf([0.95, 0.05], [2 * failures + 2, 2 * failures])
    assert fit.parameters["mean_life"] == pytest.approx([hours / failures, *2 * hours / quantiles])
    assert (fit.operating_time, fit.failures, fit.warnings) == (pytest.approx(hours), failures, [])


def test_totals_with_no_failure_have_a_lower_limit(saved):
    fit = weibsim.fit(saved("Hours,Failures\n900,0\n300,0\n"), model="exponential", layout="totals")
    assert fit.parameters["mean_life"].lower == pytest.approx(1200 / np.log(20))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "--model exponential"),
        (["--model", "all"], "--model exponential"),
        (["--model", "exponential", "--forecast", "9"], "leave out --forecast"),
        (["--model", "exponential", "--plot", "lives.png"], "leave out --plot"),
    ],
)
def test_what_totals_cannot_give(in_empty_folder, flags, cause):
    result = command("fit", FILES / "total-hours.csv", *flags)
    assert (result.exit_code, cause in result.stderr) == (2, True)


@pytest.mark.parametrize(
    "text",
    [
        "Old,New\n5,8\n7+,9\n,12+\n",
        "No.,Old,Status,New,Status\n1,5,F,8,F\n2,7,S,9,F\n3,,,12,S\n",
    ],
)
def test_groups_side_by_side(read, text):
    assert {"layout": "side-by-side"} in offers(read, text)
    groups = read(text, layout="side-by-side").groups
    assert {name: rows_of(data) for name, data in groups.items()} == {
        "Old": [[5, 5, 1, 0], [7, inf, 1, 0]],
        "New": [[8, 8, 1, 0], [9, 9, 1, 0], [12, inf, 1, 0]],
    }


def test_side_by_side_gives_the_comparison_of_by():
    path = FILES / "two-designs-side-by-side.csv"
    lives = np.loadtxt(path, delimiter=",", skiprows=1)
    stacked = {"design": ["A"] * 10 + ["B"] * 10, "hours": lives.T.ravel()}
    quick = {"model": "exponential"}
    found = weibsim.fit(path, layout="side-by-side", **quick)
    assert found.comparison == weibsim.fit(stacked, by="design", **quick).comparison


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_named_for_any_file_is_read_or_refused_in_words(layout):
    read = 0
    for path in FILES.glob("[a-t]*.csv"):
        try:
            read += read_life_data(path, ReadOptions(layout=layout)).layout == layout
        except InputError as error:
            assert error.problems[0].source
    assert read or layout == "warranty"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Hours,Right truncation\n3,200\n11,150\n", "right truncation"),
        ("Hours,Truncation time\n3,200\n11,150\n", "right truncation"),
        ("x,c,n,tr\n3,0,1,200\n11,0,2,200\n", "right truncation"),
        (
            "Serial,Hours\n" + "".join(f"S{at % 4},{at + 1}\n" for at in range(9)),
            "repeated repairs",
        ),
        (
            "Bus,Days,Event\n"
            + "".join(f"{b},5,Repair\n{b},8,Repair\n{b},9,End\n" for b in "WXYZ"),
            "repairs",
        ),
        ("Vehicle,Miles,Event\nA,1,F\nA,3,F\nA,7,S\nB,5,F\nB,6,S\nC,4,S\n", "repeated repairs"),
        ("12,45,78\n23,56,99\n34,67,120\n", "stack them"),
        ("12 45 78\n23 56 99\n34\n", "stack them"),
        ("Hours,,\n52,45,78\n23,56,39\n64,67,20\n", "stack them"),
    ],
)
def test_what_cannot_be_fitted_is_named(read, text, cause):
    with pytest.raises(InputError, match=cause) as raised:
        read(text)
    assert not raised.value.options_to_add


def test_parts_from_a_few_machines_are_no_log_of_repairs(read):
    text = "Machine,Hours,Status\nA,1,F\nA,3,F\nB,2,F\nB,5,F\nC,4,F\nC,9,S\n"
    assert read(text).data.units == 6


@pytest.mark.parametrize("survivor", ["", "Censored", "n/a", "still running"])
def test_a_column_of_modes(read, survivor):
    reading = read(f"Hours,Why\n5,Wear\n6,{survivor}\n7,seal\n8,wear\n", modes="Why")
    assert reading.data.suspension_times.tolist() == [6]
    assert {name: data.left.tolist() for name, data in reading.modes.items()} == {
        "Wear": [5, 8],
        "seal": [7],
    }


def test_a_failure_with_no_mode_is_no_survivor(read):
    with pytest.raises(InputError, match=":3: this failure has no mode"):
        read("Hours,Status,Mode\n5,F,wear\n6,F,\n7,S,\n", modes="Mode")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Hours,Mode\n5,wear\n6,seal\n7,Censored\n", "Mode"),
        ("Hours,Status,Root cause\n5,F,wear\n6,F,seal\n7,S,\n", "Root cause"),
        ("Hours,Status,Drive mode\n5,F,eco\n6,F,sport\n7,S,eco\n", ""),
    ],
)
def test_a_plain_reading_names_a_column_of_modes(read, text, name):
    assert read(text).mode_column == name


@pytest.mark.parametrize(
    ("header", "is_read"), [("E", True), ("Cens", False), ("Alive?", True), ("Survival", False)]
)
def test_a_named_column_of_ones_and_zeros(read, header, is_read):
    text = f"T,{header}\n5,1\n6,0\n"
    if not is_read:
        assert offers(read, text, status_column=header) == [{"failed": "WORD"}]
    elif header == "E":
        reading = read(text, status_column=header)
        assert (reading.data.failure_times.tolist(), codes(reading)) == ([5], ["assumed-coding"])
    else:
        assert read(text, status_column=header).data.failure_times.tolist() == [6]
