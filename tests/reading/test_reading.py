import csv
import io
import json
import sys
from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import command

from weibsim.data.lifedata import LifeData
from weibsim.errors import InputError
from weibsim.reading import ReadOptions, delimited, read_life_data, sources, table

FAILURES = [(120, 120, 1), (340, 340, 1), (1250.5, 1250.5, 1)]
CENSORED = [(120, 120, 1), (340, inf, 1), (1250.5, 1250.5, 1)]
COUNTED = [(120, 120, 2), (340, inf, 30), (1250.5, 1250.5, 1)]
GROUPED = [(0, 120, 2), (120, 340, 30), (340, inf, 1)]


def rows_of(data):
    return list(zip(data.left.tolist(), data.right.tolist(), data.count.tolist(), strict=True))


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("reading") / "lives.csv"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_life_data(path, ReadOptions(**options))

    return read


@pytest.mark.parametrize(
    "text",
    [
        "120\n340\n1250.5",
        "Hours\n120\n340\n1250.5\n",
        "Failures\n120\n340\n1250.5\n",
        "Pump A\n120\n340\n1250.5\n",
        "Survival time\n120\n340\n1250.5\n",
        "Test 5 results\n\nTime to failure (h)\n120\n\n340\n1250.5\n",
        "Time, h\n120\n340\n1250,5\n",
        "120\n340\n1250,5\n",
        "Cycles\n120\n340\n1,250.5\n",
        "Time to failure\n120\n340\n1 250,5\n",
        "1.2e2\n+3.4E+02\n\uff11\uff12\uff15\uff10\uff0e\uff15\n",
        ",life\n0,120\n1,340\n2,1250.5\n",
        "No.,Serial,Batch,Temp (C),Hours\n1,4411,A,85,120\n2,4907,B,85,340\n3,4100,A,60,1250.5\n",
        "#,Hours\n1,120\n2,340\n3,1250.5\n",
        "Unit,Hours\n#1,120\n#2,340\n#3,1250.5\n",
        "Time,Hours\n08:15,120\n09:40,340\n11:02,1250.5\n",
        "id,wear\n7,120\n9,340\n4,1250.5\n",
        "A1,120\nA2,340\nB7,1250.5\n",
    ],
)
def test_complete_data(read, text):
    assert rows_of(read(text).data) == FAILURES


@pytest.mark.parametrize(
    "text",
    [
        "120,F\n340,S\n1250.5,F\n",
        "120,1\n340,0\n1250.5,1\n",
        "F\t120\nS\t340\nF\t1250.5\n",
        "120,0 F\n340,0 S\n1250,5 F\n",
        "120, F\n340, S\n1250.5, F\n",
        "Life test\n120,F\n340,S\n1250.5,F\n",
        "STATUS,TIME\nFailed,120\nsuspended,340\nFAILED,1250.5\n",
        "time,status\n120,1.0\n340,0.0\n1250.5,1.0\n",
        "time,event\n120,yes\n340,no\n1250.5,yes\n",
        "time,failed\n120,T\n340,F\n1250.5,T\n",
        "time,censored\n120,0\n340,1\n1250.5,0\n",
        "time,Suspended?\n120,N\n340,Y\n1250.5,N\n",
        "time,is_censored\n120,False\n340,True\n1250.5,False\n",
        "time,censored\n120,F\n340,S\n1250.5,F\n",
        "time,Censored (yes/no)\n120,no\n340,yes\n1250.5,no\n",
        "time,Status (0=failed)\n120,0\n340,1\n1250.5,0\n",
        "time,status\nh,(1=censored)\n120,0\n340,1\n1250.5,0\n",
        "Cycles,Pass/Fail\n120,fail\n340,Run-out\n1250.5,fail\n",
        "TimeToFailure,Result\n120,Failure\n340,Still running\n1250.5,Failure\n",
        "# time censored\n120 0\n340 1\n1250.5 0\n",
        "# time,censored\n120,0\n340,1\n1250.5,0\n",
        "Time to failure (h)   Status\n  120   F\n  340   S\n 1250.5 F\n",
        "sep=;\nZeit;Status\n120;F\n340;S\n1.250,5;F\n",
        "Life test,\nLoad,85\nHours,Status\n120,F\n,\n# time out\n340,S\n1250.5,F\n",
        "Temperature,85,\nSerial,Hours,Status\nA,120,F\nB,340,S\nC,1250.5,F\n",
        'time,status,note\n120,F,"worn,\nreplaced"\n340,S,average\n"1,250.5",F,a; b\n',
        "| time | status |\n|---|---|\n| 120 | F |\n| 340 | S |\n| 1250.5 | F |\n",
        "Start,End,Hours,Status\n2020-01-02,2020-02-01,120,F\n2020-01-02,,340,S\n"
        "2020-01-02,2020-04-01,1250.5,F\n",
        "left,right\n120,120\n340,\n1250.5,1250.5\n",
    ],
)
def test_times_with_status(read, text):
    assert rows_of(read(text).data) == CENSORED


