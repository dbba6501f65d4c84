import io
import re
import sys
import zipfile
from datetime import datetime, timedelta
from math import inf
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from weibsim.errors import InputError
from weibsim.reading import ReadOptions, read_life_data

LIVES = [["Hours", "Failed"], [1.234, True], [950, False]]
SHEET = "xl/worksheets/sheet1.xml"


def workbook(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if change:
        change(sheet)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def edited(raw, old, new, part=SHEET):
    """The workbook with a change to its first sheet that openpyxl cannot write."""
    saved = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(raw)) as source,
        zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        assert old in source.read(part)
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, content.replace(old, new) if name == part else content)
    return saved.getvalue()


@pytest.fixture
def read(monkeypatch):
    def read(raw, **options):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(raw)))
        return read_life_data("-", ReadOptions(**options))

    return read


def test_a_table_away_from_the_corner_with_a_note_beside_it(read):
    rows = [["Pump test"], [], *([None, *row] for row in LIVES)]
    rows[3] += [None, "checked"]
    reading = read(workbook(Data=rows))
    assert reading.data.left.tolist() == [1.234, 950]
    assert reading.data.right.tolist() == [1.234, inf]


def test_stored_numbers_keep_their_point_beside_text_with_decimal_commas(read):
    assert read(workbook(Data=[[1.234], ["2,5"]])).data.left.tolist() == [1.234, 2.5]


def test_a_wrong_declared_range_loses_no_rows(read):
    assert read(edited(workbook(Data=LIVES), b"A1:B3", b"A1:A2")).data.units == 2


def test_a_cover_sheet_is_passed_over(read):
    reading = read(workbook(Cover=[["Year", 2020]], Data=LIVES))
    assert reading.source == "standard input[Data]"
    assert reading.description.endswith("left out: sheet 'Cover'")


def test_several_sheets_of_data_need_a_choice(read):
    raw = workbook(Old=LIVES, New=[[5], [6]])
    with pytest.raises(InputError, match="'Old', 'New'; choose one with --sheet"):
        read(raw)
    with pytest.raises(InputError, match="no sheet 'Other'"):
        read(raw, sheet="Other")
    assert read(raw, sheet="new").data.left.tolist() == [5, 6]
    assert read(raw, sheet="2").data.left.tolist() == [5, 6]


def test_bad_cells_are_named_by_sheet_row(read):
    rows = [[], ["time"], [5], [datetime(2020, 3, 1)], [], [timedelta(hours=30)], ["=A3*2"], [7]]
    with pytest.raises(InputError) as raised:
        read(workbook(Data=rows))
    causes = {4: "date", 6: "unit of the others", 7: "no saved value"}
    assert [problem.line for problem in raised.value.problems] == list(causes)
    assert all(causes[problem.line] in problem.message for problem in raised.value.problems)


