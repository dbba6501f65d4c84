"""The sheets of xlsx, xls and ods files, behind one interface.

A cell is its stored value. Its format only tells a date or a duration from a plain number.
"""

import datetime
import html
import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import repeat
from posixpath import basename, dirname
from typing import Any
from xml.etree import ElementTree

from weibsim.caveat import Caveat
from weibsim.reading.cells import as_cell
from weibsim.reading.table import MAX_COLUMNS

# The first row and column, and those just past the last, counted from 0.
Merge = tuple[int, int, int, int]

_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/"
_ISO_DURATION = re.compile(r"P(?:0+Y)?(?:0+M)?(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
# The parts of a number format that are no codes: text, padding, colours and conditions.
_NOT_CODES = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^]]*\]|general|e[-+]', re.IGNORECASE)
# Under h:mm, a number of days this large is a moment whose date is not shown.
_LONGEST_DURATION = 7_670
_DAY_ZERO = {False: datetime.datetime(1899, 12, 30), True: datetime.datetime(1904, 1, 1)}


class Sheet:
    """Its lists are complete once `rows` has been read to the end and `finish` called."""

    def __init__(self, title: str, visible: bool, sheet: Any) -> None:
        self.title, self.visible, self._sheet = title, visible, sheet
        self.merged: list[Merge] = []
        self.hidden: list[int] = []
        self.comments: list[str] = []
        # For each column, the texts that formats show beside its numbers.
        self.affixes: defaultdict[int, set[str]] = defaultdict(set)
        self.warnings: list[Caveat] = []

    def rows(self) -> Iterator[list[str]]:
        """Every row from the first, blank ones too, less its trailing empty cells."""
        raise NotImplementedError

    def finish(self, rows: list[list[str]]) -> None:
        """Do what only the chosen sheet needs."""

    def _number(self, value: float, column: int, number_format: str, *, from_1904: bool) -> str:
        """Excel stores dates and durations as numbers of days."""
        codes, affix = _format_parts(number_format)
        if not re.search("[ymdhs]", codes):
            self.affixes[column].add(affix)
            return as_cell(int(value) if value == int(value) else value)
        elapsed = datetime.timedelta(seconds=round(value * 86_400, 3))
        is_clock = re.search("[hs]", codes) and "y" not in codes and value < _LONGEST_DURATION
        return as_cell(elapsed if is_clock or "[" in codes else _DAY_ZERO[from_1904] + elapsed)


@lru_cache(maxsize=256)
def _format_parts(number_format: str) -> tuple[str, str]:
    """A number format's codes, and the text that it adds, such as the S of `0" S"`."""
    codes = _NOT_CODES.sub("", number_format).lower()
    texts = [part.strip('"\\') for part in _NOT_CODES.findall(number_format) if part[0] in '"\\']
    return codes, "".join(texts + re.findall(r"[<>]|(?<=[0#]) ?\+", codes)).strip()


def _row(cells: Iterable[str]) -> list[str]:
    row = list(cells)
    while row and not row[-1]:
        row.pop()
    return row