@pytest.mark.parametrize(
    "text",
    [
        "120,F,2\n340,S,30\n1250.5,F,1\n",
        "120 1 2\n340 0 30\n1250.5 1 1\n",
        "Qty;State;Age\n2;F;120\n30;S;340\n1;F;1'250,5\n",
        "Number in State,State F or S,Time to F or S\n2,F,120\n30,S,340\n1,F,1250.5\n",
        "time,status,n\n120,F,1\n120,F,1\n340,S,30\n1250.5,F,1\n",
    ],
)
def test_counts(read, text):
    assert rows_of(read(text).data) == COUNTED


@pytest.mark.parametrize(
    "text",
    [
        "left,right,count\n0,120,2\n120,340,30\n340,,1\n",
        ",120,2\n120,340,30\n340,,1\n",
        "Count;Upper bound (h);Lower bound (h)\n2;120;\n30;340;120\n1;Inf;340\n",
        "from to n\n0 120 2\n120 340 30\n340 - 1\n",
        "Start time,End time,Number failed\n0,120,2\n120,340,30\n340,NA,1\n",
        "left,right,failures\n0,120,2\n120,340,30\n340,,1\n",
    ],
)
def test_grouped_data(read, text):
    assert rows_of(read(text).data) == GROUPED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(read, encoding):
    reading = read("Dur\xe9e (h)\tStatus\r\n120\tF\r\n340\tS\r\n1250,5\tF\r\n".encode(encoding))
    assert rows_of(reading.data) == CENSORED
    assert reading.time_label == "Dur\xe9e (h)"


