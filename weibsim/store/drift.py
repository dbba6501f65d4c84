"""Comparing a fresh result with a stored one, allowing for other machines' last digits."""

import statistics
from collections.abc import Iterator, Mapping
from pathlib import Path

from weibsim.engines.rows import GridValue
from weibsim.errors import InputError, Problem
from weibsim.plugins.plugin import hashes_of
from weibsim.store.folder import MANIFEST, PAIRED, SUMMARY, read_manifest, refuse_mid_change
from weibsim.store.result import Comparison, Result
from weibsim.store.tables import parse_csv, parse_value, read_csv, result_tables
from weibsim.text import printable
from weibsim.version import differences, versions

_RELATIVE = 1e-9
# A bias near zero is a difference of large numbers, so it is also judged against its own error.
_OF_THE_ERROR = 1e-6
# An error is a difference of fourth moments, and a chart does not say which columns are errors.
_LOOSE = 1e-7

_Record = Mapping[str, GridValue]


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
        if not self.tables:
            message = "holds no stored result; make one with weibsim run --out"
            raise InputError(Problem(message, printable(str(folder))))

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
    labels = (
        header[: header.index("value")] if name in (SUMMARY, PAIRED) and "value" in header else []
    )
    before, after = _keyed(stored, labels), _keyed(fresh, labels)
    floors = {} if labels else {column: _typical(before, column) * _RELATIVE for column in header}
    for key, old in before.items():
        if (new := after.get(key)) is None:
            yield f"{key}: this row is gone"
            continue
        for column in header[len(labels) :]:
            if old[column] != new[column] and not _close(old, new, column, floors):
                yield f"{key}: {column} was {old[column]!r}, is now {new[column]!r}"
    yield from (f"{key}: this row is new" for key in after if key not in before)


def _keyed(table: list[list[str]], labels: list[str]) -> dict[str, _Record]:
    records = [dict(zip(table[0], map(parse_value, row), strict=True)) for row in table[1:]]
    if not labels:
        return {f"line {line}": record for line, record in enumerate(records, start=2)}
    return {" ".join(f"{c}={_label(r[c])}" for c in labels): r for r in records}


def _label(value: GridValue) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _close(old: _Record, new: _Record, column: str, floors: Mapping[str, float]) -> bool:
    was, now = old[column], new[column]
    if isinstance(was, str) or isinstance(now, str) or column in ("used", "failed"):
        return False
    if floors:
        allowed = _LOOSE * abs(now) + floors[column] + _OF_THE_ERROR * _size(new, f"{column}_mcse")
    elif column == "mcse":
        allowed = _LOOSE * abs(now) + _RELATIVE * _size(new, "value")
    else:
        allowed = _RELATIVE * abs(now) + _OF_THE_ERROR * _size(new, "mcse")
    return abs(was - now) <= allowed


def _size(record: _Record, column: str) -> float:
    value = record.get(column, "")
    return 0.0 if isinstance(value, str) else abs(value)


def _typical(records: Mapping[str, _Record], column: str) -> float:
    return statistics.median([_size(record, column) for record in records.values()] or [0.0])
