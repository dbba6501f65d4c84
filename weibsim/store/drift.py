"""Comparing a fresh result with a stored one, allowing for other machines' last digits."""

import itertools
import math
import statistics
from collections.abc import Iterator
from pathlib import Path

from weibsim.engines.rows import GridValue
from weibsim.errors import InputError
from weibsim.plugins.plugin import hashes_of
from weibsim.store.folder import MANIFEST, PAIRED, SUMMARY, read_manifest, refuse_mid_change
from weibsim.store.result import Comparison, Result
from weibsim.store.tables import parse_csv, parse_value, read_csv, result_tables
from weibsim.text import printable
from weibsim.version import differences, versions

_RELATIVE = 1e-9
# For Monte Carlo errors, which rest on fourth moments, and for a chart's derived figures.
_LOOSE = 1e-7
# A bias near zero is a difference of large numbers, so it is also judged against its own error.
_OF_THE_ERROR = 1e-6
# A squared error is a difference of sums that are at most as large as the squared figure. For two
# like estimators they all but cancel, and what is left is their rounding: some 50 last bits.
_OF_THE_SQUARE = 1e-14
# An assumed shape has no spread but that of rounding. It has no unit, so one floor serves.
_SHAPE_FLOOR = 1e-11
_RANKING, _LEADERS = "charts/ranking.csv", "charts/leaders.csv"

_Record = dict[str, GridValue]


class StoredResult:
    """The tables in a folder: summary.csv and the charts, whichever of them it keeps."""

    def __init__(self, folder: Path) -> None:
        refuse_mid_change(folder)
        manifest = read_manifest(folder) if (folder / MANIFEST).exists() else {}
        listed, self.versions = manifest.get("files"), manifest.get("versions")
        self.hashes = hashes_of(manifest.get("plugins", ()))
        paths = [folder / SUMMARY, folder / PAIRED, *sorted(folder.glob("charts/*.csv"))]
        names = {path.relative_to(folder).as_posix(): path for path in paths if path.is_file()}
        # A user's own files among the charts are no part of the result.
        self.tables = {n: read_csv(p) for n, p in names.items() if listed is None or n in listed}
        if _RANKING in self.tables:
            self.tables.pop(_LEADERS, None)  # it only repeats one name from the ranking's first tie
        if not self.tables:
            raise InputError.at(folder, "holds no stored result; make one with weibsim run --out")

    def compare(self, result: Result) -> Comparison:
        fresh = result_tables(result)
        drifted: list[str] = []
        for name, stored in self.tables.items():
            if name in fresh:
                changes = _differences(name, stored, parse_csv(fresh[name]))
                drifted += [printable(f"{name}: {change}") for change in changes]
            else:
                drifted.append(printable(f"{name}: the study no longer makes this chart"))
        compared = sum(len(table) - 1 for table in self.tables.values())
        upgrades = ""
        if isinstance(self.versions, dict):
            ours = versions() | hashes_of(result.plugins)
            upgrades = differences(self.versions | self.hashes, ours)
        return Comparison(compared, drifted, printable(upgrades))


def _differences(name: str, stored: list[list[str]], fresh: list[list[str]]) -> Iterator[str]:
    if lost := [column for column in stored[0] if column not in fresh[0]]:
        yield f"the columns {', '.join(lost)} are gone"
        return
    # A column that a later release adds is no drift.
    header = stored[0]
    is_chart = name not in (SUMMARY, PAIRED) or "value" not in header
    labels = [] if is_chart else header[: header.index("value")]
    before, after = _keyed(stored, labels), _keyed(fresh, labels)
    if name == _RANKING:
        for records in (before, after):
            _sort_exact_ties(list(records.values()), header)
    # A chart may not give a figure's error, so one near zero is judged against its column.
    floors = dict.fromkeys(header, 0.0)
    for column in header if is_chart and before else ():
        floors[column] = _RELATIVE * statistics.median(_size(r, column) for r in before.values())
    for key, old in before.items():
        if (new := after.get(key)) is None:
            yield f"{key}: this row is gone"
            continue
        for column in header[len(labels) :]:
            if (was := old[column]) == (now := new[column]):
                continue
            is_shape = "shape" in f"{name} {column} {new.get('target')}"
            allowed = _tolerance(new, column) + floors[column] + is_shape * _SHAPE_FLOOR
            if isinstance(was, str) or isinstance(now, str) or abs(was - now) > allowed:
                yield f"{key}: {column} was {was!r}, is now {now!r}"
    yield from (f"{key}: this row is new" for key in after if key not in before)


def _keyed(table: list[list[str]], labels: list[str]) -> dict[str, _Record]:
    """The rows by their `labels` columns or, if there are none, by their lines."""
    keyed = {}
    for line, row in enumerate(table[1:], start=2):
        record = dict(zip(table[0], map(parse_value, row), strict=True))
        key = " ".join(f"{column}={_label(record[column])}" for column in labels)
        keyed[key or f"line {line}"] = record
    return keyed


def _label(value: GridValue) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _sort_exact_ties(ranking: list[_Record], header: list[str]) -> None:
    """With two failures many estimators are one and the same, and only rounding orders them."""
    for column in (column for column in header if column.endswith("_estimator")):
        ratios = [round(_size(row, column.replace("estimator", "ratio")), 9) for row in ranking]
        for _, places in itertools.groupby(range(len(ranking)), ratios.__getitem__):
            tied = [ranking[place] for place in places]
            for row, name in zip(tied, sorted(str(row[column]) for row in tied), strict=True):
                row[column] = name


def _tolerance(record: _Record, column: str) -> float:
    """How far another processor's rounding may move the figure in that column."""
    size = _size(record, column)
    if column in ("used", "failed"):
        return 0.0
    if column == "value":
        return _RELATIVE * size + _OF_THE_ERROR * _size(record, "mcse")
    if column.endswith("mcse"):
        figure = _size(record, "value" if column == "mcse" else column.removesuffix("_mcse"))
        rounding = math.hypot(size, math.sqrt(_OF_THE_SQUARE) * figure) - size
        return _LOOSE * size + _RELATIVE * figure + rounding
    return _LOOSE * size + _OF_THE_ERROR * _size(record, f"{column}_mcse")


def _size(record: _Record, column: str) -> float:
    value = record.get(column, "")
    return 0.0 if isinstance(value, str) else abs(value)
