"""Tables of docs/error-rates.md: python scripts/error_rates_weights.py TABLE [DATA SETS].

TABLE is forecast or modes. Each takes about five minutes. The data come from SciPy's distributions,
and share no code with weibsim's designs. They go through `weibsim.fit`.
"""

import math
import sys
import tempfile
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from unittest.mock import patch

import numpy as np
from error_rates_fit import pair, row
from scipy import stats
from scipy.optimize import brentq

import weibsim

FAMILIES = {
    "weibull": stats.weibull_min,
    "lognormal": stats.lognorm,
    "loglogistic": stats.fisk,
}
TEN_AGES = np.linspace(0.1, 1, 10)
FUTURES = 100
# The checks take most of a fit's time, and change no bound. A quarter of the usual lines will do.
SHORTCUTS = {
    "weibsim.fitting.goodness.family_misfit": lambda *_: (),
    "weibsim.fitting.goodness.exponential_misfit": lambda *_: (),
    "weibsim.fitting.known_shape.shape_test": lambda *_: (math.nan, math.nan),
    "weibsim.fitting.forecast._possible_models": lambda *_: (),
    "weibsim.intervals.weights._LINES_IN_A_TAIL": 50,
    "weibsim.intervals.weights._FEWEST_LINES": 1000,
}


@dataclass
class Fleet:
    """Units shared evenly among the `ages`, with a mode of failure for each of the `shapes`."""

    units: int = 1000
    ages: np.ndarray = field(default_factory=lambda: TEN_AGES)
    shapes: tuple = (2,)
    family: str = "weibull"
    watched_for: float = (
        math.inf
    )  # the end of each unit's life so far; a unit that failed sooner is unknown
    looks: tuple | None = None  # the ages of any inspections before a unit's last
    stops_at_failure: bool = False
    options: dict = field(default_factory=dict)

    def __post_init__(self):
        self.ages = np.resize(self.ages, self.units).astype(float)
        self.entries = np.maximum(self.ages - self.watched_for, 0)

    def modes(self, failures):
        """The lives by which each mode, alone, would be expected to give so many failures."""

        def life(shape, log_scale):
            return FAMILIES[self.family](shape, scale=math.exp(log_scale))

        def excess(log_scale, shape, wanted):
            return chances([life(shape, log_scale)], self.entries, self.ages).sum() - wanted

        pairs = zip(self.shapes, failures, strict=True)
        return [life(pair[0], brentq(excess, -1, 30, pair)) for pair in pairs]

    def draw(self, modes, failures, rng):
        """Each unit's left, right and entry ages, and the mode that would end its life."""
        lives = np.array([m.isf(rng.random(self.units) * m.sf(self.entries)) for m in modes])
        life, ends = lives.min(axis=0), self.ages
        if self.stops_at_failure:
            ends = np.full(self.units, np.sort(life)[round(sum(failures)) - 1])
        left = right = life
        if self.looks is not None:
            edges = np.array([0, *self.looks, np.inf])
            after = np.searchsorted(edges, life)
            left, right = edges[after - 1], np.minimum(edges[after], ends)
        failed = life <= ends
        left, right = np.where(failed, left, ends), np.where(failed, right, np.inf)
        return left, right, self.entries, lives.argmin(axis=0)

    def fit(self, left, right, entry, mode, **options):
        # Limits of the ordinary kind are not what is measured, so they are the cheapest.
        options |= {
            "model": self.family,
            "intervals": "wald" if np.isfinite(right).any() else None,
            "workers": 1,
        }
        options |= self.options
        if len(self.shapes) == 1:
            return weibsim.fit(weibsim.LifeData(left, right, 1, entry), **options)
        mode = np.where(np.isinf(right), -1, mode)
        rows, counts = np.unique(np.c_[left, right, mode], axis=0, return_counts=True)
        lines = [
            f"{start},,,{count}" if own < 0 else f"{start},{end},mode {own:g},{count}"
            for (start, end, own), count in zip(rows, counts, strict=True)
        ]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "fleet.csv"
            path.write_text("\n".join(["left,right,mode,count", *lines]))
            return weibsim.fit(path, modes="mode", **options)


def chances(modes, start, end):
    return -np.expm1(sum(mode.logsf(end) - mode.logsf(start) for mode in modes))


def is_warned(fit):
    return any(
        code.startswith(("weights-", "scarce-mode", "one-mode")) for code in fit.warning_codes
    )


