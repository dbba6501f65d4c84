"""What was asked of the release aa9a88d. README.md says how its answers are kept."""

import hashlib
from typing import NamedTuple

import numpy as np

import weibsim

COMMIT = "aa9a88d"

# NumPy draws binomials by inversion up to a mean of 30, and by the BTPE algorithm past that.
INVERSION, BTPE = "inversion", "BTPE"
_BINOMIALS = {INVERSION: [(8, 0.6), (12, 0.5), (40, 0.2)], BTPE: [(100, 0.5), (400, 0.75)]}


def binomial_fingerprints():
    found = {}
    for algorithm, parameters in _BINOMIALS.items():
        rng = np.random.Generator(np.random.SFC64(0))
        draws = [rng.binomial(*each, 300_000) for each in parameters]
        found[algorithm] = hashlib.sha256(np.array(draws, dtype="<i8").tobytes()).hexdigest()
    return found


class Case(NamedTuple):
    """Study keys or options, and the `binomials` algorithms on whose streams the answer rests."""

    given: dict
    binomials: tuple = ()


def engine(name, **defaults):
    return lambda *binomials, **keys: Case({"engine": name, **defaults, **keys}, binomials)


_weibull = engine("weibull", replicates=300, seed=7, shape=2, scale=100, targets=["shape", "b10"])
_exponential = engine("exponential", replicates=2000, seed=7, test_time=1)
_bathtub = engine(
    "bathtub", replicates=200, seed=7, characteristic_life=[4.45, 0.72, 1.21], exponents=[0.5, 6]
)
_positions, _order_statistics = engine("plotting-positions"), engine("order-statistics")

ANY_SUSPENSIONS = ["mle", "mle-unbiased", "rrx", "rry", "wls"]
ESTIMATORS = [*ANY_SUSPENSIONS, "gls", "blue", "two-point"]
POSITIONS = ["benard", "median", "mean", "hazen", "blom", "mischke", "expected", "weibull-1967"]
RANKS = ["gls@2-6", "blue@2+4+7", "rrx:hazen@3-7", "wls@1-3+6"]
BATHTUB_ESTIMATORS = ["least-squares", "nonnegative", "mle", "restricted", "exposure"]
EXPONENTIAL_LIMITS = ["exact", "exact-unconditional", "chi2-2c", "chi2-2c+1", "chi2-2c+2"]
EXPONENTIAL_LIMITS += ["binomial"]
_EVERY_RULE = [f"rry:{rule}" for rule in POSITIONS]
_PAIR = {"estimators": ["rrx", "mle"]}
_TYPE_1, _RANDOM = {"scheme": "type-1", "censoring": 0.4}, {"scheme": "random", "censoring": 0.4}
_AUTO = {"replicates": "auto", "precision": "1.5%", "max_replicates": 12_000}
_MISSIONS = {"window": [0.15, 0.8], "missions": [0.05, 0.3]}
# A block holds at most 65,536 replicates, and a task four blocks.
_BLOCKS, _TASKS = {"replicates": 70_000}, {"replicates": 270_000}

