"""Tables of docs/error-rates.md: python scripts/error_rates_fit.py TABLE [DATA SETS].

TABLE is stops, ends, rounding, groups, shape, models, misfit or age. Each takes from seconds to a
quarter of an hour. The first four draw lives with NumPy alone, and ask only the public `fit`.
"""

import math
import sys
from collections import Counter
from contextlib import suppress

import numpy as np

import weibsim
from weibsim.data.samples import as_samples
from weibsim.designs.inspections import inspections
from weibsim.designs.schemes import TypeII
from weibsim.designs.timed import fleet, stop_at
from weibsim.distributions.family import Model
from weibsim.distributions.registry import FAMILIES
from weibsim.estimators.likelihood import Likelihood
from weibsim.estimators.registry import parse_estimator
from weibsim.fitting.estimates import Fit, Request
from weibsim.fitting.goodness import family_misfit
from weibsim.fitting.known_shape import shape_test
from weibsim.fitting.ranking import contenders, ranked
from weibsim.fitting.simulated_tests import LEVEL
from weibsim.intervals.base import Analysis, DataSet
from weibsim.intervals.registry import parse_interval_method
from weibsim.targets import mean_remaining_life, reliability

Weibull = FAMILIES["weibull"]
MODELS = {name: Model(family) for name, family in FAMILIES.items()}
MODELS["exponential"] = Model(Weibull, 1.0)
# Each has a scale, or a median, of 1.
TRUTHS = {
    "weibull": Weibull.of(0, 0.5),
    "lognormal": FAMILIES["lognormal"].of(0, 0.6),
    "loglogistic": FAMILIES["loglogistic"].of(0, 1 / 3),
    "exponential": Weibull.of(0, 1),
}
WEIBULL = TRUTHS["weibull"]
AGES = tuple(np.linspace(0.02, 0.2, 10))


def complete(units):
    return TypeII(units, units)


def type_1(units, failing, truth=WEIBULL):
    return stop_at(units, math.exp(truth.log_quantile(failing)))


def data_sets(design, truth, count, stream=0):
    rng = np.random.default_rng(stream)
    batches = design.draw(truth, rng, count)
    found = [batch.life_data(each) for batch in batches for each in range(batch.width)]
    return [found[each] for each in rng.permutation(count)]


def row(*cells):
    print(
        "|",
        " | ".join(f"{100 * c:.1f}" if isinstance(c, float) else str(c) for c in cells),
        "|",
        flush=True,
    )


