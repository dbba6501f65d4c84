"""The estimators by name, spelled `method[:positions][@ranks]`."""

from weibsim.data.samples import Samples
from weibsim.distributions.family import Model
from weibsim.estimators.base import Estimator
from weibsim.registry import Additions, Registry, lookup_key

ESTIMATORS: Registry[type[Estimator]] = Registry(
    "estimator",
    "weibsim.estimators",
    {
        "mle": "mle:MaximumLikelihood",
        "mle-unbiased": "mle:UnbiasedShape",
        "rry": "rank_regression:OnY",
        "rrx": "rank_regression:OnX",
        "wls": "rank_regression:Weighted",
        "gls": "linear:Generalised",
        "blue": "linear:BestLinearUnbiased",
        "two-point": "linear:TwoPoint",
        "wls-v": "rank_regression:OnSurvivorCounts",
    },
)
ADDED_ESTIMATORS: Additions[Estimator] = Additions()


def parse_estimator(spelling: str) -> Estimator:
    """Raises ValueError, with a hint, if the spelling names no estimator."""
    if added := ADDED_ESTIMATORS.find(spelling):
        return added
    method, positions, ranks = _parts(spelling)
    if method not in ESTIMATORS:
        raise ADDED_ESTIMATORS.unknown(ESTIMATORS, method)
    return ESTIMATORS[method].spelled(method, positions, ranks)


def is_built_in_estimator(spelling: str) -> bool:
    return any(_parts(each)[0] in ESTIMATORS for each in (spelling, lookup_key(spelling)))


def _parts(spelling: str) -> tuple[str, str | None, str | None]:
    head, at, ranks = "".join(spelling.lower().split()).replace("_", "-").partition("@")
    method, colon, positions = head.partition(":")
    return method, positions if colon else None, ranks if at else None


def estimators_for(kind: type[Samples], model: Model) -> list[Estimator]:
    every = [*map(parse_estimator, ESTIMATORS), *ADDED_ESTIMATORS]
    return [e for e in every if e.takes(kind) and e.fits(model)]


def estimator_fault(estimator: Estimator, kind: type[Samples], model: Model) -> str | None:
    """Why the estimator is not defined for such data and this model, with those that are."""
    if not estimator.takes(kind):
        where = kind.kind
    elif estimator.fits(model):
        return None
    else:
        where = f"for a {model.family.name}" if model.sigma is None else "for a known shape"
    others = ", ".join(other.name for other in estimators_for(kind, model))
    return f"{estimator.name} is not defined {where}; use {others}"
