"""The exponential fit, with exact limits wherever the kind of test has them."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from weibsim.caveat import Caveat
from weibsim.data.lifedata import LifeData
from weibsim.designs.as_run import OWN_AGES, TIME_STOPPED, Stopping
from weibsim.designs.schemes import TypeII
from weibsim.designs.timed import StopAt
from weibsim.distributions.family import Model
from weibsim.distributions.weibull import Weibull
from weibsim.errors import InputError, NoEstimateError
from weibsim.estimators.mle import MaximumLikelihood
from weibsim.fitting.estimates import Fit, FittedLine, Noise, Request
from weibsim.fitting.family import no_failure_warnings
from weibsim.fitting.limits import Inference
from weibsim.intervals.automatic import Automatic
from weibsim.intervals.estimate import Estimate
from weibsim.intervals.exponential import (
    CHI2_2C,
    CHI2_2C_PLUS_2,
    DEFAULT_LIMITS,
    EXACT_UNCONDITIONAL,
    LIMIT_METHODS,
    LimitMethod,
    default_method,
)
from weibsim.targets import NAMED_TARGETS, Target

FORMULA = "R(t) = exp(-t / mean_life)"
_MEAN_LIFE = NAMED_TARGETS["mean_life"]


def fit_exponential(data: LifeData, method: str, request: Request) -> Fit:
    """The mean life by maximum likelihood, with the limits of one of `LIMIT_METHODS`.

    Intervals, which none of those takes, get the limits of a Weibull whose shape is known to be 1.
    """
    test = _Test.of(data, request.stopping)
    chosen = test.limit_method(LIMIT_METHODS[method])
    is_general = not isinstance(request.intervals, Automatic | None)
    if is_general and (method != DEFAULT_LIMITS.name or not data.failures):
        raise InputError(
            f"--intervals needs a failure and --method {DEFAULT_LIMITS.name}; leave it out"
        )
    if not (data.left > data.entry).any():
        raise NoEstimateError(
            "no finite estimate: every unit had failed by its first inspection; inspect earlier"
        )
    inference = Inference.of(data, MaximumLikelihood("mle"), Model(Weibull, 1.0), request)
    peak, targets = inference.analysis.likelihood.peak, [_MEAN_LIFE, *request.targets]
    if is_general or data.is_interval.any():
        fields = inference.fields(targets)
    else:
        lower, upper = test.limits(chosen, request.tail)
        life = Estimate(
            math.exp(peak.limit.mu.item()), math.nan if math.isinf(lower) else lower, upper
        )
        band = partial(_estimates, life)
        fields = {
            "parameters": dict(zip((t.name for t in targets), band(targets), strict=True)),
            "interval_method": test.describe(chosen),
            "warnings": list(test.warnings(chosen, lower, upper, request.tail)),
            "_curve": FittedLine(peak.limit.take(0), band),
        }
    _add_failure_rate(fields)
    formula, log_likelihood = request.formula(FORMULA), peak.log_likelihood.item()
    return Fit(
        "exponential",
        method,
        data,
        request.confidence,
        formula,
        log_likelihood=log_likelihood,
        **fields,
    )


class _Test(NamedTuple):
    """The data, with the `stop` of a Type I test, or whether it `is_type_2`."""

    data: LifeData
    stop: float | None
    is_type_2: bool

    @classmethod
    def of(cls, data: LifeData, stopping: Stopping) -> Self:
        if not (data.failures or stopping.test_time):
            stopping = Stopping(TIME_STOPPED)
        as_run = stopping.as_run(data)
        design = None if as_run.name == OWN_AGES else as_run.design  # a fleet's is slow to build
        stop = stopping.test_time or data.longest_time if isinstance(design, StopAt) else None
        return cls(data, stop, isinstance(design, TypeII))

    def limit_method(self, asked: LimitMethod) -> LimitMethod:
        data = self.data
        if asked is DEFAULT_LIMITS:
            # A failure logged at the very stop was only found there, and must cost something.
            is_type_1 = self.stop is not None and self.stop not in data.right
            return default_method(data.units, is_type_1=is_type_1, is_type_2=self.is_type_2)
        if data.is_interval.any():
            raise InputError(f"{asked.name} needs exact failure times; use {DEFAULT_LIMITS.name}")
        if asked.needs_type_1 and not self.stop:
            raise InputError(
                f"{asked.name} needs a Type I test, with every survivor stopped at one time after "
                f"the last failure; use {DEFAULT_LIMITS.name}, or give --test-time if such a test "
                "happened to end at a failure"
            )
        if data.failures and data.units > asked.most_units:
            raise InputError(
                f"{asked.name} takes at most {asked.most_units:,} units; use {CHI2_2C_PLUS_2.name}"
            )
        if asked.needs_failure and not data.failures:
            raise NoEstimateError(
                f"no limit: {asked.name} needs a failure; use {DEFAULT_LIMITS.name}"
            )
        return asked

    def limits(self, method: LimitMethod, tail: float) -> tuple[float, float]:
        data, unit = self.data, self.stop or 1.0
        time_on_test = float(data.count @ (data.left - data.entry)) / unit
        lower, upper = method.limits(data.units, data.failures, time_on_test, tail)
        return lower * unit, upper * unit

    def describe(self, method: LimitMethod) -> str:
        if self.is_type_2 and method is CHI2_2C:
            return "exact chi-square (complete or Type II data)"
        # With no failure, every method that has a limit gives the same one.
        return (method if self.data.failures else EXACT_UNCONDITIONAL).description

    def warnings(
        self, method: LimitMethod, lower: float, upper: float, tail: float
    ) -> Iterator[Caveat]:
        yield from no_failure_warnings(self.data, tail)
        if not (method.holds_confidence or self.is_type_2):
            yield Caveat(
                "approximate-limits",
                "Unless the test stopped at a failure, this lower limit can be too high more often "
                f"than its confidence allows; prefer --method {DEFAULT_LIMITS.name}.",
            )
        if not (self.stop and method.is_conditional):
            return
        other = self.limits(EXACT_UNCONDITIONAL, tail)
        instead = f"--method {EXACT_UNCONDITIONAL.name} gives {other[0]:.6g} to {other[1]:.6g}."
        if math.isinf(lower):
            yield Caveat(
                "no-limits",
                "The exact method has no finite limit here. The estimate is at least (n - alpha) T "
                f"= {(self.data.units - tail) * self.stop:.6g}, and given a failure, no mean life "
                f"makes such an estimate as likely as alpha = {tail:g}. {instead}",
            )
        elif lower > 1.05 * other[0] or math.isinf(upper):
            yield Caveat(
                "conditional-limits",
                "A test like this may well see no failure. The exact method leaves that out, "
                f"which raises its limits, and can leave no finite upper one. {instead}",
            )


def _estimates(mean_life: Estimate, targets: Sequence[Target]) -> list[Estimate]:
    """Every target rises with the mean life, so its limits are its values at that one's."""
    with np.errstate(divide="ignore"):
        lives = Weibull.of(np.log(mean_life), np.ones(3))
    return [Estimate(*np.asarray(target.value(lives)).tolist()) for target in targets]


def _add_failure_rate(fields: dict[str, Any]) -> None:
    life = fields["parameters"][_MEAN_LIFE.name]
    with np.errstate(divide="ignore"):
        rate, upper, lower = (1 / np.array(life)).tolist()
    first = {_MEAN_LIFE.name: life, "failure_rate": Estimate(rate, lower, upper)}
    fields["parameters"] = first | fields["parameters"]
    # The delta method, for a reciprocal.
    if mcse := fields.get("simulation_noise", {}).get(_MEAN_LIFE.name):
        fields["simulation_noise"]["failure_rate"] = Noise(
            mcse.upper * lower * lower, mcse.lower * upper * upper
        )
