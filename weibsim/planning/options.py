"""The options of `plan`. `--help` loads this file, so a check imports any numerics when it runs."""

import re
from typing import Annotated, Any, TypedDict

from weibsim.study.fields import Choice, Number, Whole
from weibsim.study.options import (
    CONFIDENCE,
    REPLICATES,
    SEED,
    WORKERS,
    Option,
    Typed,
    declared,
    deferred,
    one_of,
)

_PRODUCT = "What do you expect of the product?"
_PRECISION = "How precise must the result be?"
_CLAIM = "Or what must the test demonstrate?"
_STOP = "When does the test stop?"
_SURE = "How sure must you be?"

_LIFE = Number(1e-30, 1e30).read
_factor = deferred("weibsim.engines.life.study:FACTOR.read")
_target = deferred("weibsim.targets:parse_target")
_estimator = deferred("weibsim.estimators.registry:parse_estimator")
_scheme = one_of("weibsim.designs.schemes:SCHEMES")


def _share_failed(value: Any) -> float:
    if re.fullmatch(r"1(\.0*)?|100(\.0*)? ?%", str(value)):
        return 1.0
    return Number(1e-4, 1, fraction=True).read(value)


class PlanOptions(TypedDict, total=False):
    model: Annotated[
        str,
        Option(
            _PRODUCT,
            "NAME",
            "weibull, or exponential for a constant failure rate.",
            Choice(("weibull", "exponential")).read,
            default="weibull",
        ),
    ]
    shape: Annotated[
        Typed | None, Option(_PRODUCT, "X", "Its Weibull shape.", Number(0.1, 1000).read)
    ]
    scale: Annotated[
        Typed | None,
        Option(_PRODUCT, "T", "Its Weibull scale, for --factor or --precision.", _LIFE),
    ]
    true_life: Annotated[
        Typed | None, Option(_PRODUCT, "T", "Its mean life, for --mean-life.", _LIFE)
    ]
    factor: Annotated[
        Typed | None,
        Option(_PRECISION, "X", "The estimate is within this factor of the truth.", _factor),
    ]
    precision: Annotated[
        Typed | None, Option(_PRECISION, "X", "Or: sqrt(upper / lower) of its limits is.", _factor)
    ]
    assurance: Annotated[
        Typed | None,
        Option(_PRECISION, "P", "How often --precision is met.", CONFIDENCE.read, default=0.9),
    ]
    target: Annotated[
        str | None,
        Option(_PRECISION, "NAME", "A B-life, shape, scale or mean_life.", _target, default="b10"),
    ]
    estimator: Annotated[
        str | None, Option(_PRECISION, "NAME", "Any study estimator.", _estimator, default="mle")
    ]
    reliability: Annotated[
        Typed | None,
        Option(
            _CLAIM,
            "P",
            "The reliability to show; with no --shape, by a pass/fail test.",
            Number(0.01, 1, fraction=True).read,
        ),
    ]
    at: Annotated[Typed | None, Option(_CLAIM, "T", "The age at which to show it.", _LIFE)]
    mean_life: Annotated[
        Typed | None,
        Option(
            _CLAIM, "T", "Or the mean life to show, given --shape or --model exponential.", _LIFE
        ),
    ]
    allowed_failures: Annotated[
        int | str | None,
        Option(
            _CLAIM,
            "R",
            "The test passes with so many failures.",
            Whole(0, 10_000, commas=True).read,
            default=0,
        ),
    ]
    power: Annotated[
        Typed | None,
        Option(_CLAIM, "P", "The chance of passing at --true-life.", CONFIDENCE.read, default=0.8),
    ]
    test_time: Annotated[Typed | None, Option(_STOP, "T", "At this time: find the units.", _LIFE)]
    units: Annotated[
        int | str | None,
        Option(_STOP, "N", "Or find the time for these units.", Whole(1, 10**9, commas=True).read),
    ]
    failed: Annotated[
        Typed | None,
        Option(_STOP, "P", "Or, for an estimate, when this share has failed.", _share_failed),
    ]
    censoring: Annotated[
        Typed | None,
        Option(
            _STOP, "P", "The same, by the share suspended.", Number(0, 0.9999, fraction=True).read
        ),
    ]
    scheme: Annotated[
        str | None,
        Option(_STOP, "NAME", "For a share: type-2 (default), type-1 or random.", _scheme),
    ]
    confidence: Annotated[
        Typed,
        Option(
            _SURE,
            "P",
            "Of two-sided limits or a one-sided demonstration; also how often --factor is met.",
            CONFIDENCE.read,
            default=0.9,
        ),
    ]
    replicates: Annotated[
        int | str | None, Option(_SURE, "N", "How many tests to simulate.", REPLICATES.read)
    ]
    seed: Annotated[int | str | None, Option(_SURE, "N", "The random seed.", SEED.read, default=0)]
    workers: Annotated[int | str | None, Option(_SURE, "N", "The most cores to use.", WORKERS.read)]


PLAN_OPTIONS = declared(PlanOptions)
