"""The bathtub fit: Leithead's model by maximum likelihood, on a user's own data."""

import math
from collections.abc import Iterator, Sequence

from weibsim.bathtub import burn_in
from weibsim.bathtub.distribution import Bathtub
from weibsim.bathtub.limits import Region
from weibsim.bathtub.mle import BOUNDS, BathtubFit, fit_bathtub
from weibsim.bathtub.study import EARLY_EXPONENT, WEAR_EXPONENT
from weibsim.caveat import Caveat
from weibsim.data.lifedata import LifeData
from weibsim.fitting.caveats import few_failures_warning
from weibsim.fitting.estimates import Fit, Request
from weibsim.intervals.estimate import Estimate
from weibsim.intervals.likelihood_ratio import LikelihoodRatio
from weibsim.scalars import plain_number
from weibsim.study.options import Typed
from weibsim.targets import b_life, reliability

FORMULA = "R(t) = exp(-(theta1 t^L + theta2 t + theta3 t^M))"


def read_exponents(exponents: Sequence[Typed]) -> tuple[float, float]:
    if isinstance(exponents, str) or not hasattr(exponents, "__len__") or len(exponents) != 2:
        raise ValueError("needs two numbers, L and M, as in 0.5,6")
    early, wear = exponents
    return EARLY_EXPONENT.read(early), WEAR_EXPONENT.read(wear)


def fit_bathtub_model(
    data: LifeData, request: Request, exponents: tuple[float, float] | None
) -> Fit:
    fit, confidence = fit_bathtub(data, exponents), request.confidence
    model, age = fit.model, request.age
    region = Region(data, fit, confidence)
    parameters = region.parameter_limits()
    for name, given in zip(BOUNDS, exponents or (), strict=False):
        parameters[name] = Estimate(given)
    for percent in request.b_lives:
        parameters[b_life(percent).name] = region.life_limits(percent / 100)
    parameters["mean_life"] = Estimate(model.mean_remaining_life())
    if age is not None:
        parameters["mean_remaining_life"] = region.remaining_life_limits(age)
    for time in request.at:
        parameters[reliability(time).name] = region.reliability_limits(age or 0, time)
    parameters["lowest_hazard_age"] = Estimate(model.lowest_hazard_age())
    burn_ins, burn_in_warnings = _burn_ins(model, request.at, data.longest_time)
    parameters |= burn_ins
    return Fit(
        "bathtub",
        "mle",
        data,
        confidence,
        request.formula(FORMULA) + ("; a burn-in is of new units" if age else ""),
        parameters,
        fit.log_likelihood,
        LikelihoodRatio.name,
        [*_warnings(fit, parameters), *burn_in_warnings, *few_failures_warning(data)],
        _curve=model,
    )


def _burn_ins(
    model: Bathtub, missions: Sequence[float], longest_time: float
) -> tuple[dict[str, Estimate], list[Caveat]]:
    """Three rows for the mean life and for each mission, and the warnings that they need."""
    aims = [("", "mean_life", 0.0, burn_in.for_mean_life(model))]
    aims += [
        (f"@{plain_number(t)}", "reliability", t, burn_in.for_mission(model, t)) for t in missions
    ]
    rows: dict[str, Estimate] = {}
    extrapolated, warnings = [], []
    for suffix, aim, mission, best in aims:
        names = "best_burn_in", "burn_in_share_lost", f"burn_in_{aim}_gain"
        rows |= {name + suffix: Estimate(value) for name, value in zip(names, best, strict=True)}
        if best.length and best.length + mission > longest_time:
            extrapolated.append(names[0] + suffix)
    if any(best is burn_in.NO_BEST for *_, best in aims):
        sentence = (
            "There is no best burn-in: the fitted hazard never stops falling, so a longer one "
            "always helps the survivors and loses more units. Try a length with --age."
        )
        warnings.append(Caveat("no-best-burn-in", sentence))
    if extrapolated:
        sentence = (
            f"These burn-ins, with any mission, end past the longest time in the data, "
            f"{longest_time:g}, and rest on the model alone: {', '.join(extrapolated)}."
        )
        warnings.append(Caveat("burn-in-past-the-data", sentence))
    return rows, warnings


def _warnings(fit: BathtubFit, parameters: dict[str, Estimate]) -> Iterator[Caveat]:
    for name, bounds in BOUNDS.items() if fit.exponents_estimated else ():
        estimate, *limits = parameters[name]
        bound = f"a bound of its search, {bounds[0]:g} to {bounds[1]:g}"
        if estimate in bounds:
            yield Caveat(
                "exponent-at-bound",
                f"{name} hit {bound}, so the data did not settle it. The likelihood is unbounded "
                "as M grows; try --exponents to see what depends on it.",
            )
        elif math.isnan(estimate):
            yield Caveat("no-exponent", f"{name} has no estimate, because its theta is zero.")
        elif any(math.isclose(limit, end) for limit in limits for end in bounds):
            yield Caveat("limit-at-bound", f"A limit on {name} is {bound}, not set by the data.")
    for theta, cause in (("theta1", "early failures"), ("theta3", "wear-out")):
        if not parameters[theta].lower > 0:
            yield Caveat(
                "theta-may-be-zero",
                f"{theta} may be zero: the data do not clearly show {cause}, so the hazard may "
                "be no bathtub, and the best burn-in is not to be relied on.",
            )