def test_formulas_give_their_saved_values(read):
    raw = workbook(Data=[["left", "right"], [0, "=2*3"], [6, '=""']])
    with pytest.raises(InputError, match="no saved value"):
        read(raw)
    raw = edited(raw, b"2*3</f><v />", b"2*3</f><v>6</v>")
    raw = edited(raw, b'<c r="B3">', b'<c r="B3" t="str">')
    assert read(raw).data.right.tolist() == [6, inf]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"</sheetData>", b"<oops", "damaged"),
        (b"<sheetData>", b"<sheetData>" + b" " * 11_000_000, "unpacks to more than"),
    ],
    ids=["broken", "bomb"],
)
def test_unusable_workbooks(read, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(edited(workbook(Data=LIVES), old, new))


def test_a_cut_off_workbook(read):
    with pytest.raises(InputError, match="damaged"):
        read(workbook(Data=LIVES)[:2000])


def rows_of(reading):
    data = reading.data
    return list(zip(data.left.tolist(), data.right.tolist(), data.count.tolist(), strict=True))


def merge(*areas):
    return lambda sheet: [sheet.merge_cells(area) for area in areas]


def test_a_merged_cell_holds_for_its_range(read):
    rows = [["Life test"], ["From", "To", "Count"], [0, 500, 3], [100, None, 4], [700, None, 1]]
    raw = workbook(merge("A1:C1", "B3:B4", "A5:B5"), Data=rows)
    assert rows_of(read(raw)) == [(0, 500, 3), (100, 500, 4), (700, 700, 1)]


def test_merging_makes_no_new_rows_or_columns(read):
    rows = [["Hours", None, "Status"], [5, None, "F"], [], [7, None, "S"]]
    raw = workbook(merge("A1:B1", "A2:B3", "C2:C3", "A4:B5", "C4:C5"), Data=rows)
    assert rows_of(read(raw)) == [(5, 5, 1), (7, inf, 1)]


def test_hidden_rows_are_read_with_a_warning(read):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = True

    reading = read(workbook(hide, Data=LIVES))
    assert reading.data.units == 2
    assert reading.warnings[0].code == "hidden-rows" and ": 3." in reading.warnings[0]


@pytest.mark.parametrize(
    ("form", "warned"),
    [
        ('0"+"', True),
        (r"#,##0\ \+", True),
        ('">"0', True),
        ('0" S"', True),
        ('General" läuft"', True),
        ('0" h"', False),
        ('_(* #,##0_);_(* \\(#,##0\\);_(* "-"_);_(@_)', False),
        ("0.000E+00", False),
        ("+0;-0", False),
        ("[>999]0;0.0", False),
    ],
)
def test_a_number_format_that_shows_a_censoring_mark_is_warned_of(read, form, warned):
    def marked(sheet):
        sheet["A3"].number_format = form

    reading = read(workbook(marked, Data=[["Time"], [412], [520], [688]]))
    assert [warning.code for warning in reading.warnings] == ["format-mark"] * warned


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
@pytest.mark.parametrize("form", ["[h]:mm", "h:mm", 'd" days "hh:mm', "mm:ss"])
def test_durations_are_hours(read, form, epoch):
    days = [0.25, 17.1875, 59.25, 60.25, 61.25, 100.5]

    def as_durations(sheet):
        sheet.parent.epoch = epoch
        for (cell,) in sheet["A2:A7"]:
            cell.number_format = form

    reading = read(workbook(as_durations, Data=[["Time"], *([each] for each in days)]))
    assert reading.data.left.tolist() == [24 * each for each in days]
    assert reading.time_label == "Time (hours)"


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_dates_count_from_the_workbook_s_own_epoch(read, epoch):
    rows = [["In", "Out"], [datetime(2021, 3, 1), None]]
    raw = workbook(lambda sheet: setattr(sheet.parent, "epoch", epoch), Data=rows)
    reading = read(raw, start_column="In", end_column="Out", as_of="2021-03-31")
    assert rows_of(reading) == [(30, inf, 1)]


def test_a_life_shown_as_a_date_is_not_taken_for_a_duration(read):
    def as_date(sheet):
        sheet["A2"].number_format = "yyyy-mm-dd"

    with pytest.raises(InputError, match="is a date"):
        read(workbook(as_date, Data=[["Time"], [412]]))


def ods(*cells):
    rows = "".join(f"<table-row><table-cell {cell}</table-cell></table-row>" for cell in cells)
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        table = f'<table name="Data">{rows}</table>'
        archive.writestr("content.xml", f"<body><spreadsheet>{table}</spreadsheet></body>")
    return saved.getvalue()


def test_an_ods_cell_is_its_value_and_not_what_it_shows(read):
    forms = ["PT1H30M", "P2D", "P5DT0H30M", "P0Y0M6DT0H0M0.0S", "PT412H30M00S"]
    raw = ods(*(f'value-type="time" time-value="{form}"><p>00:30</p>' for form in forms))
    assert read(raw).data.left.tolist() == [1.5, 48, 120.5, 144, 412.5]
    assert read(ods('value-type="float" value="412.5"><p>###</p>')).data.left.tolist() == [412.5]
    with pytest.raises(InputError, match="'-PT5H'"):
        read(ods(*['value-type="time" time-value="-PT5H"><p>19:00</p>'] * 2))


def test_nothing_on_another_sheet_of_data_applies_to_this_one(read):
    def annotate(sheet):
        sheet["B2"].comment = openpyxl.comments.Comment("0 = failed, 1 = running", "")
        sheet["A3"].number_format = '0"+"'

    rows = [["Hours", "Status"], [5, 0], [7, 1]]
    raw = workbook(annotate, Ours=rows, Theirs=[["0 = failed, 1 = running"], *rows])
    ours = read(raw, sheet="Ours")
    assert (rows_of(ours), ours.warnings) == ([(5, inf, 1), (7, 7, 1)], ())
    assert rows_of(read(raw, sheet="Theirs")) == [(5, 5, 1), (7, inf, 1)]


def test_a_legend_in_a_comment_or_on_another_sheet(read):
    def comment(sheet):
        sheet["B1"].comment = openpyxl.comments.Comment("0 = failed\n1 = running", "")

    rows = [["Hours", "Status"], [5, 0], [7, 1]]
    key = [["Code", "Meaning"], [0, "Failed"], [1, "Running"]]
    for raw in (workbook(comment, Data=rows), workbook(Key=key, Data=rows)):
        assert rows_of(read(raw, sheet="Data")) == [(5, 5, 1), (7, inf, 1)]


def test_escaped_line_ends(read):
    raw = workbook(Data=[["Hours", "Status_x000D_"], [5, "F_x000D_"], ["7_x000D_", "S"]])
    assert rows_of(read(raw)) == [(5, 5, 1), (7, inf, 1)]


def test_strict_open_xml(read):
    usual = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    with (
        zipfile.ZipFile(io.BytesIO(workbook(Data=LIVES))) as source,
        zipfile.ZipFile(strict := io.BytesIO(), "w") as target,
    ):
        for name in source.namelist():
            target.writestr(
                name, re.sub(usual, rb"http://purl.oclc.org/ooxml/\1/", source.read(name))
            )
    assert rows_of(read(strict.getvalue())) == [(1.234, 1.234, 1), (950, inf, 1)]


def test_a_censoring_mark_that_an_ods_cell_only_shows_is_warned_of(read):
    raw = (Path(__file__).parent / "workbooks/three-sheets.ods").read_bytes()
    marked = edited(raw, b"<text:p>500<", b"<text:p>500+<", "content.xml")
    assert "shows a mark ('+')" in " ".join(read(marked, sheet="Merged").warnings)


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_other_formats_keep_every_check(read, suffix):
    raw = (Path(__file__).parent / f"workbooks/three-sheets.{suffix}").read_bytes()
    merged = read(raw, sheet="Merged")
    assert rows_of(merged) == [(0, 500, 3), (100, 500, 4), (500, inf, 9)]
    assert [warning.code for warning in merged.warnings] == ["hidden-rows"]
    assert rows_of(read(raw, sheet="Durations")) == [(6, 6, 1), (412.5, inf, 1)]
    with pytest.raises(InputError, match="3: the right end '#N/A'"):
        read(raw, sheet="Error")
    with pytest.raises(InputError, match="damaged"):
        read(raw[: len(raw) // 3])


def test_the_options_of_a_text_file_are_said_to_be_unused(read):
    warnings = read(workbook(Data=LIVES), encoding="gbk", delimiter="tab").warnings
    assert [each.code for each in warnings] == ["unused-option"] * 2
