"""What was asked of the release fcf9fb2: what was new in it. README.md says how it is kept."""

import numpy as np
from release.cases_aa9a88d import DATA, INVERSION, Case, engine, label

import weibsim

COMMIT = "fcf9fb2"


def declare_plugins():
    @weibsim.estimator("log-moments", equivariant=True)
    def log_moments(data):
        logs = np.log(data.failure_times)
        shape = np.pi / np.sqrt(6) / logs.std(ddof=1)
        return {"shape": shape, "scale": np.exp(logs.mean() + np.euler_gamma / shape)}

    @weibsim.estimator("rayleigh", batched=True)
    def rayleigh(batch):
        failures = (batch.count * batch.is_failure).sum(axis=1)
        squares = (batch.count * batch.left**2).sum(axis=1)
        return {"shape": 2, "scale": np.sqrt(squares / np.where(failures, failures, np.nan))}

    @weibsim.interval("first-two")
    def first_two(data, target, confidence):
        first, second = np.sort(data.failure_times)[:2]
        return first * (1 - confidence), second


_WEIBULL = {"family": "weibull", "shape": 2, "scale": 1000}
_LOGNORMAL = {"family": "lognormal", "median": 830, "sigma": 0.6}
_EARLY = {"family": "weibull", "shape": 0.7, "scale": 9000}
_TRUTHS = [
    {**_WEIBULL, "location": 100},
    _LOGNORMAL,
    {"family": "exponential", "mean_life": 1000},
    {"family": "loglogistic", "shape": 3, "scale": 830},
    {"name": "two modes", "competing": [_EARLY, _WEIBULL]},
    {"mixture": [{**_EARLY, "share": 1}, {**_WEIBULL, "share": 4}]},
]
_TYPE_2, _TIMED = {"censoring": "40%"}, {"stop_at": 900}
_DESIGNS = [
    _TIMED,
    {"censoring": 0.3, "scheme": "random"},
    {"ages": [400, 900, "never"], "shares": [2, 1, 1], "stop_at_failure": 6},
    {"ages": [600, 1200], "entry": [100, 600]},
    {"inspections": [400, 800, 1200]},
    {"group_size": 3},
    {"removals": [0, 2, 0, 3, 1]},
]
_PAIR = {"estimators": ["mle", "rrx"]}
_STEPS = {"replicates": "auto", "precision": "0.1%", "max_replicates": 6000}
_SIMULATED_LIMITS = {"replicates": 40, "interval_replicates": 99, "confidence": 0.8}
_life = engine("life", replicates=200, seed=7, truth=_WEIBULL, sample_size=12)
_weibull = engine("weibull", replicates=200, seed=7, shape=[1, 3], scale=100, sample_size=10)

STUDIES = {
    "truths": _life(truth=_TRUTHS, design=_TYPE_2, targets=["b10", "mean_life"]),
    "designs": _life(INVERSION, design=_DESIGNS, targets=["shape", "b10"]),
    "models": _life(
        truth=[_WEIBULL, _LOGNORMAL],
        design=_TYPE_2,
        model=["weibull", "lognormal", "loglogistic"],
        **_PAIR,
        targets=["b1", "reliability@500"],
    ),
    "estimators": _life(
        design=_TYPE_2,
        estimators=["mle", "mle-unbiased", "rry", "gls"],
        factor=1.5,
        chart_metrics=["median", "rmse", "within_rate"],
    ),
    "auto": _life(**_STEPS | {"precision": "2%"}, sample_size=[5, 30], **_PAIR),
    "intervals": _life(
        design=_TYPE_2, intervals=["wald", "likelihood-ratio", "pivotal"], targets=["shape", "b10"]
    ),
    "simulated-intervals": _life(
        INVERSION,
        **_SIMULATED_LIMITS,
        design=[_TYPE_2, _TIMED, {"inspections": [400, 800, 1200]}],
        intervals=["auto", "calibrated", "bootstrap"],
    ),
    "assumed-shapes": _life(
        design=_TYPE_2, assumed_shape=["estimated", 1.5, 2], intervals="pivotal"
    ),
    "chi-square": _life(INVERSION, design=_TIMED, assumed_shape=2, intervals="chi-square"),
    "weibull-intervals": _weibull(
        censoring=0.3, **_PAIR, targets=["mean_life", "reliability@50"], intervals="wald"
    ),
    "plugins": _life(estimators=["mle", "log-moments", "rayleigh"], intervals="first-two"),
    "zero-failures": Case(
        {"engine": "exponential", "replicates": 500, "test_time": 0.3, "sample_size": 4}
        | {"estimators": ["mle", "chi2-2c+2", "binomial"], "zero_failures": "as-fit"}
    ),
}