@pytest.mark.parametrize(
    ("text", "flag", "options", "expected"),
    [
        ("time\n1,234\n950\n", "--decimal", {"decimal": "point"}, [950, 1234]),
        ("time\n1,234\n950\n", "--decimal", {"decimal": "comma"}, [1.234, 950]),
        ("1.234\n950\n", "--decimal", {"decimal": "comma"}, [950, 1234]),
        ("time;status\n1,234;F\n950;F\n", "--decimal", {"decimal": "point"}, [950, 1234]),
        ("12,5\n13,2\n", "--decimal comma", {"decimal": "comma"}, [12.5, 13.2]),
        ("12,3\n13,2\n", "--delimiter comma", {"count_column": "2"}, [12, 12, 12, 13, 13]),
        ("Time, h\n12,5\n13,2\n", "--decimal comma", {"decimal": "comma"}, [12.5, 13.2]),
        ("age,km\n3,45\n4,70\n", "--delimiter", {"delimiter": ",", "time_column": "km"}, [45, 70]),
        ("1 234\n2 345\n", "--delimiter none", {"delimiter": "none"}, [1234, 2345]),
        ("12;3\n14;1\n", "--count-column", {"count_column": "2"}, [12, 12, 12, 14]),
        ("12;2\n14;1\n15;2\n", "header", {"failed": "2"}, [12, 15]),
        ("1,50,1\n2,70,0\n3,90,1\n", "--time-column", {"time_column": "2",
            "status_column": "3"}, [50, 90]),
        ("hours;cycles\n10;300\n20;700\n", "--time-column", {"time_column": "CYCLES"}, [300, 700]),
        ("time,status\n10,2\n20,1\n", "--failed", {"failed": "2"}, [10]),
        ("time,status\n10,wear\n20,crack\n30,ok\n", "--suspended ok",
            {"failed": "wear, Crack"},
            [10, 20]),
        ("time,failed\n10,x\n20,\n", "--suspended", {"failed": "x"}, [10]),
        ("time,cens\n10,1\n20,0\n", "--failed", {"failed": "0"}, [20]),
        ("time,status\n10,C\n20,S\n", "--suspended", {"failed": "C"}, [10]),
        ("time,status\n10,F\n20,T\n", "--suspended", {"failed": "F"}, [10]),
        ("time,Unit state\n10,1\n20,0\n", "--status-column 2",
            {"status_column": "2"},
            [10]),
        ("# time censored\n10,1\n20.5,0\n", "--failed", {"failed": "0"}, [20.5]),
        ("time,d2\n10,1\n20,0\n", "--status-column d2", {"status_column": "d2"},
            [10]),
        ("time,Zustand\n10,a\n20,b\n30,a\n", "--status-column Z", {"status_column": "none"},
            [10, 20, 30]),
        ("time,note\n10,\n20,test suspended\n", "--status-column", {"status_column": "none"},
            [10, 20]),
        ("time,status,w\n10,F,3\n20,F,1\n", "--count-column", {"count_column": "w"},
            [10, 10, 10, 20]),
        ("time,failures\n10,2\n20,1\n", "--layout units", {"count_column": "2"}, [10, 10, 20]),
        ("start,end\n10,10\n20,20\n", "--left-column", {"left_column": "1", "right_column": "2"},
            [10, 20]),
    ],
)  # fmt: skip
def test_doubt_is_refused_until_an_option_settles_it(read, text, flag, options, expected):
    with pytest.raises(InputError, match=flag):
        read(text)
    data = read(text, **options).data
    assert data.left[data.is_failure].repeat(data.count[data.is_failure]).tolist() == expected


@pytest.mark.parametrize(
    ("text", "times", "warned"),
    [
        ("time,status\n1.234,F\n950,F\n", [1.234, 950], False),
        ("time\n1,234\n2,5\n", [1.234, 2.5], False),
        ("time\n1,234\n2.5\n", [2.5, 1234], False),
        ("time\n1,234\n0,950\n", [0.95, 1.234], False),
        ("time\n1,234\n1,000,000\n", [1234, 1e6], False),
        ("time\n1.234\n2,5\n", [2.5, 1234], True),
        ("1.234\n2.345\n", [1.234, 2.345], True),
        ('time,status\n"1,234",F\n950,F\n', [950, 1234], True),
        ("time;status\n1.234;F\n950;F\n", [950, 1234], True),
        ("time;status\n1,234;F\n2,345;F\n", [1.234, 2.345], True),
    ],
)
def test_the_rest_of_the_file_settles_a_three_digit_group(read, text, times, warned):
    reading = read(text)
    assert reading.data.left.tolist() == times
    assert bool(reading.warnings) == warned


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("12O\n340\n560\n", 1, "not a number"),
        ("l20\n340\n560\n", 1, "not a number"),
        ("x120\n340\n560\n", 1, "not a number"),
        ("inf\n340\n560\n", 1, "not a number"),
        ("about 120 hours\n340\n560\n", 1, "not a number"),
        ("120 hours\n340\n560\n", 1, "unit of the others"),
        ("abc,failed\n340,failed\n560,suspended\n", 1, "not a number"),
        (",F\n340,S\n560,F\n", 1, "empty"),
        ("#N/A,F\n340,S\n560,F\n", 1, "not a number"),
        ("120\n340\nend of life\n560\n", 1, "looks like data"),
        ("time\n120\nid,time,status\nA,340,F\n", 2, "looks like data"),
        ("time\n120\n340*\n", 3, "520+"),
        ("time\n1e999\n", 2, "not a number"),
        ("time\n1_000\n5\n", 2, "not a number"),
        ("time;status\n12,5;F\n13.5;F\n", 3, "decimal comma"),
        ("time,status\n2020-03-01,F\n", 2, "date"),
        ("time,id\n12:30:00,4\n", 2, "clock time"),
        ("time,status\n950,F\n1,234,F\n", 3, "3 cells here, but 2"),
        ("id time temp\n1 120 85\n340 85\n", 3, "write - for an empty cell"),
        ("time,status\n11,S\n12,F\n13\n", 4, "status is empty"),
        ("time,status\n12,F\n13,S\n14,0\n", 4, "unlike the others"),
        ('time,status,note\n12,F,"\n13,S,"\n14,F,\n', 2, "quote"),
        ("unit,hours\nA,10\nB,25\nTotal,35\n", 4, "summary"),
        ("unit,hours,status\nA,10,F\nB,25,S\nMean,17.5,\n", 4, "summary"),
        ("10\n25\n31\n44\n110\n", 5, "sum of those above"),
        ("left,right,count\n0,5,2\n5,,3\n,,5\n", 4, "both ends"),
        ("left,right,status\n0,5,F\n5,9,S\n", 3, "disagree"),
        ("left,right,count\n0,10,2\n10,20,-1\n20,30,4\n30,inf,6\n", 3, "count"),
        ("left,right\n9,5\n", 2, "ends before"),
    ],
)
def test_a_bad_row_is_named(read, text, line, cause):
    with pytest.raises(InputError, match=cause) as raised:
        read(text)
    assert [problem.line for problem in raised.value.problems if problem.source] == [line]
    assert raised.value.problems[0].source.endswith("lives.csv")


