"""Which findings a result gets, and the notes that say how they were reached."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from weibsim.bathtub.estimators import BATHTUB_ESTIMATORS
from weibsim.bathtub.study import BathtubStudy
from weibsim.engines.life.comparison import CLEAR_LEAD
from weibsim.engines.life.keys import ExperimentStudy
from weibsim.report.findings import exact
from weibsim.report.findings.estimates import estimate_findings
from weibsim.report.findings.limits import FALSE_ALARM, limit_findings
from weibsim.store.result import Result

_SCOPE = "These findings hold for this study's own truths and tests."
_RMSE = "RMSE is the root mean square error."
_LOG_RMSE = "Log RMSE is that of ln(estimate / true): roughly the relative error."
_LEADS = (
    f"A lead or a bias counts beyond {CLEAR_LEAD} Monte Carlo errors. Rivals are compared sample "
    "by sample where a ranking or a verdict is tabled; elsewhere their errors are taken as "
    "independent, which can hide a small lead."
)
_MISSES = (
    "A lower limit misses when it is above the truth: for a life or a reliability, the unsafe "
    f"side. It is said to miss too often by a binomial test at {FALSE_ALARM:.1%} over all its "
    "cases; 'give or take' is two Monte Carlo errors of the claimed rate."
)
_REPLAY = "This is a replay, with the paper's own generator and the slips of its program."
_EXACT = "These figures are computed with no simulation."


class Findings(NamedTuple):
    sentences: list[str]
    method: list[str]


def findings(result: Result) -> Findings:
    sentences, method = _BY_ENGINE[result.study.engine](result)
    replay = [_REPLAY] if dict(result.study).get("replay") else []
    return Findings(sentences, [" ".join([*replay, *method])])


def _experiment(result: Result) -> Findings:
    study = result.study
    assert isinstance(study, ExperimentStudy)
    sentences = [*limit_findings(result, study), *estimate_findings(result, "log_rmse")]
    method = [_SCOPE, _RMSE, _LOG_RMSE, _LEADS]
    return Findings(sentences, [*method, _MISSES] if study.intervals else method)


def _bathtub(result: Result) -> Findings:
    study = result.study
    assert isinstance(study, BathtubStudy)
    caveats = [caveat for name in study.estimators if (caveat := BATHTUB_ESTIMATORS[name].caveat)]
    if not study.missions and study.assumed_exponents != (study.exponents,):
        caveats.append("Under wrong exponents a theta's error says little; add missions to judge.")
    return Findings([*estimate_findings(result, "rmse"), *caveats], [_SCOPE, _RMSE, _LEADS])


def _exactly(make: Callable[[Result], Iterable[str]]) -> Callable[[Result], Findings]:
    return lambda result: Findings(list(make(result)), [_EXACT])


_BY_ENGINE = {
    "life": _experiment,
    "weibull": _experiment,
    "bathtub": _bathtub,
    "exponential": _exactly(exact.exponential_findings),
    "order-statistics": _exactly(exact.efficiency_findings),
    "plotting-positions": _exactly(exact.position_findings),
}
