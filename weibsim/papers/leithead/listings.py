"""The figures of single data sets that Leithead lists, drawn again as unlisted rows.

A row's grid point is its line in a listing. Its target names the listing, and its metric the
column.
"""

from collections.abc import Iterator, Mapping
from typing import cast

import numpy as np

from weibsim.arrays import Floats
from weibsim.bathtub.cells import BathtubCell
from weibsim.bathtub.estimators import BATHTUB_ESTIMATORS
from weibsim.bathtub.study import THETAS, BathtubStudy
from weibsim.engines.base import Block
from weibsim.engines.registry import engine_for
from weibsim.engines.rows import Row, RowIndex, exact_row
from weibsim.papers.leithead.statistics import (
    kolmogorov_smirnov,
    leithead_kolmogorov_smirnov,
    single_precision_sd,
)
from weibsim.targets import reliability

LEVELS = (0.05, 0.01)
_LISTED_IN_FULL = 2
_LISTED_FITS = 23
_CHECKED_FITS = 20
_LONGEST_EMULATED_RUN = 5000


def listing(index: RowIndex, name: str) -> dict[str, list[float]]:
    """The columns of one listing, or none if the study does not have it."""
    columns: dict[str, list[float]] = {}
    for row in index.rows:
        if row.target == name:
            columns.setdefault(row.metric, []).append(row.value)
    return columns


def _rows(name: str, columns: Mapping[str, Floats]) -> Iterator[Row]:
    for column, values in columns.items():
        for line, value in enumerate(values, start=1):
            yield exact_row({"line": line}, "", name, column, value)._replace(listed=False)


def _cells(study: BathtubStudy) -> list[BathtubCell]:
    return cast(list[BathtubCell], engine_for(study).cells(study))


def _first_times(cell: BathtubCell, count: int) -> Floats:
    return np.concatenate(list(cell.samples(Block(0, count))), axis=1)


def _estimates(cell: BathtubCell, count: int) -> Iterator[tuple[str, dict[str, Floats]]]:
    """Each method's thetas or mean time, and its reliabilities, from the first data sets."""
    for method, found in cell.estimates(Block(0, count)).items():
        with np.errstate(over="ignore", divide="ignore"):
            values = {name: v if name in THETAS else np.exp(-v) for name, v in found.items()}
            if not BATHTUB_ESTIMATORS[method].gives_thetas:
                values = {"mean_time": cell.missions[0] / next(iter(found.values())), **values}
        yield method, values


def fit_rows(study: BathtubStudy) -> Iterator[Row]:
    """Table 1: the sorted statistics of the first data sets, and their critical values."""
    from scipy.stats import kstwo

    count = min(_CHECKED_FITS, study.most_replicates)
    distinct = {(cell.seed, cell.model, cell.units): cell for cell in _cells(study)}.values()
    for number, cell in enumerate(distinct, start=1):
        column = f"d_{cell.units}" + (
            f"_{number}" if len(distinct) > len(study.sample_size) else ""
        )
        fractions = cell.model.cdf(_first_times(cell, count))
        yield from _rows("statistics", {column: np.sort(kolmogorov_smirnov(fractions))})
        yield from _rows("critical values", {column: kstwo.isf(LEVELS, cell.units)})
        yield from _rows("sample size", {column: np.array([cell.units])})


def production_rows(study: BathtubStudy) -> Iterator[Row]:
    """The first run's appendices, and each run's standard deviations in single precision."""
    cells, count = _cells(study), min(_LISTED_FITS, study.most_replicates)
    times = _first_times(cells[0], count)
    in_full = enumerate(times.T[:_LISTED_IN_FULL], start=1)
    yield from _rows("times", {f"data_set_{number}": each for number, each in in_full})
    fractions = cells[0].model.cdf(times)
    forms = {"d_his_form": leithead_kolmogorov_smirnov, "d_two_sided": kolmogorov_smirnov}
    yield from _rows("statistics", {column: form(fractions) for column, form in forms.items()})
    for method, values in _estimates(cells[0], count):
        yield from _rows(method, values)

    if study.replay and study.missions and study.most_replicates <= _LONGEST_EMULATED_RUN:
        runs = [each for cell in cells for _, each in _estimates(cell, study.most_replicates)]
        for target in (reliability(mission).name for mission in study.missions):
            deviations = np.array([single_precision_sd(run[target]) for run in runs])
            yield from _rows("single precision", {f"{target}_sd": deviations})