def shape(count=2000):
    for name, design in {
        "3 units, all failed": complete(3),
        "10 units, stopped at failure 5": TypeII(10, 5),
        "10 units, stopped when 30% should fail": type_1(10, 0.3),
        "300 units of ten ages, about 5 failed": fleet(300, AGES),
        "15 units, inspected three times": inspections(15, (0.4, 0.8, 1.2)),
        "10 units, with entry ages": fleet(10, (0.8, 1.2), entry=(0.2, 0.6)),
    }.items():
        sets, rates = data_sets(design, WEIBULL, count), []
        for assumed, some in ((2, sets), (4, sets[: count // 4])):
            p_values = np.array(
                [
                    shape_test(d, Weibull, assumed, Request(0.9, seed=n))[1]
                    for n, d in enumerate(some)
                ]
            )
            rates.append(np.mean(p_values[~np.isnan(p_values)] <= LEVEL))
        row(name, *rates)


def models(count=4000):
    for name, truth in TRUTHS.items():
        cells = []
        for design in (complete(20), TypeII(20, 10), complete(100)):
            tally, sizes = Counter(), [each.free_parameters for each in MODELS.values()]
            for batch in design.draw(truth, np.random.default_rng(0), count):
                peaks = [Likelihood(batch, each).peak.log_likelihood for each in MODELS.values()]
                for own in np.transpose(peaks):
                    fits = [
                        Fit(model, "mle", None, 0.9, log_likelihood=peak)
                        for model, peak in zip(MODELS, own, strict=True)
                    ]
                    left = [fit.model for fit in contenders(ranked(fits, sizes, design.units))]
                    tally.update(first=left[0] == name, tie=len(left) > 1, out=name not in left)
            cells.append(
                ", ".join(f"{100 * (tally[k] / count):.1f}" for k in ("first", "tie", "out"))
            )
        row(name, *cells)


def misfit(count=1000):
    for model, family in FAMILIES.items():
        rates = []
        for name in FAMILIES:
            sets = data_sets(complete(20), TRUTHS[name], count if name == model else count // 2)
            rates.append(np.mean([any(family_misfit(data, family)) for data in sets]))
        row(model, *rates)


def age(count=1000):
    for name, words, design in (
        ("weibull", "10 units, stopped at failure 6", TypeII(10, 6)),
        ("weibull", "25 units, stopped when 20% should fail", type_1(25, 0.2)),
        ("lognormal", "15 units of three ages", fleet(15, (0.6, 1.0, 1.4))),
        ("loglogistic", "10 units, all failed", complete(10)),
    ):
        truth, model, mle = TRUTHS[name], MODELS[name], parse_estimator("mle")
        targets = [reliability(0.25, 0.5), mean_remaining_life(0.5)]
        logs = [float(target.log_value(truth)) for target in targets]
        wrong = {method: [] for method in ("calibrated", "likelihood-ratio", "wald")}
        for seed, data in enumerate(data_sets(design, truth, count)):
            fitted = mle.fit(samples := as_samples(data), model)
            analysis = Analysis(samples, [DataSet(data, seed)], mle, model, fitted, 399)
            for method, own in wrong.items() if fitted.is_estimated else ():
                found = parse_interval_method(method).limits_about(analysis, targets, 0.05, logs)
                pairs = zip(found, np.exp(logs), strict=True)
                own.append([(limits.lower > true, limits.upper < true) for limits, true in pairs])
        by_method = (np.transpose(own)[0].swapaxes(0, 1) for own in wrong.values())
        row(name, words, *(", ".join(map(pair, by_target)) for by_target in by_method))


def fits_of(record, count, **options):
    """Of so many records, less those that have no estimate. Each is columns, as in a file."""
    rng, fits = np.random.default_rng(0), []
    for seed in range(count):
        columns = record(rng)
        with suppress(weibsim.NoEstimateError):
            fits.append(weibsim.fit(columns, replicates=1000, seed=seed, workers=1, **options))
    return fits


def logged(failures, survivors):
    status = ["failed"] * len(failures) + ["running"] * len(survivors)
    return {"time": [*failures, *survivors], "status": status}


def at_failure(units, failures, lag):
    def record(rng):
        first = np.ceil(np.sort(1000 * rng.weibull(2, units))[:failures])
        return logged(first, [first[-1] + lag] * (units - failures))

    return record


def sudden_death(groups, size, lag):
    def record(rng):
        first = np.ceil(1000 * rng.weibull(2, (groups, size)).min(axis=1))
        return logged(first, np.repeat(first + lag, size - 1))

    return record


def by_the_clock(stops, step=1, shape=2, scale=1000):
    """A unit for each of the `stops`. A failure is logged at the next multiple of `step`."""

    def record(rng):
        lives = scale * rng.weibull(shape, len(stops))
        return logged(step * np.ceil(lives[lives < stops] / step), np.array(stops)[lives >= stops])

    return record


def b_life(percent, shape=2, scale=1000):
    return scale * (-math.log1p(-percent / 100)) ** (1 / shape)


def misses(fits, name, true):
    """Whether each fit's lower limit is wrong, and whether its upper limit is."""
    _, lower, upper = np.transpose([fit.parameters[name] for fit in fits])
    return np.array([lower > true, upper < true])


def pair(wrong):
    return "{:.1f} / {:.1f}".format(*100 * wrong.mean(axis=1))


def warned(fits, code):
    return np.array([code in fit.warning_codes for fit in fits])


def stops(count=750):
    for name, record, times in (
        ("3 of 10, logged 1 hour later", at_failure(10, 3, 1), 2),
        ("3 of 10, 24 hours later", at_failure(10, 3, 24), 1),
        ("Sudden death, 5 groups of 4, 1 hour later", sudden_death(5, 4, 1), 1),
        ("10 units, stopped by the clock at 600", by_the_clock([600] * 10), 1),
    ):
        fits = fits_of(record, times * count, b_life=[1, 10])
        b1, b10 = (misses(fits, f"b{percent}", b_life(percent)) for percent in (1, 10))
        told = warned(fits, "lagged-stop")
        row(name, pair(b1), pair(b10), told.mean(), pair(b1 & ~told))


def ends(count=1000):
    # The product is just short of the 90% at 1000 that 22 units with no failure show at 90%.
    scale = 1000 / b_life(10.1, scale=1)
    found_at_the_end = by_the_clock([1000] * 22, step=1000, scale=scale)
    fits = fits_of(found_at_the_end, count, shape=2, at=1000, side="lower")
    row("Found failed at the end, 90% limit", misses(fits, "reliability@1000", 0.899)[0].mean())
    times = [446, 500]
    fits = fits_of(by_the_clock([445] * 20), count, b_life=[], at=times, design="time-stopped")
    for time in times:
        row(time, pair(misses(fits, f"reliability@{time}", math.exp(-((time / 1000) ** 2)))))


def rounding(count=500):
    months = np.repeat(np.arange(1, 13), 100)
    for name, stops, step, shape, scale in (
        ("30 units, checked every 250 hours to 1000", [1000] * 30, 250, 2, 1000),
        ("12 monthly lots of 100, returns by month, shape 1", months, 1, 1, 200),
        ("30 units, to the next 10 hours", [1000] * 30, 10, 2, 1000),
    ):
        record, true = by_the_clock(stops, step, shape, scale), b_life(10, shape, scale)
        # The warning does not depend on the limits, and Wald's are quick.
        told = warned(fits_of(record, count, intervals="wald"), "rounded-times")
        as_exact, as_intervals = (
            pair(misses(fits_of(record, count, b_life=10, rounded=way), "b10", true))
            for way in ("no", "up")
        )
        row(name, told.mean(), as_exact, as_intervals)


def groups(count=1000):
    ages, lognormal = (
        np.linspace(20, 200, 10),
        lambda rng, units: 1000 * rng.lognormal(0, 0.6, units),
    )

    def weibull(rng, units):
        return 1000 * rng.weibull(2, units)

    def lots(lives_of, stops_by_lot):
        stops = np.concatenate(stops_by_lot)
        names = [f"lot {n}" for n, own in enumerate(stops_by_lot) for _ in own]

        def record(rng):
            lives = lives_of(rng, stops.size)
            status = np.where(lives < stops, "failed", "running").tolist()
            return {"time": np.minimum(lives, stops), "status": status, "lot": names}

        return record

    for name, stops_by_lot in {
        "2 groups of 15, all failed": [[np.inf] * 15] * 2,
        "3 groups of 10, all stopped at 700": [[700] * 10] * 3,
        "2 groups of 3, all failed": [[np.inf] * 3] * 2,
        "2 groups of 15, stopped at 1500 and at 2500": [[1500] * 15, [2500] * 15],
        "Fleets of 60 and 30, of ten ages up to 1000": [np.repeat(5 * ages, n) for n in (6, 3)],
    }.items():
        rates = []
        for lives_of in (weibull, lognormal):
            fits = fits_of(
                lots(lives_of, stops_by_lot), count, by="lot", intervals="wald", b_life=[]
            )
            rates.append(np.mean([fit.comparison.p_value <= LEVEL for fit in fits]))
        row(name, fits[0].comparison_method, *rates)


if __name__ == "__main__":
    tables = stops, ends, rounding, groups, shape, models, misfit, age
    {table.__name__: table for table in tables}[sys.argv[1]](*map(int, sys.argv[2:]))