def test_bad_rows_come_together_with_their_real_lines(read):
    text = 'Title\n\ntime,status,count,note\n-1,F,1,"a\nb"\n\n0,F,1\n5,F,1\n6,X,1\n7,F,1.5\nx,S,1\n'
    with pytest.raises(InputError) as raised:
        read(text)
    causes = {4: "negative", 7: "time zero", 9: "'X'", 10: "whole number", 11: "'x'"}
    assert [problem.line for problem in raised.value.problems] == list(causes)
    assert all(causes[problem.line] in problem.message for problem in raised.value.problems)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (b"", {}, "nothing in it"),
        (b"time,status\n", {}, "no rows of data"),
        (b"time,count\n5,0\n", {}, "no units"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", {}, r"\.xls"),
        (b'time,note\n5,"' + b"x" * 200_000, {}, "far too long"),
        (b"5," * 2000, {}, "1,000 columns"),
        (b"suspension time\n5\n", {}, "--time-column"),
        (b"time\n5\n", {"time_column": "age"}, "matches none"),
        (b"time\n5\n", {"failed": "F"}, "--status-column"),
        (b"time,status\n5,F\n", {"failed": "X"}, "which has 'F'"),
        (b"a,b\n5,6\n", {"left_column": "a"}, "two ends"),
        (b"time\n5\n", {"time_column": "1", "count_column": "time"}, "two roles"),
        (b"time\n5\n", {"start_column": "1", "left_column": "2"}, "not both"),
        (b"time\n5\n", {"decimal": "coma"}, "did you mean 'comma'"),
        (b"time\n5\n", {"delimiter": "tabs"}, "did you mean 'tab'"),
        (b"time\n5\n", {"sheet": "Data"}, "--sheet"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_files_and_options(read, content, options, cause):
    with pytest.raises(InputError, match=cause):
        read(content, **options)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_life_data(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        read_life_data(tmp_path)


@pytest.mark.parametrize(
    ("module", "limit", "unit"),
    [(sources, "MAX_BYTES", "MB"), (table, "MAX_ROWS", "rows"), (table, "MAX_CELLS", "cells")],
)
def test_limits(read, monkeypatch, module, limit, unit):
    monkeypatch.setattr(module, limit, 10)
    with pytest.raises(InputError, match=unit):
        read("5,F\n" * 20)


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"120\n340\n1250.5\n")))
    reading = read_life_data("-")
    assert rows_of(reading.data) == FAILURES
    assert (reading.source, reading.time_label) == ("standard input", "time")