def forecast_cells(fleet, so_far, to_come, count):
    """The rates among the data sets that get a forecast, and the share of them with a warning."""
    failures = [so_far / len(fleet.shapes)] * len(fleet.shapes)
    modes, rng, misses, warned = fleet.modes(failures), np.random.default_rng(0), [], []
    surviving = 1 - chances(modes, fleet.entries, fleet.ages)
    ahead = brentq(
        lambda time: surviving @ chances(modes, fleet.ages, fleet.ages + time) - to_come, 1e-6, 20
    )
    for _ in range(count):
        left, right, *_ = units = fleet.draw(modes, failures, rng)
        with suppress(weibsim.NoEstimateError):
            fit = fleet.fit(*units, forecast=ahead, b_life=())
            ((*_, lower, upper),) = fit.forecast
            ages, counts = np.unique(left[np.isinf(right)], return_counts=True)
            each = rng.binomial(counts, chances(modes, ages, ages + ahead), (FUTURES, ages.size))
            futures = each.sum(axis=1)
            misses.append([np.mean(futures < lower), np.mean(futures > upper)])
            warned.append(is_warned(fit))
    return pair(np.transpose(misses)), f"{np.mean(warned):.0%}"


FLEETS = {
    "1,000 units of one age": Fleet(ages=[1]),
    "Of ten ages": Fleet(),
    "The same, lognormal": Fleet(shapes=(0.6,), family="lognormal"),
    "The same, loglogistic": Fleet(shapes=(3,), family="loglogistic"),
    "The same, exponential": Fleet(shapes=(1,), options={"model": "exponential"}),
    "The same, with a known shape": Fleet(options={"shape": 2}),
    "The same, with returns by period": Fleet(looks=TEN_AGES),
    "The same, each inspected once": Fleet(looks=()),
    "The same, with two modes": Fleet(shapes=(1, 3)),
    "Entry ages of 0.3 to 0.8, watched for 0.2": Fleet(ages=0.45 + TEN_AGES / 1.8, watched_for=0.2),
    "200 units, stopped at a failure": Fleet(200, [1], stops_at_failure=True),
}


def forecast(count):
    for name, fleet in FLEETS.items():
        row(name, *forecast_cells(fleet, 3, 15, count), *forecast_cells(fleet, 15, 75, count))
    row("A lone failure expected", *forecast_cells(Fleet(), 1, 5, count))


def modes(count):
    for name, fleet, failures in (
        ("30 units, two modes", Fleet(30, [1], (0.8, 4)), (10, 14)),
        ("60 units, two modes", Fleet(60, [1], (0.8, 4)), (20, 28)),
        ("120 units, two modes", Fleet(120, [1], (0.8, 4)), (40, 56)),
        ("400 units of ten ages, three modes", Fleet(400, shapes=(0.8, 1.5, 4)), (4, 5, 6)),
        ("400 units, three modes", Fleet(400, [1], (0.8, 1.5, 4)), (45,) * 3),
        ("100 units, five modes", Fleet(100, [1], (0.7, 1, 2, 3, 5)), (5,) * 5),
        ("400 units, five modes", Fleet(400, [1], (0.7, 1, 2, 3, 5)), (20,) * 5),
        ("A second mode of one failure", Fleet(40, [1], (1.5, 3)), (12, 1)),
        ("Stopped at failure 10 of 30", Fleet(30, [1], (1, 3), stops_at_failure=True), (5, 5)),
        ("Lognormal", Fleet(30, [1], (1.5, 0.4), "lognormal"), (8, 8)),
        ("Inspected four times", Fleet(60, [1], (1, 3), looks=(0.25, 0.5, 0.75)), (15, 15)),
    ):
        lives, rng, misses, warned = fleet.modes(failures), np.random.default_rng(0), [], []
        truths = [
            math.exp(brentq(lambda x, p=p, lives=lives: chances(lives, 0, math.exp(x)) - p, -30, 5))
            for p in (0.01, 0.1, 0.5)
        ]
        for _ in range(count):
            with suppress(weibsim.NoEstimateError):
                fit = fleet.fit(*fleet.draw(lives, failures, rng))
                pairs = zip(fit.parameters.values(), truths, strict=True)
                misses.append([(lower > true, upper < true) for (_, lower, upper), true in pairs])
                warned.append(is_warned(fit))
        row(
            name,
            ", ".join(map(str, failures)),
            *map(pair, np.moveaxis(misses, 0, -1)),
            f"{np.mean(warned):.0%}",
        )


def measure(table, count=1000):
    with ExitStack() as stack:
        for name, stand_in in SHORTCUTS.items():
            stack.enter_context(patch(name, stand_in))
        {"forecast": forecast, "modes": modes}[table](int(count))


if __name__ == "__main__":
    measure(*sys.argv[1:])
