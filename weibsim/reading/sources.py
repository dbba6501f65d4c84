"""Whatever is given as data: a file, standard input, or values in Python."""

import os
import sys
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from weibsim.caveat import Caveat
from weibsim.data.lifedata import LifeData, as_numbers
from weibsim.data.rounding import just_after
from weibsim.errors import InputError
from weibsim.reading.cells import as_cell
from weibsim.reading.delimited import read_delimited
from weibsim.reading.options import ReadOptions
from weibsim.reading.reader import Reading, read_table
from weibsim.reading.table import MAX_BYTES, Table
from weibsim.reading.words import header_role
from weibsim.reading.workbook import is_workbook, read_workbook
from weibsim.text import printable

DataSource = str | os.PathLike[str] | LifeData | Iterable[float] | Mapping[str, Iterable[Any]]

_NO_OPTIONS = ReadOptions()
_FOREIGN_FORMATS = {
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF-": "a PDF; save the table as CSV or xlsx",
}
_CHOICES = (
    "give a file's path, a list of failure times, columns named such as time and status, or "
    "LifeData.from_times(time, failed, count)"
)


def read_data(data: DataSource, options: ReadOptions, rounded_down: bool = False) -> Reading:
    """Read a path, a `LifeData`, failure times, or named columns. Raises InputError for the rest.

    Named columns (a dict, a data frame or a structured array) are read as a file's would be.
    If times may be `rounded_down`, a failure at zero is let through, to be made an interval.
    """
    if isinstance(data, str | os.PathLike):
        return read_life_data(os.fsdecode(data), options, rounded_down)
    if (columns := _named_columns(data)) is not None:
        table = _as_table(columns)
        table.warnings += options.unused("these data are no file", "delimiter", "encoding", "sheet")
        return read_table(table, options, rounded_down)
    if options.given:
        raise InputError("options for reading a file cannot apply to data already in memory")
    if isinstance(data, LifeData):
        return Reading(data, "", "", "time", ())
    times = as_numbers("time", _times(data))
    held = LifeData.from_times(just_after(0, times) if rounded_down else times)
    lost_ties = (Caveat("lost-ties", "A set holds each time once, so any ties are missing."),)
    return Reading(held, "", "", "time", lost_ties if isinstance(data, set | frozenset) else ())


def read_life_data(
    path: str | Path, options: ReadOptions = _NO_OPTIONS, rounded_down: bool = False
) -> Reading:
    """Read delimited text or a workbook; the path "-" is standard input.

    Raises InputError, with every bad row, for a file that is wrong or can be read in two ways.
    """
    source = "standard input" if path == "-" else printable(str(path))
    try:
        table = _file_table(_read_bytes(path, source), source, options)
        return read_table(table, options, rounded_down)
    except MemoryError:
        message = "there is too little memory to read it; keep only the columns of life data"
        raise InputError.at(source, message) from None


def _read_bytes(path: str | Path, source: str) -> bytes:
    too_long = InputError.at(source, f"it is over {MAX_BYTES // 10**6} MB; keep only the life data")
    try:
        if path == "-":
            raw = sys.stdin.buffer.read(MAX_BYTES + 1) if sys.stdin else b""
        elif "\0" in str(path):
            raise FileNotFoundError
        elif Path(path).stat().st_size > MAX_BYTES:
            raise too_long
        else:
            with Path(path).open("rb") as file:
                raw = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError.at(
            source, "there is no such file; check the name and the folder"
        ) from None
    except IsADirectoryError:
        raise InputError.at(source, "this is a folder; name a data file in it") from None
    except OSError as error:
        raise InputError.at(source, f"cannot read it: {error.strerror or error}") from None
    if len(raw) > MAX_BYTES:
        raise too_long
    return raw


def _file_table(raw: bytes, source: str, options: ReadOptions) -> Table:
    if is_workbook(raw):
        table = read_workbook(raw, source, options.sheet)
        table.warnings += options.unused("this is a workbook", "delimiter", "encoding")
        return table
    for signature, what in _FOREIGN_FORMATS.items():
        if raw.startswith(signature):
            raise InputError.at(source, f"this file is {what}")
    if options.sheet is not None:
        raise InputError.at(source, "this is not a workbook; leave out --sheet")
    return read_delimited(raw, source, options)


def _named_columns(data: Any) -> list[tuple[Any, Any]] | None:
    if isinstance(data, Mapping):
        return list(data.items())
    if isinstance(data, np.ndarray) and data.dtype.names:
        return [(name, data[name]) for name in data.dtype.names]
    # pandas keeps a column that was made the index apart from the others.
    names = [name for name in getattr(getattr(data, "index", None), "names", ()) if name]
    levels = [(name, data.index.get_level_values(name)) for name in names]
    if hasattr(data, "columns"):
        return levels + [(name, data[name]) for name in data.columns]
    if any(header_role(str(name)) for name in names):
        return [*levels, (str(data.name or ""), data)]
    return None


def _as_table(columns: list[tuple[Any, Any]]) -> Table:
    if not columns or not all(isinstance(name, str) and _is_column(each) for name, each in columns):
        raise InputError(f"a dict or a table needs a name for each column of values; {_CHOICES}")
    texts = [[name, *map(_as_text, values)] for name, values in columns]
    rows = len(texts[0])
    if any(len(column) != rows for column in texts):
        raise InputError("the columns must all be of one length")
    cells = chain.from_iterable(zip(*texts, strict=True))
    return Table("data", cells, [len(texts)] * rows, range(rows))


def _is_column(values: Any) -> bool:
    listed = isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping | set)
    return listed and getattr(values, "ndim", 1) == 1


def _as_text(value: object) -> str:
    missing = value is np.ma.masked or str(value) in ("nan", "NaT", "<NA>")
    return "" if missing else as_cell(value)


def _times(data: Any) -> Any:
    if isinstance(data, bytes | bytearray | memoryview) or not isinstance(data, Iterable):
        raise InputError(f"the data cannot be of type {type(data).__name__}; {_CHOICES}")
    if getattr(data, "ndim", 1) != 1:
        raise InputError(f"an array of failure times must have one dimension; {_CHOICES}")
    # This is what pandas calls the result of value_counts, whose times are in its index.
    if str(getattr(data, "name", "")) in ("count", "proportion"):
        raise InputError(f"this series holds counts and not times; {_CHOICES}")
    return data if hasattr(data, "__array__") else list(data)
