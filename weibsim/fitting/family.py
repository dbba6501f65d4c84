"""The fit of a log-location-scale family, by any of the estimators that the studies score."""

import math
from collections.abc import Iterator

import numpy as np

from weibsim.caveat import Caveat
from weibsim.data.lifedata import LifeData
from weibsim.data.samples import (
    MAX_RANKED_FAILURES,
    CensoredRows,
    FirstFailures,
    as_samples,
)
from weibsim.designs.as_run import STOPS_AT_A_FAILURE
from weibsim.distributions.family import Model
from weibsim.errors import InputError, NoEstimateError
from weibsim.estimators.base import Estimator
from weibsim.estimators.registry import estimator_fault
from weibsim.fitting.estimates import Fit, Request
from weibsim.fitting.limits import Inference
from weibsim.intervals.base import Analysis
from weibsim.intervals.bootstrap import MOST_SIMULATED
from weibsim.montecarlo.experiment import Experiment
from weibsim.targets import NAMED_TARGETS

_BIAS_REPLICATES = 20_000
_NOTICEABLE_BIAS = 0.015
_TWO_INSPECTIONS = "two inspections with different fractions"


def fit_family(data: LifeData, model: Model, estimator: Estimator, request: Request) -> Fit:
    family, is_free = model.family, model.sigma is None
    if is_free:
        require_spread(data)
    _require_defined(data, model, estimator)
    as_run = data
    if estimator.claims_unbiased_shape and request.stopping.rule in STOPS_AT_A_FAILURE:
        # It picks its factor by the look of the stop, which must be as in the bootstrap samples.
        stopped = np.minimum(data.left, data.left[data.is_failure][-1])
        as_run = LifeData(stopped, data.right, data.count, data.entry)
    inference = Inference.of(as_run, estimator, model, request)
    analysis = inference.analysis
    if data.failures and not analysis.fitted.is_estimated.item():
        raise _no_estimate(data, estimator, model)
    parameters = [NAMED_TARGETS[name] for name in family.parameters]
    estimated = [each for each in parameters if is_free or each.rises_with_life]
    fields = inference.fields([*estimated, *request.targets])
    fields["warnings"] += _bias_warnings(analysis, request.seed)
    fields["warnings"] += no_failure_warnings(data, request.tail)
    return Fit(
        family.name,
        estimator.name,
        data,
        request.confidence,
        request.formula(family.formula),
        log_likelihood=analysis.likelihood.at(analysis.fitted).item() if data.failures else 0.0,
        **fields,
    )


def no_failure_warnings(data: LifeData, tail: float) -> Iterator[Caveat]:
    if not data.failures:
        yield Caveat(
            "no-failure",
            "No unit failed, so there is no finite estimate, only a lower limit. Its one-sided "
            f"confidence is {100 * (1 - tail):g}%.",
        )


def require_spread(data: LifeData) -> None:
    """Refuse data whose likelihood rises for ever with the shape, saying why."""
    has_failed = ~data.is_suspension
    if not has_failed.any():
        raise NoEstimateError(
            "no finite estimate: no unit failed, so the data only bound the life from below; "
            "if you know the Weibull shape, --shape X gives that bound"
        )
    if data.left.max() > data.right[has_failed].min():
        return
    if data.is_interval.any():
        reason = "one instant fits every interval, as when all the failures share one interval"
    elif data.failures == 1:
        reason = "the only failure is the last time in the data"
    else:
        reason = "all the failures are at the same time, and no unit outlived them"
    raise NoEstimateError(
        f"no finite estimate: {reason}, so the larger the shape the better it fits; "
        "get failures at different times, or give a known Weibull shape with --shape X"
    )


def _require_defined(data: LifeData, model: Model, estimator: Estimator) -> None:
    ranks_each_failure = not (data.is_interval.any() or estimator.takes(CensoredRows))
    if ranks_each_failure and data.failures > MAX_RANKED_FAILURES:
        raise InputError(
            f"{estimator.name} takes at most {MAX_RANKED_FAILURES:,} failures; use mle"
        )
    fault = estimator_fault(estimator, type(as_samples(data)), model)
    if fault := fault or estimator.size_fault(data.units, data.failures):
        raise InputError(fault)
    if estimator.highest_rank_needed > data.failures:
        raise InputError(
            f"{estimator.name} names a rank past the {data.failures} failures; lower it"
        )


def _no_estimate(data: LifeData, estimator: Estimator, model: Model) -> NoEstimateError:
    if not estimator.maximises_likelihood:
        needs = estimator.needs
        if data.is_interval.any():
            points = "an inspection with a fraction" if model.sigma else _TWO_INSPECTIONS
            needs = f"{points} failed, between none and all"
        known = "" if model.sigma else ", or a known Weibull shape with --shape X"
        return NoEstimateError(
            f"no estimate: {estimator.name} needs {needs}; try --method mle{known}"
        )
    known = "or give a known Weibull shape with --shape X"
    if data.is_truncated:
        return NoEstimateError(
            "no finite estimate: past the entry ages the hazard falls too fast for this model, so "
            f"the smaller the shape the better it fits; check the entry ages, {known}"
        )
    return NoEstimateError(
        "no finite estimate: the fraction failed does not rise with time, so the smaller the "
        f"shape the better it fits; check the left and right columns, {known}"
    )


def _bias_warnings(analysis: Analysis, seed: int) -> Iterator[Caveat]:
    """The bias left in a shape that claims to have none, on simulations of this very test."""
    estimator, data_set = analysis.estimator, analysis.data_sets[0]
    if not estimator.claims_unbiased_shape or data_set.data.failures > MOST_SIMULATED:
        return
    design = data_set.as_run.design
    if design is None or (design.pivotal and design.gives is FirstFailures):
        return
    shape = NAMED_TARGETS["shape"]
    truth = analysis.fitted.take(0)
    experiment = Experiment(truth, design, analysis.model, (estimator,), (shape,))
    replicates = min(_BIAS_REPLICATES, 4_000_000 // experiment.draws)
    (fits,) = experiment.fit(experiment.draw(np.random.default_rng(seed), replicates))
    ratios = np.exp(experiment.errors(shape, fits)[fits.is_estimated])
    bias, error = ratios.mean() - 1, ratios.std() / math.sqrt(ratios.size)
    if abs(bias) > _NOTICEABLE_BIAS:
        yield Caveat(
            "biased-shape",
            f"{estimator.name} is not quite unbiased on such a test: in {ratios.size:,} simulated "
            f"tests, its shape was {abs(bias):.1%} too {'high' if bias > 0 else 'low'} "
            f"on average (Monte Carlo error {error:.1%}).",
        )
