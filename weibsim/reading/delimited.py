"""Delimited text to rows."""

import csv
import re
from itertools import chain, islice, repeat
from operator import add

import numpy as np
from numpy.typing import ArrayLike

from weibsim.caveat import Caveat
from weibsim.errors import InputError, Problem
from weibsim.reading import words
from weibsim.reading.cells import has_life, is_date, is_number
from weibsim.reading.doubts import Doubt
from weibsim.reading.options import DELIMITERS, ReadOptions
from weibsim.reading.table import HEADER_ROWS, Table, check_size
from weibsim.text import decode, guess_encoding, quoted

_SEP_LINE = re.compile(r'"?sep=([^\w"\n])"?[,;\t ]*$', re.IGNORECASE)
_SAMPLE_BYTES = 1_000_000
_SAMPLE_WIDTH = 2_000
# As a delimiter it keeps each line whole, because `decode` refuses text that has one.
_NOT_IN_TEXT = "\0"

# All the cells in one run, the number in each row, and the line that each row starts on.
_Cells = tuple[list[str], ArrayLike, ArrayLike]


def read_delimited(raw: bytes, source: str, options: ReadOptions) -> Table:
    encoding = options.encoding or guess_encoding(raw)
    head = _decoded(raw[:_SAMPLE_BYTES], source, encoding, whole=False).split("\n")
    delimiter = options.separator
    if declared := _SEP_LINE.match(head[0]):
        head[0] = ""
        delimiter = declared[1] if delimiter is None else delimiter
    if delimiter is None:
        delimiter = _find_delimiter(head, source, options)
    # Count in the bytes, since the cells as Python strings take twenty times the memory.
    rows = max(raw.count(b"\n"), raw.count(b"\r")) - HEADER_ROWS
    marks = raw.count(delimiter.encode()) if delimiter not in ("", " ") else 0
    check_size(source, rows, cells=rows + marks)
    text = _decoded(raw, source, encoding, whole=True)
    lines = text.split("\n")
    lines[0] = "" if declared else lines[0]
    if gap := delimiter.isspace() and _aligning_gap(head, delimiter):
        delimiter, lines = "\t", [gap.sub("\t", line.strip()) for line in lines]
    elif delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    mark = delimiter or _NOT_IN_TEXT
    if _has_row_names(lines[:HEADER_ROWS], delimiter):
        lines[0] = f'""{mark}{lines[0]}'
    if '"' in text or '"' in lines[0] or delimiter == " ":
        cells, widths, starts = _split_with_quotes(lines, mark, source)
    else:
        cells, widths, starts = _split_plainly(lines, mark)
    table = Table(source, map(str.strip, cells), widths, starts, delimiter)
    table.is_aligned |= bool(gap)
    if encoding and not options.encoding:
        sentence = f"The text was read as {encoding}. If it looks garbled, name its --encoding."
        table.warnings.append(Caveat("guessed-encoding", sentence))
    return table


def _decoded(raw: bytes, source: str, encoding: str | None, *, whole: bool) -> str:
    try:
        return decode(raw, encoding, whole=whole)
    except ValueError as error:
        raise InputError.at(source, str(error)) from None


def _aligning_gap(head: list[str], delimiter: str) -> re.Pattern[str] | None:
    """The white space that parts the header and the rows evenly, if the delimiter does not."""
    lines = [line for line in head[:HEADER_ROWS] if line.strip() and not line.startswith("# ")]
    start = next((at for at, line in enumerate(lines) if has_life(line.split())), 0)
    lines = lines[max(start - 1, 0) :]
    if len({len(_split(line.rstrip(), delimiter)) for line in lines}) > 1:
        for gap, fewest in (re.compile(r"\s{2,}|\t"), 2), (re.compile(r"\s+"), 3):
            widths = {len(gap.split(line.strip())) for line in lines}
            if len(widths) == 1 and min(widths) >= fewest:
                return gap
    return None


def _has_row_names(head: list[str], delimiter: str) -> bool:
    """R and pandas write a name before each row, and no header above those names."""
    lines = [line for line in head if line.strip()]
    if len(lines) < 3 or not head[0].strip() or not delimiter:
        return False
    header, *rows = (_split(line, delimiter) for line in lines)
    if has_life(header) or any(len(row) != len(header) + 1 for row in rows):
        return False
    names = [row[0] for row in rows]
    numbered = any(names == [str(first + n) for n in range(len(rows))] for first in (0, 1))
    in_quotes = all(line.startswith('"') for line in lines) and len(set(names)) == len(names)
    return in_quotes or (numbered and delimiter.isspace() and len(rows) > 3)


def _split_plainly(lines: list[str], delimiter: str) -> _Cells:
    """Several times faster than the csv module."""
    widths = np.fromiter(map(str.count, lines, repeat(delimiter)), np.int64, len(lines)) + 1
    return delimiter.join(lines).split(delimiter), widths, np.arange(len(lines)) + 1


