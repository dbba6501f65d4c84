"""weibsim sample."""

import json
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from weibsim.cli.console import write
from weibsim.cli.options import plugin_option, save_file
from weibsim.errors import InputError
from weibsim.text import quoted, suggest

if TYPE_CHECKING:
    from weibsim.data.lifedata import LifeData
    from weibsim.engines.rows import GridValue, Point

_MOST_LISTED = 20
_FIT_DEFAULTS = {"model": "weibull", "shape": None}

log = logging.getLogger(__name__)


@click.command("sample")
@click.argument("source", metavar="STUDY")
@click.option("--replicate", default="1", metavar="N", help="Which, from 1 (default: 1).")
@click.option("--cell", metavar="N", help="Which point of the grid, from 1.")
@click.option(
    "--where", multiple=True, metavar="COLUMN=VALUE", help="Or pick it by summary.csv's columns."
)
@click.option("--limits", is_flag=True, help="The data on which interval methods were scored.")
@click.option("--replicates", metavar="N", help="As given to run.")
@click.option("--seed", metavar="N", help="As given to run.")
@plugin_option
@click.option(
    "--out", type=click.Path(path_type=Path), metavar="FILE", help="In place of standard output."
)
def command(
    source: str,
    replicate: str,
    cell: str | None,
    where: Sequence[str],
    limits: bool,
    replicates: str | None,
    seed: str | None,
    out: Path | None,
) -> None:
    """Write one replicate's data, as CSV that fit reads.

    STUDY is as for run, or its keys as JSON. Its plug-ins need not be loaded.

    \b
    Examples:
      weibsim sample catalano-modern --cell 3 --replicate 17 --out data.csv
      weibsim sample my-test --where sample_size=20 --cell 1 --replicates 500
    """
    from weibsim.api import load_study
    from weibsim.engines.base import grid_points
    from weibsim.engines.registry import sampled_cells
    from weibsim.engines.rows import describe_point
    from weibsim.plugins.known import standing_in_for_any
    from weibsim.runner.tasks import block_holding
    from weibsim.study.fields import Whole
    from weibsim.study.options import option

    # Data are often written over older data, but a study or a plug-in is named only by a slip.
    if out and out.suffix.lower() in (".yaml", ".yml", ".json", ".py") and out.is_file():
        raise InputError(f"--out would overwrite {quoted(out)} with data; name a .csv file")
    with standing_in_for_any():
        study = load_study(_keys_or_name(source), replicates=replicates, seed=seed).study
        cells = sampled_cells(study, "weibsim sample")
    points = grid_points(cells)
    wanted = [_condition(text, points[0]) for text in where]
    # A row of replicates.csv that names an interval method is from the data for limits.
    limits |= any(value for key, value in wanted if key == "interval")
    only = None if cell is None else option("cell", Whole(1, len(points)).read, cell)
    chosen = _chosen(points, only, [pair for pair in wanted if pair[0] != "interval"])
    point = points[chosen - 1]
    serving = [each for each in cells if each.scores_limits == limits and point in each.points]
    if not serving:
        raise InputError("--limits: the study scores no intervals; leave it out")
    number = option("replicate", Whole(1, study.most_replicates, commas=True).read, replicate) - 1
    block = block_holding(study, serving[0], number)
    data, options = serving[0].replicate(point, block, number - block.start)
    if out:
        save_file(out, _csv(data).encode())
    else:
        write(_csv(data))
    log.info("Replicate %d of cell %d: %s", number + 1, chosen, describe_point(point))
    if given := [f"--{k} {v}" for k, v in options.items() if (k, v) not in _FIT_DEFAULTS.items()]:
        log.info("To treat it as the study did, give fit %s", " ".join(given))


def _keys_or_name(source: str) -> str | dict[str, object]:
    if not source.startswith("{") or not source.endswith("}"):
        return source
    try:
        return dict(json.loads(source))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{quoted(source)} is not JSON ({error}); give a study file") from error


def _condition(text: str, point: "Point") -> tuple[str, str]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError(f"--where {quoted(text)} needs a column and a value, as in sample_size=20")
    if (key := key.lower().replace("-", "_")) not in point:
        raise InputError(f"--where: no column is named {quoted(key)}; {suggest(key, point)}")
    return key, value


def _matches(value: "GridValue", typed: str) -> bool:
    from weibsim.store.tables import parse_value

    if isinstance(value, str):
        return "".join(value.lower().split()) == "".join(typed.lower().split())
    return value == parse_value(f"{typed[:-1].strip()}e-2" if typed.endswith("%") else typed)


def _chosen(points: Sequence["Point"], only: int | None, wanted: Sequence[tuple[str, str]]) -> int:
    """The number of the one point that is asked for."""
    from weibsim.engines.rows import describe_point

    numbered = {n: point for n, point in enumerate(points, start=1) if only in (None, n)}
    found = {n: p for n, p in numbered.items() if all(_matches(p[k], v) for k, v in wanted)}
    if len(found) == 1:
        return next(iter(found))
    listed = found or numbered
    first = next(iter(listed.values()))
    varying = [key for key in first if any(p[key] != first[key] for p in listed.values())] or first
    lines = [
        f"  --cell {number}: {describe_point({key: point[key] for key in varying})}"
        for number, point in list(listed.items())[:_MOST_LISTED]
    ]
    if len(listed) > _MOST_LISTED:
        lines.append(f"  ... and {len(listed) - _MOST_LISTED:,} more")
    count = f"{len(found):,} cells fit" if found else "no cell fits --where"
    raise InputError("\n".join([f"{count}; pick one by --cell N or --where COLUMN=VALUE", *lines]))


def _csv(data: "LifeData") -> str:
    from weibsim.store.tables import records_csv

    columns: dict[str, list[GridValue]] = {"left": data.left.tolist(), "right": data.right.tolist()}
    if not data.is_interval.any():
        status = ["F" if failed else "S" for failed in data.is_failure]
        columns = {"time": columns["left"], "status": [*status]}
    columns["count"] = data.count.tolist()
    if data.is_truncated:
        columns["entry"] = data.entry.tolist()
    rows = zip(*columns.values(), strict=True)
    return records_csv([dict(zip(columns, row, strict=True)) for row in rows])
