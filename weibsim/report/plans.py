"""The document of each kind of plan."""

import math
from collections.abc import Iterator, Sequence
from functools import singledispatch

import yaml

from weibsim.designs.schemes import RandomCensoring, TypeI, TypeII
from weibsim.engines.table import Column, Entry, Table, percent
from weibsim.intervals.exponential import CHI2_2C_PLUS_2
from weibsim.planning.base import Plan
from weibsim.planning.demonstration import USUAL_POWER, Claim, ReliabilityPlan
from weibsim.planning.exponential_demonstration import METHOD, DemonstrationPlan
from weibsim.planning.precision_plan import PrecisionPlan
from weibsim.report.document import (
    Block,
    Document,
    Drawing,
    Section,
    Verbatim,
    table_of,
    warnings_section,
)
from weibsim.report.fit_answer import method_in_words
from weibsim.report.numbers import significant
from weibsim.scalars import rounded
from weibsim.text import counted, in_words

_MOST_PASS_ROWS = 12
_STOPS = {
    TypeII: "stop at failure {failures:g}",
    TypeI: "stop when {percent}% are expected to have failed ({failures:g} failures)",
    RandomCensoring: "expect {failures:g} failures, the rest suspended at random",
}
_RISK = (
    "Risk is the chance of passing a product that only just meets the claim. These figures are "
    "exact, with no Monte Carlo error."
)
_TEST = (Column("plan"), Column("units"), Column("test_time", digits=".10g"))
_RISK_COLUMN = Column("risk", digits=".2%")


@singledispatch
def plan_document(plan: Plan) -> Document:
    """Each kind of plan registers its own, below."""
    raise NotImplementedError


def _document(
    plan: Plan, answer: Sequence[str], figure: str, tables: Sequence[Table], afterwards: Block
) -> Document:
    """`figure` names a function of plan_plot.py."""
    return Document(
        [
            Section("Answer", answer, "finding"),
            warnings_section([f"Warning: {text}" for text in plan.warnings]),
            Section("Plot", [Drawing.by(f"weibsim.report.plan_plot:{figure}", plan)]),
            Section("This plan and others", tables),
            Section("What next", [afterwards]),
        ]
    )


def _nearby(plan: Plan, columns: Sequence[Column], note: str) -> Table:
    tests = [{**vars(e), "plan": "this" if e == plan.chosen else ""} for e in plan.neighbours]
    return table_of("Nearby plans", [*_TEST, *columns], tests, note)


def _by_shape(
    plan: PrecisionPlan | ReliabilityPlan, columns: Sequence[Column], *notes: str
) -> Table:
    cases = [dict(vars(each)) for each in plan.shapes]
    for case in cases:
        case["needed"] = f"{case['needed']:.10g}" if case["needed"] else "out of reach"
        case["duration_range"] = _span(case.get("duration_range", ()))
    needed = Column("needed", f"{in_words(plan.found)} needed")
    title = "This test, if the shape is a quarter lower or higher"
    return table_of(title, [Column("shape", digits=".6g"), *columns, needed], cases, *notes)


def _span(ends: Sequence[float]) -> str:
    return " to ".join(f"{rounded(end, 6):.10g}" for end in dict.fromkeys(ends))


def _fit_command(options: str, confidence: float) -> str:
    return f"  weibsim fit DATA {options} --side lower --confidence {percent(confidence)}%"


@plan_document.register
def _precision(plan: PrecisionPlan) -> Document:
    study = yaml.safe_dump(plan.study, sort_keys=False).rstrip()
    return _document(
        plan,
        [_precision_answer(plan), _expected_limits(plan)],
        "precision_figure",
        list(_precision_tables(plan)),
        Verbatim("To confirm it, give this study to weibsim run:", study),
    )


def _precision_answer(plan: PrecisionPlan) -> str:
    goal, chosen, assurance = plan._goal, plan.chosen, percent(plan._goal.assurance)
    if chosen.test_time:
        stop = f"stop at time {chosen.test_time:.10g} (expect {chosen.failures:,.1f} failures)"
    else:
        share = f"{100 * (1 - chosen.censoring):g}"
        stop = _STOPS[plan._test.stop.scheme].format(failures=chosen.failures, percent=share)
    target, factor = in_words(goal.target.name), f"a factor of {goal.factor:g}"
    if goal.on_limits:
        met = f"{percent(goal.confidence)}% limits on {target} then span at most {factor} each way"
    else:
        met = f"estimate of {target} is then within {factor} of the truth"
    chance = significant(100 * chosen.chance, max(3, len(assurance)))
    return (
        f"Test {counted(chosen.units, 'unit')}, and {stop}. By "
        f"{method_in_words(goal.estimator.name)}, the {met} {chance}% of the time; {assurance}% "
        "was asked for."
    )