STUDIES = {
    "complete": _weibull(sample_size=8, estimators=ESTIMATORS),
    "type-2": _weibull(sample_size=[3, 15], censoring=0.5, estimators=ESTIMATORS),
    "type-1": _weibull(INVERSION, sample_size=8, **_TYPE_1, estimators=ESTIMATORS),
    "random": _weibull(sample_size=8, **_RANDOM, estimators=ANY_SUSPENSIONS),
    "positions": _weibull(sample_size=9, censoring=0.3, estimators=_EVERY_RULE, targets="b10"),
    "positions-random": _weibull(sample_size=9, **_RANDOM, estimators=_EVERY_RULE, targets="b10"),
    "ranks": _weibull(sample_size=10, censoring=0.2, estimators=RANKS, layout="ranking"),
    "ranks-type-1": _weibull(INVERSION, sample_size=12, **_TYPE_1, estimators=RANKS),
    "shapes-and-targets": _weibull(
        shape=[0.5, 3],
        scale=[1, 40],
        sample_size=12,
        censoring=0.25,
        **_PAIR,
        targets=["shape", "scale", "inverse_shape", "b0.1", "b50"],
        factor=1.5,
        chart_metrics=["bias", "within_rate"],
    ),
    "shapes-type-1": _weibull(INVERSION, shape=[0.5, 3], sample_size=12, **_TYPE_1, **_PAIR),
    "shapes-random": _weibull(shape=[0.5, 3], sample_size=12, **_RANDOM, **_PAIR, factor=2),
    "defaults": Case({"engine": "weibull", "shape": 2, "sample_size": 6, "estimators": "mle"}),
    "tasks-type-2": _weibull(**_TASKS, sample_size=6, censoring=0.4, **_PAIR, factor=2),
    "blocks-type-1": _weibull(INVERSION, **_BLOCKS, sample_size=8, **_TYPE_1, **_PAIR),
    "blocks-random": _weibull(**_BLOCKS, sample_size=6, **_RANDOM, **_PAIR),
    # Past 181 draws a replicate, a batch is drawn transposed; past 32, a block is shorter.
    "large-type-2": _weibull(replicates=1100, sample_size=[150, 2500], censoring=0.2, **_PAIR),
    "large-type-1": _weibull(BTPE, sample_size=[100, 400], **_TYPE_1, **_PAIR),
    "large-random": _weibull(replicates=900, sample_size=[150, 2500], **_RANDOM, **_PAIR),
    "one-a-batch": _weibull(replicates=5, sample_size=40_000, **_PAIR),
    "auto": _weibull(**_AUTO, sample_size=[4, 30], censoring=0.25, **_PAIR),
    "auto-type-1": _weibull(INVERSION, **_AUTO, sample_size=30, **_TYPE_1, **_PAIR),
    "auto-random": _weibull(**_AUTO, sample_size=30, **_RANDOM, **_PAIR),
    "catalano-replay": _weibull(
        replay="catalano-1973",
        seed=0,
        replicates=20,
        shape=[1, 4],
        sample_size=[5, 20],
        censoring=[0.4, 0],
        estimators=["rry:mean", "rry:benard"],
        targets=["shape", "scale"],
    ),
    "exponential": _exponential(
        mean_life=2,
        test_time=[0.3, 3],
        sample_size=[2, 15],
        alpha=[0.05, 0.2],
        targets=["mean_life", "reliability"],
    ),
    "exponential-tasks": _exponential(**_TASKS, sample_size=4),
    "exponential-large": _exponential(replicates=6000, sample_size=400),
    "exponential-auto": _exponential(**_AUTO | {"precision": "6%"}, sample_size=10, alpha=0.1),
    "crawford-layout": _exponential(layout="crawford-1987", sample_size=[2, 5]),
    "bathtub": _bathtub(
        sample_size=30, censoring=[0, 0.2], **_MISSIONS, estimators=BATHTUB_ESTIMATORS
    ),
    "bathtub-exponents": _bathtub(
        characteristic_life=None,
        theta=[[0.5, 1.4, 0.3], [0, 1, 0.5]],
        fit_exponents=[[0.4, 5]],
        sample_size=20,
        estimators=["least-squares", "mle"],
    ),
    "bathtub-blocks": _bathtub(**_BLOCKS, sample_size=8, estimators="least-squares"),
    "bathtub-large": _bathtub(sample_size=400, estimators=["nonnegative", "mle"]),
    "bathtub-auto": _bathtub(**_AUTO, sample_size=40, estimators="nonnegative"),
    "leithead-replay": _bathtub(
        replay="leithead-1970",
        seed=[5461, 13579],
        replicates=30,
        characteristic_life=[445, 72, 121],
        sample_size=100,
        window=[15, 80],
        missions=[1, 30],
        estimators=["least-squares", "restricted"],
    ),
    "plotting-positions": _positions(sample_size=[1, 6], patterns=["x s x s x", "s x x"]),
    "mischke-layout": _positions(layout="mischke-1979", sample_size=4, patterns=["x s x x"]),
    "order-statistics": _order_statistics(sample_size=8, censoring=[0, 0.25]),
    "order-statistics-ranks": _order_statistics(sample_size=[10, 600], estimators="gls@2-6"),
}
del STUDIES["bathtub-exponents"].given["characteristic_life"]

_TWO_SHAPES = {"shape": [1, 3], **_PAIR, "factor": 1.5}
_STEPS = {"replicates": "auto", "precision": "0.1%", "max_replicates": 6000}
# Each was interrupted after so many tasks: within its second cell, with the first one finished.
INTERRUPTED = {
    "type-2": (_weibull(**_TWO_SHAPES, **_TASKS, sample_size=[4, 5], censoring=0.25), 3),
    "type-2-auto": (_weibull(**_TWO_SHAPES, **_STEPS, sample_size=[12, 20], censoring=0.25), 5),
    "type-1": (_weibull(INVERSION, **_TWO_SHAPES, **_STEPS, sample_size=[12, 20], **_TYPE_1), 5),
    "random": (_weibull(**_TWO_SHAPES, **_STEPS, sample_size=[12, 20], **_RANDOM), 5),
    "exponential": (_exponential(**_TASKS, sample_size=[2, 5], alpha=[0.05, 0.1]), 3),
    "bathtub": (
        _bathtub(**_STEPS, sample_size=[20, 25], **_MISSIONS, estimators=BATHTUB_ESTIMATORS[::2]),
        5,
    ),
}

