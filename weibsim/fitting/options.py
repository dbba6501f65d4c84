"""The options of `fit`. `--help` loads this file, so a check imports any numerics when it runs."""

import pkgutil
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, TypedDict

from weibsim.reading.options import GroupKeyword, ModesKeyword, ReadKeywords
from weibsim.study.fields import Choice, Number
from weibsim.study.options import (
    CONFIDENCE,
    POSITIVE,
    REPLICATES,
    SEED,
    WORKERS,
    Option,
    Typed,
    declared,
    deferred,
    each_of,
    one_of,
)

ALL, MLE = "all", "mle"

_MODEL = "Which distribution?"
_LIFE = "How long will a unit last?"
_FLEET = "How many will fail?"
_LIMITS = "How sure are the figures?"

_model = one_of("weibsim.fitting.models:MODELS", ALL)
_interval_method = deferred("weibsim.intervals.registry:parse_interval_method")
stopping_rule = one_of("weibsim.designs.as_run:STOPPING_RULES")


def _exponents(pair: Any) -> Any:
    return pkgutil.resolve_name("weibsim.bathtub.fit:read_exponents")(pair)


def _percentage(value: Any) -> float:
    return Number(1e-9, 99.9999).read(str(value).removesuffix("%"))


def _time_or_zero(value: Any) -> float:
    time = Number(0, POSITIVE.high).read(value)
    return time and POSITIVE.read(value)


class _ModelKeywords(TypedDict, total=False):
    """These two, and `by`, decide what type `fit` returns, so its overloads name them."""

    model: Annotated[
        str,
        Option(
            _MODEL,
            "NAME",
            "weibull, lognormal, loglogistic, weibull3, exponential, bathtub, or all to compare "
            "models.",
            _model,
            default="weibull",
        ),
    ]
    method: Annotated[
        str, Option(_MODEL, "NAME", "An estimator, such as rrx:mean, or all.", default=MLE)
    ]


class _AnalysisKeywords(TypedDict, total=False):
    shape: Annotated[
        Typed | None,
        Option(_MODEL, "X", "A known Weibull shape. It needs no failure.", Number(0.01, 1000).read),
    ]
    exponents: Annotated[
        Sequence[Typed] | None,
        Option(_MODEL, "L,M", "Fix the bathtub model's two exponents.", _exponents, many=True),
    ]
    b_life: Annotated[
        Typed | Iterable[Typed],
        Option(
            _LIFE,
            "P,...",
            "The ages by which these percentages fail.",
            each_of(_percentage),
            default=(1, 10, 50),
            many=True,
        ),
    ]
    at: Annotated[
        Typed | Iterable[Typed],
        Option(
            _LIFE,
            "T,...",
            "The reliability at these times.",
            each_of(_time_or_zero),
            default=(),
            many=True,
        ),
    ]
    age: Annotated[
        Typed | None,
        Option(
            _LIFE,
            "T",
            "For a unit in service: --at counts from this age, and so does the mean remaining "
            "life.",
            _time_or_zero,
        ),
    ]
    forecast: Annotated[
        Typed | Iterable[Typed] | None,
        Option(
            _FLEET,
            "T,...",
            "The failures to expect among the survivors in the next T, with bounds.",
            each_of(POSITIVE.read),
            many=True,
        ),
    ]
    warranty: Annotated[
        Typed | None,
        Option(_FLEET, "AGE", "The forecast counts only failures up to this age.", POSITIVE.read),
    ]
    confidence: Annotated[
        Typed,
        Option(_LIMITS, "P", "Two-sided confidence of the limits.", CONFIDENCE.read, default=0.9),
    ]
    side: Annotated[
        str,
        Option(
            _LIMITS,
            "lower|upper",
            "Give that limit alone, at --confidence.",
            Choice(("both", "lower", "upper")).read,
            default="both",
        ),
    ]
    intervals: Annotated[
        str | None,
        Option(
            _LIMITS,
            "NAME",
            "auto (default), pivotal, calibrated, likelihood-ratio, wald or bootstrap.",
            _interval_method,
        ),
    ]
    design: Annotated[
        str | None,
        Option(
            _LIMITS,
            "NAME",
            "How the test stopped: failure-stopped, progressive, time-stopped, own-ages or "
            "inspected.",
            stopping_rule,
        ),
    ]
    test_time: Annotated[
        Typed | None,
        Option(_LIMITS, "T", "The planned end of a test stopped by the clock.", POSITIVE.read),
    ]
    rounded: Annotated[
        str | None,
        Option(
            _LIMITS,
            "up|nearest|down|no",
            "Failure times were rounded that way, so fit each as an interval. A failure logged at "
            "the check that found it was rounded up.",
            Choice(("up", "nearest", "down", "no")).read,
        ),
    ]
    step: Annotated[
        Typed | None,
        Option(
            _LIMITS,
            "X",
            "With --rounded: to a multiple of X. The default is the grid that the times lie on.",
            POSITIVE.read,
        ),
    ]
    replicates: Annotated[
        int | str | None, Option(_LIMITS, "N", "How many tests to simulate.", REPLICATES.read)
    ]
    seed: Annotated[int | str, Option(_LIMITS, "N", "The random seed.", SEED.read, default=0)]
    workers: Annotated[
        int | str | None, Option(_LIMITS, "N", "The most cores to use.", WORKERS.read)
    ]


class FitOptions(_AnalysisKeywords, ModesKeyword, ReadKeywords):
    """The keywords of `fit` that leave its return type alone."""


FIT_OPTIONS = declared(_ModelKeywords, _AnalysisKeywords, ModesKeyword, GroupKeyword, ReadKeywords)
