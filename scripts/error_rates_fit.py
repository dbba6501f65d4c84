"""Tables of docs/error-rates.md: python scripts/error_rates_fit.py TABLE [DATA SETS].

TABLE is shape, models, misfit, age or groups. Each takes from seconds to four minutes.
"""

import math
import sys
from collections import Counter

import numpy as np
from scipy.special import chdtrc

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
from weibsim.fitting.homogeneity import compare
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
    print("|", " | ".join(f"{100 * c:.1f}" if isinstance(c, float) else str(c) for c in cells), "|")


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
            chances = np.array(
                [
                    shape_test(d, Weibull, assumed, Request(0.9, seed=n))[1]
                    for n, d in enumerate(some)
                ]
            )
            rates.append(np.mean(chances[~np.isnan(chances)] <= LEVEL))
        row(name, *rates)


def models(count=4000):
    for units, failing in ((20, 1), (20, 0.5), (100, 1)):
        for name, truth in TRUTHS.items():
            design, tally = TypeII(units, round(units * failing)), Counter()
            for batch in design.draw(truth, np.random.default_rng(0), count):
                peaks = [Likelihood(batch, each).peak.log_likelihood for each in MODELS.values()]
                for own in np.transpose(peaks):
                    fits = [
                        Fit(model, "mle", None, 0.9, log_likelihood=peak)
                        for model, peak in zip(MODELS, own, strict=True)
                    ]
                    fits = ranked(fits, [each.free_parameters for each in MODELS.values()], units)
                    left = [fit.model for fit in contenders(fits)]
                    tally.update(first=left[0] == name, tie=len(left) > 1, out=name not in left)
            row(units, design.failures, name, *(tally[k] / count for k in ("first", "tie", "out")))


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
        misses = {method: [] for method in ("calibrated", "likelihood-ratio", "wald")}
        for seed, data in enumerate(data_sets(design, truth, count)):
            fitted = mle.fit(samples := as_samples(data), model)
            analysis = Analysis(samples, [DataSet(data, seed)], mle, model, fitted, 399)
            for method, own in misses.items() if fitted.is_estimated else ():
                found = parse_interval_method(method).limits_about(analysis, targets, 0.05, logs)
                pairs = zip(found, np.exp(logs), strict=True)
                own.append([(limits.lower > true, limits.upper < true) for limits, true in pairs])
        for method, own in misses.items():
            rates = 100 * np.mean(own, axis=0)[..., 0]
            row(name, words, method, *(f"{lower:.1f} / {upper:.1f}" for lower, upper in rates))


def groups(count=3000):
    free = Model(Weibull)
    for name, designs, model in (
        ("2 groups of 3, all failed", [complete(3)] * 2, free),
        ("3 groups of 10, stopped when 20% should fail", [type_1(10, 0.2)] * 3, free),
        ("The same, with a known shape", [type_1(10, 0.2)] * 3, Model(Weibull, 0.5)),
        ("6 groups of 5, stopped when 60% should fail", [type_1(5, 0.6)] * 6, free),
        (
            "Fleets of 300 and 100, about 6 failed in all",
            [fleet(n, AGES) for n in (300, 100)],
            free,
        ),
        ("2 groups of 8, inspected three times", [inspections(8, (0.4, 0.8, 1.2))] * 2, free),
    ):
        drawn = [data_sets(design, WEIBULL, count, n) for n, design in enumerate(designs)]
        tests = [
            compare(sets, model, Request(0.9, replicates=399, seed=seed))
            for seed, sets in enumerate(zip(*drawn, strict=True), len(designs))
        ]
        made = [test for test in tests if not math.isnan(test.p_value)]
        chances = [(t.p_value, chdtrc(t.degrees_of_freedom, t.statistic)) for t in made]
        row(name, *np.mean(np.array(chances) <= LEVEL, axis=0))


if __name__ == "__main__":
    tables = {table.__name__: table for table in (shape, models, misfit, age, groups)}
    tables[sys.argv[1]](*map(int, sys.argv[2:]))