def test_the_reading_says_how_the_file_was_understood(read):
    reading = read("Pumps\nSerial,Hours\x1b,Censored\nA,120,0\n# lost\nB,340,1\n")
    assert reading.description == (
        r"time from 'Hours\x1b', status from 'Censored' ('0' = failure; '1' = suspension); "
        "left out: 'Serial', line 1 ('Pumps'), 4 ('# lost')"
    )
    assert (reading.time_label, reading.warnings) == (r"Hours\x1b", ())
    assert "'1' = failure; '0' = suspension" in read("120,1\n340,0\n").description
    assert read("120\n\n340\n").warnings[0].code == "blank-lines"


def test_public_data_sets(life_data):
    with (life_data / "index.csv").open(encoding="utf-8") as index:
        entries = list(csv.DictReader(index))
    assert len(entries) == 10
    for entry in entries:
        reading = read_life_data(life_data / f"{entry['name']}.csv")
        assert reading.data.units == int(entry["units"])
        assert reading.data.failures == int(entry["failures"])
        assert not reading.warnings


@given(
    lives=st.lists(
        st.tuples(st.integers(1, 10**9), st.booleans(), st.integers(1, 999)), min_size=1, max_size=8
    ),
    marks=st.sampled_from([",.", ";,", "\t.", "\t,", " .", "|,"]),
    grouped=st.booleans(),
    coding=st.sampled_from([("Status", "F", "S"), ("event", "1", "0"), ("Censored", "no", "yes")]),
    order=st.permutations(range(4)),
    title=st.sampled_from(["", "Pump test\n\n", "# exported 2020-03-01\n"]),
    encoding=st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_round_trip(read, lives, marks, grouped, coding, order, title, encoding):
    delimiter, decimal = marks
    heading, failure, suspension = coding
    swap = str.maketrans(".,", ",." if decimal == "," else ".,")
    rows = [("Hours", heading, "Count", "Serial")]
    for hundredths, failed, count in lives:
        time = format(hundredths / 100, ",.2f" if grouped else ".2f").translate(swap)
        rows.append((time, failure if failed else suspension, count, f"\xc5{count}"))
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([row[i] for i in order] for row in rows)
    hundredths, failed, counts = zip(*lives, strict=True)
    expected = LifeData.from_times([value / 100 for value in hundredths], failed, counts)
    assert rows_of(read((title + text.getvalue()).encode(encoding)).data) == rows_of(expected)


@given(st.lists(st.sampled_from([*'012,,;. \t\n\n"#-F', "time", "status", "left", "right"])))
def test_any_text_is_read_or_refused_in_words(read, pieces):
    try:
        reading = read("".join(pieces))
    except InputError as error:
        assert error.problems[0].source
    else:
        assert reading.data.units > 0


@pytest.mark.parametrize("above", ["", "time,status\n", "Pumps\n\ntime,status\r\n"])
@pytest.mark.parametrize(("limit", "unit"), [("MAX_ROWS", 1), ("MAX_CELLS", 2)])
def test_a_limit_is_exact_and_a_file_far_past_it_is_not_split(
    read, monkeypatch, above, limit, unit
):
    monkeypatch.setattr(table, limit, 20 * unit)
    assert read(above + "5,F\n" * 20 + "\n").data.units == 20
    with pytest.raises(InputError, match=f"more than {20 * unit} "):
        read(above + "5,F\n" * 21)
    monkeypatch.setattr(delimited, "_split_plainly", None)
    with pytest.raises(InputError, match=f"more than {20 * unit} "):
        read(above + "5,F\n" * 400)


def test_the_reading_options_reach_the_reader_from_the_command_line():
    flags = (
        "--start-column In --end-column Out --as-of 2021-03-31 --date-order dmy --encoding cp1252"
    )
    text = "In,Out\n01/02/2021,11/02/2021\n01/03/2021,\n"
    result = command(
        "fit", "-", "--model", "exponential", "--format", "json", *flags.split(), stdin=text
    )
    assert json.loads(result.stdout)["parameters"]["mean_life"]["estimate"] == pytest.approx(40)


def test_one_long_row_counts_for_all(read):
    with pytest.raises(InputError, match="50,000,000 cells"):
        read("5,F\n" * 99_999 + "5" + "," * 500)
