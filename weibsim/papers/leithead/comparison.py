"""Our side of Leithead (1970), all of it replayed."""

from statistics import fmean
from typing import cast

from weibsim.bathtub.study import THETAS, BathtubStudy
from weibsim.papers.rerun import ComputedTable, load, rerun

# The rows of Tables 4 and 5 as he heads them. His program took characteristic lives.
_PRINTED_THETAS = (
    (0.0791, 0.0100, 0.5645e-12),
    (0.0633, 0.0120, 0.4321e-12),
    (0.0633, 0.0139, 0.6302e-12),
    (0.0470, 0.0139, 0.3186e-12),
    (0.0470, 0.0035, 0.3237e-14),
)
_THETA_KEYS = ("theta_1", "theta_2", "theta_3")


def tables() -> dict[str, ComputedTable]:
    ours = rerun(
        "leithead-runs",
        "leithead-fit-replay",
        "leithead-exponents-replay",
        "leithead-thetas-replay",
    )
    for name in ("table-4", "table-5"):
        ours[name] = ours[name].headed(_THETA_KEYS, _PRINTED_THETAS)
    for name in ("table-6", "table-7"):
        ours[name] = ours[name].headed(["run"], [[1], [2], [3], ["average"]])
    _use_single_precision(ours)
    for row in ours["appendix-c"].rows:
        row["mean_time"] *= -1  # Leithead's program averages 15 - t
    (model,) = cast(BathtubStudy, load("leithead-runs")).models().values()
    return ours | {"text": ComputedTable.of_figures(dict(zip(THETAS, model.theta, strict=True)))}


def _use_single_precision(ours: dict[str, ComputedTable]) -> None:
    """Give Tables 7 and 8 the standard deviations as Leithead's computer summed them."""
    for averages in ours["table-8"].rows:
        column = f"reliability@{averages['mission']}_sd"
        by_run: dict[str, list[float]] = {"least-squares": [], "restricted": []}
        for row in ours["single-precision"].rows:
            by_run[row["estimator"]].append(row[column])
        averages |= {f"{method}_sd": fmean(values) for method, values in by_run.items()}
        in_table_7 = [*by_run["least-squares"], averages["least-squares_sd"]]
        for row, value in zip(ours["table-7"].rows, in_table_7, strict=True):
            row[column] = value
