"""A result as the files of its folder, and back."""

import dataclasses
import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from weibsim.engines.registry import study_from_values
from weibsim.engines.rows import Row
from weibsim.engines.table import Column, Entry, Table
from weibsim.errors import InputError, checked_call, path_argument
from weibsim.montecarlo.performance import OVER_BEST, Measure
from weibsim.plugins.known import standing_in
from weibsim.store.folder import (
    FORMAT_VERSION,
    MANIFEST,
    PAIRED,
    SUMMARY,
    is_as_written,
    or_reference,
    read_manifest,
    refuse_mid_change,
)
from weibsim.store.result import Result
from weibsim.store.tables import read_csv, result_tables, summary_rows
from weibsim.text import command_line, printable
from weibsim.version import versions

CHARTS = "charts.json"


def manifest(result: Result) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "name": result.name,
        "study": result.study.resolved(),
        "versions": versions(),
        **({"plugins": list(result.plugins)} if result.plugins else {}),
        "notes": list(result.notes),
    }


def data_files(result: Result) -> dict[str, str]:
    tables = [
        {**vars(table), "columns": [dataclasses.asdict(column) for column in table.columns]}
        for table in result.charts
    ]
    # Format 1 began without this key, so a chart that does not use it keeps its bytes.
    tables = [{k: v for k, v in table.items() if v or k != "headed"} for table in tables]
    return {**result_tables(result), CHARTS: strict_json(tables) + "\n"}


def strict_json(content: Any, indent: int | None = None) -> str:
    """JSON with null for every number that is not finite."""
    return json.dumps(_finite(content), indent=indent, allow_nan=False)


def _finite(content: Any) -> Any:
    if isinstance(content, float):
        return content if math.isfinite(content) else None
    if isinstance(content, dict):
        return {key: _finite(value) for key, value in content.items()}
    return [_finite(item) for item in content] if isinstance(content, list | tuple) else content


def whole_manifest(folder: Path) -> dict[str, Any]:
    """The manifest of a folder that has its summary, which a reference result does not keep."""
    stored = read_manifest(folder)
    if not (folder / SUMMARY).exists():
        command = command_line("run", str(folder / MANIFEST), "--report")
        message = (
            f"has no {SUMMARY}, so it is not the whole result; run the study again, for that and "
            f"its report, with:\n  {printable(command)}"
        )
        raise InputError.at(folder, message)
    return stored


@checked_call
def load_result(folder: str | Path) -> Result:
    """Read a stored result, with no simulation and without running any plug-in that made it.

    Parameters
    ----------
    folder
        The `out` of a run. docs/results.md describes its files.

    Returns
    -------
    Result
        As `run` gives.

    Raises
    ------
    InputError
        If a file is missing, damaged or changed since the run.
    """
    folder = or_reference(path_argument("folder", folder))
    refuse_mid_change(folder)
    stored = whole_manifest(folder)
    with standing_in(plugins := stored.get("plugins", ())):
        study = study_from_values(stored["study"], printable(str(folder / MANIFEST)))
    has_paired = PAIRED in stored["files"]
    for name in (SUMMARY, CHARTS, PAIRED) if has_paired else (SUMMARY, CHARTS):
        if not is_as_written(folder, stored, name):
            message = "is damaged, or has changed since the run; run the study again"
            raise InputError.at(folder / name, message)
    try:
        rows = summary_rows(read_csv(folder / SUMMARY))
        tables = [_table(table) for table in json.loads((folder / CHARTS).read_bytes())]
        if has_paired:
            paired = [row._replace(listed=False) for row in summary_rows(read_csv(folder / PAIRED))]
        else:
            paired = list(_paired_in_ranking(rows, tables))
        name, notes = str(stored["name"]), [str(note) for note in stored["notes"]]
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        # Each of the other files is as the manifest says.
        raise InputError.at(folder / MANIFEST, "is damaged; run the study again") from error
    return Result(name, study, rows, tables, notes, plugins=plugins, paired=paired)


def _paired_in_ranking(rows: Sequence[Row], tables: Sequence[Table]) -> Iterator[Row]:
    """Before 0.3.0, the only paired comparisons kept as numbers were the ratios in a ranking."""
    if not (ranking := next((table for table in tables if table.name == "ranking"), None)):
        return
    tests = ranking.sections
    ratios: dict[tuple[Entry, ...], Any] = {}
    for target in {row.target for row in rows}:
        columns = map(ranking.column, (*tests, f"{target}_estimator", f"{target}_ratio"))
        ratios |= {(*keys, target): ratio for *keys, ratio in zip(*columns, strict=True)}
    for row in (row for row in rows if row.metric == "log_rmse"):
        value, mcse, note = ratios[*(row.grid[key] for key in tests), row.estimator, row.target]
        yield row._replace(metric=OVER_BEST, value=value, mcse=mcse, note=note, listed=False)


def _table(stored: dict[str, Any]) -> Table:
    columns = [Column(**column) for column in stored["columns"]]
    rows = [[_entry(entry) for entry in row] for row in stored["rows"]]
    return Table(**{**stored, "columns": columns, "rows": rows})


def _entry(stored: Entry | list[Any]) -> Entry:
    if not isinstance(stored, list):
        return stored
    value, mcse, note = stored
    return Measure(math.nan if value is None else value, math.nan if mcse is None else mcse, note)