def _expected_limits(plan: PrecisionPlan) -> str:
    goal, limits = plan._goal, plan.limits
    typical = "be unbounded or missing"
    if limits.precision_factor < math.inf:
        typical = f"span a factor of {significant(limits.precision_factor, 3)} each way"
    text = f"The {percent(limits.confidence)}% limits from weibsim fit will typically {typical}"
    if not goal.on_limits:
        text += (
            f", and be within {goal.factor:g} in {limits.chance:.0%} of tests (Monte Carlo error "
            f"{100 * limits.chance_mcse:.1f})"
        )
    text += (
        f". That factor is sqrt(upper / lower), from the {limits.method} limits of "
        f"{limits.tests:,} simulated tests."
    )
    if len(set(plan.duration_range)) > 1:
        text += f" Nine tests in ten will last from {_span(plan.duration_range)}."
    return text


def _precision_tables(plan: PrecisionPlan) -> Iterator[Table]:
    goal = plan._goal
    failures = Column("failures", digits=".1f" if plan.test_time else ".6g")
    chance = Column("chance", f"within {goal.factor:g}", digits=".2%", error=True)
    factor = Column("factor", f"factor met {percent(goal.assurance)}% of the time", error=True)
    columns = [failures, chance, factor, Column("duration", "expected duration")]
    if not plan.test_time:
        decimals = len(percent(plan.chosen.censoring).partition(".")[2])
        columns.insert(0, Column("censoring", "suspended", digits=f".{decimals}%"))
    yield _nearby(
        plan,
        columns,
        f"A test that gives no {'limits' if goal.on_limits else 'estimate'} counts as a miss. "
        f"Duration is in the unit of --scale, which is {goal.product.scale:g} here.",
    )
    yield _by_shape(
        plan,
        [failures, chance, Column("duration_range", "duration, 5% to 95%")],
        f"The plan is only as good as the assumed shape, {goal.product.shape:g}. The other rows "
        "keep the scale, and come from shorter simulations.",
    )


@plan_document.register
def _by_count(plan: ReliabilityPlan) -> Document:
    claim, to_pass = plan._claim, f"to pass {percent(USUAL_POWER)}%"
    if claim.is_pass_fail:
        needed = Column("reliability_needed", f"reliability {to_pass}", digits=_digits(claim))
    else:
        needed = Column("life_ratio_needed", f"life over required {to_pass}")
    nearby = _nearby(plan, [Column("allowed_failures"), _RISK_COLUMN, needed], _RISK)
    tables = [_chances_of_passing(plan), nearby]
    if plan.shapes:
        tables.append(_by_shape(plan, [_RISK_COLUMN]))
    return _document(plan, [_count_answer(plan)], "count_figure", tables, _judging(plan))


def _failing(claim: Claim) -> str:
    most = claim.allowed_failures
    return f"at most {most:,} {'fail' if most > 1 else 'fails'}" if most else "none fails"


def _digits(claim: Claim) -> str:
    """Of a reliability: enough to show how far a better product is from 100%."""
    return f".{max(2, math.ceil(-math.log10(1 - (claim.reliability or 0))) + 1)}%"