def xlsx_sheets(raw: bytes, archive: zipfile.ZipFile) -> list[Sheet]:
    if "_rels/.rels" in archive.namelist() and _STRICT.search(archive.read("_rels/.rels")):
        # Strict Open XML differs in its namespaces, which openpyxl does not know.
        with zipfile.ZipFile(usual := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                copy.writestr(name, _STRICT.sub(_TRANSITIONAL, archive.read(name)))
        raw = usual.getvalue()
    return [_XlsxSheet(sheet, raw) for sheet in _open_xlsx(raw, formulas=True).worksheets]


def _open_xlsx(raw: bytes, *, formulas: bool) -> Any:
    import openpyxl

    book = openpyxl.load_workbook(
        io.BytesIO(raw), read_only=True, data_only=not formulas, keep_links=False
    )
    # Turned into dates, durations of 59 and 60 days would both be 28 February 1900.
    vars(book)["_date_formats"] = set()
    return book


class _XlsxSheet(Sheet):
    def __init__(self, sheet: Any, raw: bytes) -> None:
        super().__init__(sheet.title, sheet.sheet_state == "visible", sheet)
        self._raw = raw
        self._from_1904 = sheet.parent.epoch.year == 1904

    def rows(self) -> Iterator[list[str]]:
        # Some programs declare too small a range, which would cut rows off.
        self._sheet.reset_dimensions()
        return (_row(map(self._cell, row)) for row in self._sheet.iter_rows())

    def _cell(self, cell: Any) -> str:
        value = cell.value
        if type(value) in (int, float):
            return self._number(value, cell.column, cell.number_format, from_1904=self._from_1904)
        if isinstance(value, str) and "_x" in value:
            value = re.sub("_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), value)
        return "=(array formula)" if hasattr(value, "ref") else as_cell(value)

    def finish(self, rows: list[list[str]]) -> None:
        from openpyxl.utils import range_boundaries

        if any(cell.startswith("=") for row in rows for cell in row):
            self._use_saved_values(rows)
        # openpyxl gives these only if it loads every cell as an object, at several times the cost.
        with zipfile.ZipFile(io.BytesIO(self._raw)) as archive:
            xml = archive.read(self._sheet._worksheet_path)
            comments = _comments_part(archive, self._sheet._worksheet_path)
        for area in re.findall(rb"mergeCell\s+ref=[\"']([A-Z]+\d+:[A-Z]+\d+)", xml):
            left, top, right, bottom = (bound or 0 for bound in range_boundaries(area.decode()))
            self.merged.append((top - 1, left - 1, bottom, right))
        for tag in re.findall(rb"row\s[^>]*hidden=[\"'](?:1|true)[^>]*", xml):
            self.hidden += [int(number) - 1 for number in re.findall(rb"\sr=[\"'](\d+)", tag)]
        for note in re.findall(rb"<text>(.*?)</text>", comments, re.DOTALL):
            text = re.sub("<[^>]*>", "", note.decode(errors="replace"))
            self.comments += html.unescape(text).splitlines()

    def _use_saved_values(self, rows: list[list[str]]) -> None:
        """Swap each formula for its saved result. One with none stays, to be refused if used."""
        saved_sheet = _open_xlsx(self._raw, formulas=False)[self.title]
        saved_sheet.reset_dimensions()
        results = set()
        for row, saved_row in zip(rows, saved_sheet.iter_rows(), strict=True):
            for index, (cell, saved) in enumerate(zip(row, saved_row, strict=False)):
                # A result of "" has no value either, but it is typed as text.
                if cell.startswith("=") and (saved.value is not None or saved.data_type == "str"):
                    row[index] = self._cell(saved)
                    results.add(row[index])
        if results == {"0"}:
            sentence = (
                "Every formula's saved value is 0, as when a program wrote the file without "
                "calculating. If so, recalculate it in a spreadsheet and save it."
            )
            self.warnings.append(Caveat("uncalculated", sentence))


def _comments_part(archive: zipfile.ZipFile, sheet_path: str) -> bytes:
    """The comments that this sheet's own relationships point to."""
    from openpyxl.packaging.relationship import get_dependents

    links = f"{dirname(sheet_path)}/_rels/{basename(sheet_path)}.rels"
    parts = get_dependents(archive, links) if links in archive.namelist() else []
    return b"".join(archive.read(part.target) for part in parts if part.Type.endswith("/comments"))


def xls_sheets(raw: bytes) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=raw, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [_XlsSheet(sheet.name, not sheet.visibility, sheet) for sheet in book.sheets()]


class _XlsSheet(Sheet):
    def finish(self, rows: list[list[str]]) -> None:
        sheet = self._sheet
        self.merged = [(top, left, end, right) for top, end, left, right in sheet.merged_cells]
        self.hidden = sorted(row for row, info in sheet.rowinfo_map.items() if info.hidden)
        self.comments = [note.text for note in sheet.cell_note_map.values()]

    def rows(self) -> Iterator[list[str]]:
        return (_row(map(self._cell, row, range(len(row)))) for row in self._sheet.get_rows())

    def _cell(self, cell: Any, column: int) -> str:
        import xlrd

        book = self._sheet.book
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            form = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            # The formats that depend on the locale have no text.
            form = form or ("yyyy" if cell.ctype == xlrd.XL_CELL_DATE else "")
            return self._number(cell.value, column, form, from_1904=bool(book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return as_cell(xlrd.error_text_from_code[cell.value])
        return as_cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)


def ods_sheets(archive: zipfile.ZipFile) -> list[Sheet]:
    """Read directly: the libraries for ods drop merged ranges and turn error values into blanks."""
    content = ElementTree.fromstring(archive.read("content.xml"))
    unshown = {
        _attributes(style).get("name")
        for style in content.iterfind(".//{*}style")
        if any(_attributes(part).get("display") == "false" for part in style)
    }
    tables = {each: _attributes(each) for each in content.iterfind(".//{*}spreadsheet/{*}table")}
    return [
        _OdsSheet(about["name"], about.get("style-name", "") not in unshown, table)
        for table, about in tables.items()
    ]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


class _OdsSheet(Sheet):
    def finish(self, rows: list[list[str]]) -> None:
        notes = self._sheet.iterfind(".//{*}annotation/{*}p")
        self.comments = ["".join(note.itertext()) for note in notes]

    def rows(self) -> Iterator[list[str]]:
        self.merged, self.hidden = [], []
        given = index = 0
        for element in self._sheet.iterfind(".//{*}table-row"):
            about = _attributes(element)
            repeats = int(about.get("number-rows-repeated", 1))
            # A sheet ends with one empty row that is repeated a million times.
            if row := _row(self._cells(element, index)):
                yield from repeat([], index - given)
                yield from (list(row) for _ in range(repeats))
                given = index + repeats
                if about.get("visibility", "visible") != "visible":
                    self.hidden += range(index, given)
            index += repeats

    def _cells(self, row: ElementTree.Element, index: int) -> list[str]:
        cells: list[str] = []
        for element in row:
            about = _attributes(element)
            down, across = (int(about.get(f"number-{w}-spanned", 1)) for w in ("rows", "columns"))
            if down * across > 1:
                self.merged.append((index, len(cells), index + down, len(cells) + across))
            text = self._cell(element, about, len(cells))
            room = max(MAX_COLUMNS + 1 - len(cells), bool(text))
            cells += [text] * min(int(about.get("number-columns-repeated", 1)), room)
        return cells

    def _cell(self, element: ElementTree.Element, about: dict[str, str], column: int) -> str:
        text = "\n".join("".join(line.itertext()) for line in element.iterfind("{*}p")).strip()
        kind = about.get("value-type")
        # The format has no type for an error, so some programs store one as the number 0.
        if re.match(r"#[A-Z]|Err:", text):
            return text
        if kind in ("float", "percentage", "currency"):
            self.affixes[column].add(re.sub(r"^\+|E[-+]\d+|[-\d.,#]", "", text).strip())
            number = float(about["value"])
            return as_cell(int(number) if number.is_integer() else number)
        if kind == "time" and (parts := _ISO_DURATION.fullmatch(about["time-value"])):
            days, hours, minutes, seconds = map(float, parts.groups("0"))
            return as_cell(datetime.timedelta(days, seconds, minutes=minutes, hours=hours))
        if kind in ("time", "date", "boolean"):
            return about[f"{kind}-value"]
        if kind is None and "formula" in about and not len(element):
            return "=(formula)"
        return about.get("string-value") or text
