"""A fit whose shape is taken as known (Weibayes), with what that assumption costs."""

import dataclasses
import math

import numpy as np
from scipy.special import ndtr

from weibsim.caveat import Caveat
from weibsim.data.lifedata import LifeData
from weibsim.data.samples import as_samples
from weibsim.distributions.family import Family, LogLocationScale, Model
from weibsim.errors import InputError, NoEstimateError
from weibsim.estimators.base import Estimator
from weibsim.estimators.likelihood import Likelihood
from weibsim.fitting.estimates import Fit, KnownShape, Request
from weibsim.fitting.family import fit_family
from weibsim.fitting.simulated_tests import LEVEL, monte_carlo_p, p_text
from weibsim.intervals.automatic import Automatic
from weibsim.intervals.chi_square import ChiSquare
from weibsim.intervals.estimate import Estimate
from weibsim.intervals.likelihood_ratio import Profile
from weibsim.targets import NAMED_TARGETS

_SHAPE = NAMED_TARGETS["shape"]
_OTHER_SHAPES = (0.75, 1.25)
_BOOTSTRAP_SAMPLES = 1999
# With more failures than this, the signed root is normal.
_MOST_DRAWS = 2000


def fit_known_shape(
    data: LifeData, family: Family, shape: float, estimator: Estimator, request: Request
) -> Fit:
    if not (data.failures or isinstance(request.intervals, Automatic | ChiSquare | None)):
        raise InputError("with no failure, only chi-square limits exist; leave out --intervals")
    if not (data.left > data.entry).any():
        raise NoEstimateError(
            "no finite estimate: no unit is known to have run for any time; inspect earlier"
        )

    def fit_at(shape: float) -> Fit:
        fit = fit_family(data, Model(family, 1 / shape), estimator, request)
        parameters = {_SHAPE.name: Estimate(shape), **fit.parameters}
        return dataclasses.replace(fit, parameters=parameters)

    fit, others = fit_at(shape), [fit_at(factor * shape).parameters for factor in _OTHER_SHAPES]
    mle, p_value = shape_test(data, family, shape, request)
    warnings = list(fit.warnings)
    if p_value <= LEVEL:
        alone = f"they give {mle:.3g}" if 0 < mle < math.inf else "they have no finite one"
        sentence = (
            f"The data contradict a shape of {shape:g} ({p_text(p_value)}): alone, {alone}. Every "
            "figure here rests on --shape; check it, or leave it out."
        )
        warnings.append(Caveat("shape-contradicted", sentence))
    known = KnownShape(shape, mle, p_value, others)
    return dataclasses.replace(fit, warnings=warnings, known_shape=known)


def shape_test(
    data: LifeData, family: Family, shape: float, request: Request
) -> tuple[float, float]:
    """The shape's MLE, and the two-sided p-value of the likelihood ratio for this one.

    Both are NaN if the data say nothing of the shape, or have an unbounded likelihood. Bootstrap
    samples of which that is true are left out too.
    """
    free, working = Likelihood(as_samples(data), Model(family)), math.log(shape)
    if math.isnan(observed := Profile(free, _SHAPE).signed_roots(working).item()):
        return math.nan, math.nan
    mle = 1 / free.peak.fitted.sigma.item()
    source: LogLocationScale = free.held_to(_SHAPE, working).fitted.take(0)
    design = request.stopping.as_run(data).design
    if design is None or design.draws(source) > _MOST_DRAWS:
        return mle, float(2 * ndtr(-abs(observed)))
    batches = design.draw(source, np.random.default_rng(request.seed), _BOOTSTRAP_SAMPLES)
    roots = np.hstack(
        [Profile(Likelihood(each, free.model), _SHAPE).signed_roots(working) for each in batches]
    )
    tails = monte_carlo_p(observed, roots), monte_carlo_p(-observed, -roots)
    return mle, min(2 * min(tails), 1.0)
