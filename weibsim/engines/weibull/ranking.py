"""The tables that say which estimator wins."""

import math
from collections.abc import Mapping, Sequence

from weibsim.engines.life.comparison import CLEAR_LEAD, UNRANKED, lead
from weibsim.engines.rows import Point, Row, RowIndex
from weibsim.engines.table import Column, Entry, Table, failed_percent, keys, percent
from weibsim.engines.weibull.study import WeibullStudy
from weibsim.montecarlo.performance import OVER_BEST, Measure
from weibsim.scalars import rounded

TIE = "too close"


def ranking_table(study: WeibullStudy, index: RowIndex) -> Table:
    tests = study.test_columns
    columns = keys(*tests, "place")
    for target in study.targets:
        columns += [
            Column(f"{target}_rank", "rank", target),
            Column(f"{target}_estimator", "estimator", target),
            Column(f"{target}_ratio", "ratio", target, ".3f"),
        ]
    rows = []
    for test, (point, *_) in index.grouped(*tests).items():
        ranked = [_ranked(study, index, point, target) for target in study.targets]
        for place, entries in enumerate(zip(*ranked, strict=True), start=1):
            rows.append([*test, place, *(entry for triple in entries for entry in triple)])
    reach = "" if "shape" in tests else "; the order is the same at every shape and scale"
    note = (
        f"Ranked by log RMSE, the root mean square of ln(estimate / true){reach}"
        ". Ratio is the log RMSE over the leader's, on the samples that both "
        f"estimated. = marks a statistical tie: within {CLEAR_LEAD} paired Monte Carlo errors of "
        "the first estimator of that rank."
    )
    notes = [note, *_unranked_note(index)]
    return Table("ranking", "Ranking of the estimators", columns, rows, notes, tests)


def _unranked_note(index: RowIndex) -> list[str]:
    if not any(row.metric == "rank" and math.isnan(row.value) for row in index.rows):
        return []
    return [f"'fails' gives the share of samples with no estimate. {UNRANKED}"]


def _fails(row: Row) -> str:
    return f"fails {failed_percent(row):.0f}%"


def leaders_table(study: WeibullStudy, index: RowIndex) -> Table:
    """The head of each ranking, a line a test."""
    tests = study.test_columns
    rows = []
    for test, (point, *_) in index.grouped(*tests).items():
        row: list[Entry] = [*test]
        for target in study.targets:
            first = [r.estimator for rank, r in _in_order(study, index, point, target) if rank == 1]
            ties = f" +{len(first) - 1}" if len(first) > 1 else ""
            row.append(first[0] + ties if first else None)
        ranks = (index.get(point, name, study.targets[-1], "rank") for name in study.estimators)
        rows.append([*row, min(map(failed_percent, ranks))])
    columns = [*keys(*tests), *map(Column, study.targets)]
    columns.append(Column("failed_percent", "% that none fits", digits=".1f"))
    note = "+2 says that two more estimators tie with the leader; the ranking names them."
    return Table("leaders", "First in each ranking", columns, rows, [note], tests[:1])


def _in_order(
    study: WeibullStudy, index: RowIndex, point: Point, target: str
) -> list[tuple[float, Row]]:
    """Each estimator's rank and its error over the leader's, best first."""
    found = [
        (index.get(point, name, target, "rank").value, index.get(point, name, target, OVER_BEST))
        for name in study.estimators
    ]
    return sorted(
        found, key=lambda pair: (math.inf, 0.0) if math.isnan(pair[0]) else (pair[0], pair[1].value)
    )


def _ranked(
    study: WeibullStudy, index: RowIndex, point: Point, target: str
) -> list[tuple[Entry, Entry, Entry]]:
    found = _in_order(study, index, point, target)
    ranks = [rank for rank, _ in found]
    return [
        (
            _fails(row)
            if math.isnan(rank)
            else f"{rank:.0f}{'=' if ranks.count(rank) > 1 else ''}",
            row.estimator,
            row.measure,
        )
        for rank, row in found
    ]


def verdict_table(study: WeibullStudy, index: RowIndex, labels: Mapping[str, str]) -> Table:
    """The winner of two estimators, by RMSE and by log RMSE."""
    tests = study.test_columns
    columns = keys(*tests)
    for target in study.targets:
        columns += [
            Column(f"{target}_by_rmse", "by RMSE", target),
            Column(f"{target}_by_log_rmse", "by log RMSE", target),
        ]
    first, second = (labels[name] for name in study.estimators)
    rows: list[list[Entry]] = []
    for (scheme, units, censoring, *rest), points in index.grouped(*tests).items():
        rows.append([scheme, units, f"{percent(censoring)}%", *rest])
        for target in study.targets:
            ranks = [index.get(points[0], name, target, "rank") for name in study.estimators]
            if len(out := [row for row in ranks if math.isnan(row.value)]) == 1:
                rows[-1] += [f"{labels[out[0].estimator]} {_fails(out[0])}"] * 2
                continue
            for metric in ("rmse_ratio", "over_first"):
                ratios = [index.get(p, study.estimators[1], target, metric).measure for p in points]
                rows[-1].append(_verdict(ratios, first, second))
    note = (
        "The winner's error is smaller by the percentage shown; a range spans the shapes whose "
        f"RMSE can be trusted. '{TIE}' means within {CLEAR_LEAD} paired Monte Carlo errors; "
        "'infinite' or 'heavy-tail', that the RMSE cannot judge; 'mixed', that the winner depends "
        "on the shape. Log RMSE, the root mean square of ln(estimate / true), can always judge."
    )
    return Table(
        "verdict",
        f"Which wins, {first} or {second}?",
        columns,
        rows,
        [note, *_unranked_note(index)],
    )


def _verdict(ratios: Sequence[Measure], first: str, second: str) -> str:
    """Words for the ratios of the second estimator's error to the first's, one a grid point."""
    trusted = [ratio for ratio in ratios if not ratio.note]
    if not trusted:
        return min(ratio.note for ratio in ratios)
    leads = {lead(ratio) for ratio in trusted} - {0}
    if len(leads) != 1:
        return "mixed" if leads else TIE
    margins = [1 - min(ratio.value, 1 / ratio.value) if lead(ratio) else 0 for ratio in trusted]
    span = "-".join(dict.fromkeys(f"{rounded(100 * end(margins), 2):g}" for end in (min, max)))
    return f"{first if leads == {1} else second} {span}%"