def _split_with_quotes(lines: list[str], delimiter: str, source: str) -> _Cells:
    cells: list[str] = []
    widths, starts = [], [1]
    reader = csv.reader(map(add, lines, repeat("\n")), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if reader.line_num > starts[-1]:
                _check_quotes(row, delimiter, source, starts[-1])
            cells += row
            widths.append(len(row))
            starts.append(reader.line_num + 1)
    except csv.Error:
        message = "a cell here is far too long; is a closing quote missing?"
        raise InputError.at(source, message, starts[-1]) from None
    return cells, widths, starts[:-1]


def _check_quotes(row: list[str], delimiter: str, source: str, line: int) -> None:
    """A note may run over several lines, but a stray quote would swallow the rows below it."""
    inside = (part for cell in row if "\n" in cell for part in cell.split("\n"))
    if any(delimiter in part and has_life(part.split(delimiter)) for part in inside):
        raise InputError.at(
            source, 'a quote (") opened here runs on into other rows; remove it', line
        )


def _split(line: str, delimiter: str) -> list[str]:
    """The first cells of one line, for judging the file before it is split."""
    line = line[:_SAMPLE_WIDTH]
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    reader = csv.reader([line], delimiter=delimiter or _NOT_IN_TEXT, skipinitialspace=True)
    return [cell.strip() for cell in next(reader)]


def _find_delimiter(lines: list[str], source: str, options: ReadOptions) -> str:
    """The delimiter that reveals a header, or else frees a number on the most lines."""
    filled = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    sample = dict(islice(filled, HEADER_ROWS))
    texts = [line for line in sample.values() if not line.startswith("# ")]
    rows = {mark: [_split(line, mark) for line in texts] for mark in "\t;|, "}
    for mark in "\t;|,":
        if any(map(_is_full_header, rows[mark])):
            return mark
    score = {mark: sum(map(_is_split_data, rows[mark])) for mark in rows}
    best = max(score, key=score.__getitem__)
    if best == "," and score[" "] == score[","]:
        best = max(", ", key=lambda mark: sum(map(_is_value, chain(*rows[mark]))))
    numbers = {number: line for number, line in sample.items() if has_life(_split(line, ""))}
    if not numbers and not score[best]:
        return max("\t;|,", key=lambda mark: sum(len(row) > 1 for row in rows[mark]))
    if len(numbers) > score[best]:
        return ""
    if best not in ", " or len(numbers) < score[best]:
        return best
    # Every line is one life, or two cells. With `520 S` or `12,5 h`, only a header can part them.
    above = next((line for at, line in reversed(sample.items()) if at < min(numbers)), "")
    if not all(is_number(line.strip()) for line in numbers.values()):
        names = _split(above, best)
        if len(names) < 2 or (best == " " and words.header_role(names[-1]) != "status"):
            return ""
    if not all(len(_split(line, best)) > 1 for line in numbers.values()):
        return ""
    return _one_column_or_two(best, above, numbers, source, options)


def _is_split_data(row: list[str]) -> bool:
    return len(row) > 1 and (has_life(row) or sum(map(is_date, row)) > 1)


def _is_full_header(row: list[str]) -> bool:
    roles = set(map(words.header_role, row))
    return {"left", "right"} <= roles or ("time" in roles and bool(roles & {"status", "count"}))


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell) or words.status_word(cell) in words.STATUSES


def _one_column_or_two(
    mark: str, header: str, numbers: dict[int, str], source: str, options: ReadOptions
) -> str:
    """Settle lines like `12,5` or `1 234`, each of which may be one number or two."""
    names = _split(header.lstrip("# "), mark) or [""]
    roles = [words.header_role(name) for name in names]
    one_name = words.header_role(header) == "time"
    if one_name and (len(names) == 1 or (mark == " " and len(names) > 2)):
        return ""
    # "Time, h" and "Operating hours" may each be one name.
    cut_name = one_name and (
        not all(roles) if mark == " " else roles[0] == "time" and words.is_unit(names[-1])
    )
    two_names = any(roles) or (mark == "," and ", " not in header and not words.is_unit(names[-1]))
    if len(names) > 1 and two_names and not cut_name:
        return mark
    if options.columns.keys() - {"time"} or options.names_outcomes:
        return mark
    if mark == "," and options.decimal:
        marks = "," if options.decimal == "comma" else "."
        return "" if all(is_number(line.strip(), marks) for line in numbers.values()) else mark
    seconds = [_split(line, mark)[-1] for line in numbers.values()]
    if set(seconds) <= {"0", "1"} or not all(is_number(line.strip()) for line in numbers.values()):
        return mark
    line, text = next(iter(numbers.items()))
    name = next(name for name, delimiter in DELIMITERS.items() if delimiter == mark)
    one = {"delimiter": "none"} if mark == " " else {"decimal": "comma"}
    problem = Problem(f"{quoted(text.strip())} could be one number or two columns", source, line)
    answers = {"if it is one": one, "if it is two": {"delimiter": name}}
    if mark == "," and is_number(text.strip(), "."):
        answers["if the comma marks thousands"] = {"decimal": "point"}
    raise Doubt(problem, answers)