_LIVES = [11, 19, 26, 34, 41, 52, 58, 73]
_times, _intervals = weibsim.LifeData.from_times, weibsim.LifeData.from_intervals
_EARLY_AND_LATE = [0.02, 0.1, 0.5, 1.5, 4, 9, 17, 28, 40, 52, 61, 68, 73, 77, 80, 83, 86, 90]
DATA = {
    "complete": _times(_LIVES),
    "type-2": _times([*_LIVES, 73], [1] * 8 + [0], [1] * 8 + [5]),
    "type-1": _times([*_LIVES, 80], [1] * 8 + [0], [1] * 8 + [5]),
    "random": _times([*_LIVES, 5, 30, 45, 90], [1] * 8 + [0] * 4, [1] * 8 + [1, 2, 1, 2]),
    "grouped": _intervals([0, 20, 40, 60, 80], [20, 40, 60, 80, np.inf], [5, 11, 12, 7, 5]),
    "overlapping": _intervals(
        [0, 10, 25, 30, 44, 50, 60], [20, 35, 50, np.inf, 44, 90, np.inf], [2, 3, 4, 2, 1, 3, 2]
    ),
    "no-failure": _times([80], [0], [6]),
    "threshold": _times(50 + 10 * (-np.log1p(-(np.arange(25) + 0.5) / 25)) ** (1 / 3)),
    "bathtub": _times(_EARLY_AND_LATE),
}
_KINDS = ["complete", "type-2", "type-1", "random", "grouped", "overlapping"]
_WEIBULL_METHODS = {
    **dict.fromkeys(["complete", "type-2", "type-1"], (*ESTIMATORS, "rry:mean", *RANKS[:2])),
    "random": ["mle", "rrx", "rry", "wls", "rrx:mischke"],
    "grouped": ["mle", "rry", "rrx", "wls", "gls", "wls-v"],
    "overlapping": ["mle"],
}


def _fits():
    for kind, methods in _WEIBULL_METHODS.items():
        for method in methods:
            yield kind, {"method": method, "replicates": 1000}
        yield kind, {"intervals": "likelihood-ratio"}
    for kind in _KINDS[:4]:
        for method in ("mle", "rrx"):
            yield kind, {"method": method, "intervals": "bootstrap", "replicates": 1000, "seed": 3}
    yield "type-2", {"confidence": 0.8, "b_life": [0.1, 63.2]}
    yield "random", {"intervals": "likelihood-ratio", "confidence": 0.99}
    for kind in (*_KINDS, "threshold"):
        yield kind, {"model": "weibull3"}
    for kind in (*_KINDS, "no-failure"):
        yield kind, {"model": "exponential"}
    for method in EXPONENTIAL_LIMITS:
        yield "type-1", {"model": "exponential", "method": method}
        yield "complete", {"model": "exponential", "method": method, "test_time": 80}
    for method in ("exact-unconditional", "chi2-2c+2", "binomial"):
        yield "no-failure", {"model": "exponential", "method": method}
    for kind in _KINDS:
        yield kind, {"model": "bathtub", "exponents": [0.5, 4], "b_life": 10}
    yield "bathtub", {"model": "bathtub", "exponents": [0.5, 6], "b_life": 10, "age": 5}
    yield "bathtub", {"model": "bathtub", "b_life": []}


def label(options):
    return " ".join(f"{key}={value}" for key, value in options.items())


FITS = {
    f"{kind} {label(options)}": Case(
        {"data": DATA[kind], "at": 30, **options},
        (INVERSION,) if kind in ("type-1", "grouped") and "replicates" in options else (),
    )
    for kind, options in _fits()
}

_PRECISION = {"shape": 2, "factor": 1.6, "replicates": 2000}
_DEMONSTRATION = {"model": "exponential", "mean_life": 1000, "true_life": 3000}
PLANS = {
    "complete": Case({**_PRECISION, "estimator": "rrx", "scale": 500, "seed": 3}),
    "type-2": Case({**_PRECISION, "failed": 0.6}),
    "type-1": Case({**_PRECISION, **_TYPE_1, "target": "shape"}, (INVERSION,)),
    "random": Case({**_PRECISION, **_RANDOM, "target": "scale", "factor": 1.3}),
    "pooled": Case({**_PRECISION, "target": "shape", "factor": 1.09, "estimator": "rry"}),
    "default-replicates": Case({"shape": 3, "factor": 2.5, "confidence": 0.8, "estimator": "rrx"}),
    "demonstration-units": Case({**_DEMONSTRATION, "test_time": 500}),
    "demonstration-time": Case({**_DEMONSTRATION, "units": 10, "power": 0.7, "confidence": 0.95}),
}
