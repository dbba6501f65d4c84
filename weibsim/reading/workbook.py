"""One sheet of a workbook to rows."""

import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from itertools import chain, compress, islice, product

from weibsim.caveat import Caveat
from weibsim.errors import InputError
from weibsim.reading import words
from weibsim.reading.cells import is_date, is_life
from weibsim.reading.sheets import Merge, Sheet, ods_sheets, xls_sheets, xlsx_sheets
from weibsim.reading.table import MAX_BYTES, Table, check_size, listed, quoted_list
from weibsim.text import printable, quoted

_ZIP = b"PK\x03\x04"
_XLS = b"\xd0\xcf\x11\xe0"
# Real workbooks pack to about a tenth of their size.
_MOST_COMPRESSION = 100
_ALWAYS_UNPACKED_BYTES = 10_000_000
_LAST_SHEET_ROW = 1_048_576
_ROWS_SEARCHED_FOR_DATA = 1_000
_ROWS_SEARCHED_FOR_LEGEND = 50


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _XLS))


def read_workbook(raw: bytes, source: str, sheet_name: str | None) -> Table:
    try:
        with warnings.catch_warnings():
            # These are about styles and extensions that openpyxl could not write back.
            warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
            return _read_sheet(_sheets(raw, source), source, sheet_name)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The libraries let through whatever a damaged file provokes.
        hint = "open it in a spreadsheet and save it as .xlsx or CSV"
        raise InputError.at(
            source, f"this workbook is damaged, or has a password; {hint}"
        ) from error


def _sheets(raw: bytes, source: str) -> Sequence[Sheet]:
    if raw.startswith(_XLS):
        return xls_sheets(raw)
    archive = zipfile.ZipFile(io.BytesIO(raw))
    # zipfile never unpacks more than a member's declared size.
    limit = min(MAX_BYTES, max(_ALWAYS_UNPACKED_BYTES, _MOST_COMPRESSION * len(raw)))
    if sum(member.file_size for member in archive.infolist()) > limit:
        raise InputError.at(
            source, f"it unpacks to more than {limit // 10**6} MB; save the data as CSV"
        )
    if any(name.endswith("workbook.xml") for name in archive.namelist()):
        return xlsx_sheets(raw, archive)
    if "content.xml" in archive.namelist() and (sheets := ods_sheets(archive)):
        return sheets
    raise InputError.at(
        source, "this is an archive but no xlsx or ods workbook; save it as xlsx or CSV"
    )


def _read_sheet(sheets: Sequence[Sheet], source: str, sheet_name: str | None) -> Table:
    sheet = _choose_sheet(sheets, source, sheet_name)
    others = [other for other in sheets if other is not sheet]
    source = f"{source}[{printable(sheet.title)}]" if others else source
    rows, cells = [], 0
    for row in sheet.rows():
        rows.append(row)
        cells += len(row)
        check_size(source, columns=len(row), cells=cells)
        if len(rows) > _LAST_SHEET_ROW:
            raise ValueError("a row lies past the end of the sheet")
    sheet.finish(rows)
    _fill_merged(rows, sheet.merged)
    table = Table(source, chain.from_iterable(rows), list(map(len, rows)), range(1, len(rows) + 1))
    # A sheet has no ragged rows: a cell cannot slip into the next column.
    table.widths[:] = table.cells.shape[1]
    if others and not sheet_name:
        table.skipped.append(f"sheet {quoted_list(other.title for other in others)}")
    if hidden := [str(row + 1) for row in sheet.hidden if row < len(rows) and rows[row]]:
        sentence = (
            f"Rows that are hidden, by a filter or by hand, were read: {listed(hidden)}. To leave "
            "them out, copy the visible rows to a new sheet."
        )
        table.warnings.append(Caveat("hidden-rows", sentence))
    if marks := sorted({mark for each in sheet.affixes.values() for mark in _marks(each)}):
        sentence = (
            f"A number format shows a mark ({quoted_list(marks)}) that is not in the cells, so it "
            "was not read. If it marks censored units, type it in or add a status column."
        )
        table.warnings.append(Caveat("format-mark", sentence))
    table.warnings += sheet.warnings
    table.remarks += [*sheet.comments, *chain.from_iterable(map(_legend_rows, others))]
    return table


def _marks(affixes: set[str]) -> list[str]:
    """Of the texts that formats show in one column, those that may be more than its unit."""
    texts = [text for text in affixes if re.search(r"[^\W\d]|[+<>*]", text)]
    if len(affixes) > 1:
        return [text for text in texts if text not in words.UNITS]
    return [text for text in texts if re.search(r"[+<>]|^[FS]+$|(?i:fail|susp|cens)", text)]


def _choose_sheet(sheets: Sequence[Sheet], source: str, name: str | None) -> Sheet:
    if name is not None:
        named = [sheet for sheet in sheets if sheet.title.strip().lower() == name.strip().lower()]
        numbered = [sheet for number, sheet in enumerate(sheets, 1) if str(number) == name]
        if not named + numbered:
            titles = quoted_list(sheet.title for sheet in sheets)
            raise InputError.at(
                source, f"there is no sheet {quoted(name)}; give --sheet one of {titles}"
            )
        return (named + numbered)[0]
    visible = [sheet for sheet in sheets if sheet.visible] or sheets
    with_data = [sheet for sheet in visible if len(visible) > 1 and _holds_data(sheet)]
    if len(with_data) > 1:
        titles = quoted_list(sheet.title for sheet in with_data)
        raise InputError.at(
            source, f"several sheets hold numbers: {titles}; choose one with --sheet"
        )
    return (with_data or visible)[0]


def _holds_data(sheet: Sheet) -> bool:
    """Whether two rows have numbers: one alone is a version or a year on a cover sheet."""
    rows = islice(sheet.rows(), _ROWS_SEARCHED_FOR_DATA)
    return sum(map(_has_values, rows)) > 1


def _has_values(row: Sequence[str]) -> bool:
    plain = any((is_life(cell) and cell[-1].isdigit()) or cell.startswith("=") for cell in row)
    return plain or sum(map(is_date, row)) > 1


def _legend_rows(sheet: Sheet) -> list[str]:
    """The rows of a key to the status codes. A sheet with data of its own speaks only of those."""
    rows = list(islice(sheet.rows(), _ROWS_SEARCHED_FOR_LEGEND))
    texts = [" ".join(filter(None, row)) for row in rows]
    is_key = [bool(re.search(r"\w ?= ?\w|^[01] [^\W\d]\D*$|^\D+ [01]$", text)) for text in texts]
    data_rows = sum(_has_values(row) for row, key in zip(rows, is_key, strict=True) if not key)
    return list(compress(texts, is_key)) if data_rows <= 1 else []


def _fill_merged(rows: list[list[str]], merged: Sequence[Merge]) -> None:
    """Give a merged value to its range, but make no new row or column, and spread no title."""
    used = {column for row in rows for column, cell in enumerate(row) if cell} if merged else set()
    for top, left, bottom, right in merged:
        if top >= len(rows) or left >= len(rows[top]):
            continue
        across = range(left, right) if _has_values(rows[top]) else [left]
        for row, column in product(filter(any, rows[top:bottom]), used.intersection(across)):
            row += [""] * (column + 1 - len(row))
            row[column] = rows[top][left]