# Each was interrupted after so many tasks, with a cell partly done.
INTERRUPTED = {
    "life": (_life(**_STEPS, sample_size=[8, 12], design=_TYPE_2, **_PAIR, factor=1.5), 5),
    "intervals": (_life(**_STEPS, sample_size=[8, 12], intervals=["wald", "pivotal"]), 5),
    "plugins": (_life(replicates=500, sample_size=[5, 8], estimators=["mle", "log-moments"]), 3),
}

# No stop is close behind a failure, and no failure time is round.
_LIVES = [11.3, 19.7, 26.1, 34.9, 41.2, 52.6, 58.4, 73.8]
_times = weibsim.LifeData.from_times
_DATA = {
    "complete": _times(_LIVES),
    "type-2": _times([*_LIVES, 73.8], [1] * 8 + [0], [1] * 8 + [5]),
    "type-1": _times([*_LIVES, 100], [1] * 8 + [0], [1] * 8 + [5]),
    "progressive": _times([*_LIVES, 19.7, 41.2, 73.8], [1] * 8 + [0] * 3, [1] * 8 + [2, 1, 3]),
    "random": _times([*_LIVES, 5, 30, 45, 90], [1] * 8 + [0] * 4, [1] * 8 + [1, 2, 1, 2]),
    "entry": _times([*_LIVES, 100], [1] * 8 + [0], [1] * 8 + [5], [0, 0, 10, 0, 10, 30, 0, 30, 10]),
    "grouped": DATA["grouped"],
    "no-failure": DATA["no-failure"],
    "lots": {
        "hours": [*_LIVES, 100, 38.2, 55.9, 67.1, 81.3, 92.7, 100, 100],
        "status": ["failed"] * 8 + ["suspended"] + ["failed"] * 5 + ["suspended"] * 2,
        "lot": ["a"] * 9 + ["b"] * 7,
    },
}
_SIMULATED = {"replicates": 2000}


def _fits():
    for kind in ("complete", "type-2", "type-1", "progressive", "random", "entry", "grouped"):
        yield kind, _SIMULATED
        yield kind, {"model": "exponential", **_SIMULATED}
    for kind in ("type-2", "type-1", "grouped", "no-failure"):
        yield kind, {"shape": 2, **_SIMULATED}
    for model in ("lognormal", "loglogistic"):
        yield "type-2", {"model": model, "method": "rrx", **_SIMULATED}
        yield "random", {"model": model, **_SIMULATED}
    yield "random", {"intervals": "wald", "side": "upper"}
    yield "random", {"intervals": "likelihood-ratio", "age": 20}
    yield "random", {"intervals": "likelihood-ratio", "model": "all"}
    yield "random", {"method": "mle-unbiased", **_SIMULATED}
    yield "type-2", {"side": "lower", "age": 20, **_SIMULATED}
    yield "type-2", {"design": "time-stopped", **_SIMULATED}
    yield "type-2", {"method": "all", **_SIMULATED}
    yield "type-2", {"method": "rayleigh", **_SIMULATED}
    yield "complete", {"test_time": 100, **_SIMULATED}
    yield "complete", {"method": "log-moments", **_SIMULATED}
    yield "complete", {"intervals": "first-two"}
    yield "lots", {"by": "lot", **_SIMULATED}
    yield "lots", {"by": "lot", "shape": 2, **_SIMULATED}


# Their simulated figures are compared by their errors, so NumPy's streams do not matter.
FITS = {
    f"{kind} {label(options)}": Case({"data": _DATA[kind], "at": 30, "b_life": 10, **options})
    for kind, options in _fits()
}

_GOAL = {"shape": 2, "scale": 1000, "replicates": 2000}
_RELIABILITY = {"shape": 2, "reliability": 0.9, "at": 1000}
PLANS = {
    "factor": Case({**_GOAL, "factor": 1.8, "failed": 0.6}),
    "precision": Case({**_GOAL, "precision": 2, "assurance": 0.8, "failed": 0.6}),
    "fixed-time": Case({**_GOAL, "factor": 2, "test_time": 800}),
    "fixed-units": Case({**_GOAL, "factor": 2, "units": 16}),
    "reliability-units": Case({**_RELIABILITY, "test_time": 1500}),
    "reliability-time": Case({**_RELIABILITY, "units": 12, "allowed_failures": 1}),
    "mean-life": Case({"model": "exponential", "mean_life": 1000, "true_life": 4000, "units": 6}),
}