def _count_answer(plan: ReliabilityPlan) -> str:
    claim, chosen = plan._claim, plan.chosen
    length = f"{chosen.test_time:.10g}" if chosen.test_time else "one mission"
    test = f"Test {counted(chosen.units, 'unit')} for {length} each."
    if claim.is_exponential and plan.found == "test_time" and chosen.units == 1:
        test = f"Run a total time on test of {length}, shared among any number of units."
    elif claim.is_exponential:
        total = f"a total time on test of at least {plan.total_time:.10g}"
        test = f"{test.removesuffix('.')}, replacing any that fails, for {total}."
    if claim.reliability:
        shown = f"a reliability of {percent(claim.reliability)}%"
        shown += f" at {claim.at:.10g}" if claim.at else ""
    else:
        shown = f"a mean life of {claim.mean_life:.10g}"
    if claim.is_pass_fail:
        given = "whatever the distribution of life"
        needs = f"have a reliability of {chosen.reliability_needed:{_digits(claim)}}"
    else:
        given = (
            f"given a shape of {claim.shape:g}" if claim.shape else "given a constant failure rate"
        )
        needs = f"last {chosen.life_ratio_needed:.3g} times as long as that requires"
    text = (
        f"{test} If {_failing(claim)}, that shows {shown} with {percent(claim.confidence)}% "
        f"one-sided confidence, {given}. To pass {percent(USUAL_POWER)}% of the time, the product "
        f"must {needs}."
    )
    if plan.power is not None:
        text += f" With a mean life of {claim.true_life:g}, it passes {plan.power:.1%} of the time."
    return text


def _judging(plan: ReliabilityPlan) -> Block:
    claim, time = plan._claim, plan.test_time
    if claim.is_exponential:
        early = "Only the time that a unit really ran counts."
        options = f"--model exponential --method {CHI2_2C_PLUS_2.name}"
    else:
        early = "Count a unit that left early as a failure."
    rule = (
        f"The test passes if {_failing(claim)}. {early} Adding units or time to a test that has "
        "failed voids the confidence."
    )
    if claim.is_pass_fail:
        return rule
    if claim.shape:
        at = f" --at {claim.at:.10g}" if claim.at else ""
        options = f"--shape {claim.shape:g}{at} --test-time {time:.10g}"
    figure = "reliability" if claim.reliability else "mean life"
    command = _fit_command(options, claim.confidence)
    return Verbatim(f"{rule} For the {figure} that the data do show:", command)


def _chances_of_passing(plan: ReliabilityPlan) -> Table:
    claim, lives = plan._claim, [dict(vars(each)) for each in plan.true_lives]
    columns = [Column("life_ratio", "true life over required"), Column("scale", "true scale")]
    if claim.reliability:
        at = f" at {claim.at:.10g}" if claim.at else ""
        columns.append(Column("reliability", f"true reliability{at}", digits=_digits(claim)))
    elif claim.shape:
        columns.append(Column("mean_life", "true mean life"))
        lives = [life | {"mean_life": life["life_ratio"] * claim.age} for life in lives]
    else:
        columns[-1] = Column("scale", "true mean life")
    return table_of("The chance of passing", [*columns, Column("chance", digits=".1%")], lives)


@plan_document.register
def _by_limit(plan: DemonstrationPlan) -> Document:
    claim, chosen = plan._claim, plan.chosen
    answer = (
        f"Test {counted(chosen.units, 'unit')} for {chosen.test_time:.10g} each, replacing none. "
        f"If the true mean life is {claim.true_life:g}, then {chosen.power:.1%} of such tests "
        f"show at least {claim.required:g} with {percent(claim.confidence)}% one-sided confidence, "
        f"by the {METHOD.name} limit."
    )
    columns = [Column("power", digits=".2%"), _RISK_COLUMN, Column("expected_failures")]
    tables = [_nearby(plan, columns, _RISK), _pass_rule(plan)]
    options = f"--model exponential --test-time {chosen.test_time:.10g}"
    by_fit = Verbatim(
        f"Or see whether this gives a mean life of at least {claim.required:g}:",
        _fit_command(options, claim.confidence),
    )
    return _document(plan, [answer], "limit_figure", tables, by_fit)


def _pass_rule(plan: DemonstrationPlan) -> Table:
    units, time = plan.chosen.units, plan.chosen.test_time
    # With c failures the total is at least (n - c) T, so a lower bar is always cleared.
    sure = {c for c, total in plan.pass_totals.items() if total <= (units - c) * time}
    rows: list[list[Entry]] = [[f"{min(sure)} to {max(sure)}", "any"]] if sure else []
    rest = [
        [str(c), significant(total, 6)] for c, total in plan.pass_totals.items() if c not in sure
    ]
    notes = ["With any other number of failures, it fails."]
    if len(rest) > _MOST_PASS_ROWS:
        notes = [f"The list goes on to {rest[-1][0]} failures; --format json has it all."]
    columns = [Column("failures"), Column("total", "total time on test above")]
    return Table("pass", "The test passes with", columns, [*rows, *rest[:_MOST_PASS_ROWS]], notes)
