"""The document of each kind of plan."""

import math
from collections.abc import Sequence
from functools import singledispatch

import yaml

from weibsim.designs.schemes import RandomCensoring, TypeI, TypeII
from weibsim.engines.table import Column, Entry, Table, percent
from weibsim.intervals.exponential import CHI2_2C_PLUS_2
from weibsim.montecarlo.performance import Measure
from weibsim.planning.base import Plan
from weibsim.planning.demonstration import USUAL_POWER, Claim, ReliabilityPlan
from weibsim.planning.exponential_demonstration import METHOD, DemonstrationPlan
from weibsim.planning.precision_plan import PrecisionPlan
from weibsim.report.document import Block, Document, Drawing, Section, Verbatim, warnings_section
from weibsim.report.fit_answer import method_in_words
from weibsim.report.numbers import significant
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
_OTHER_SHAPES = "This test, if the shape is a quarter lower or higher"
_SHAPE_COLUMN = Column("shape", digits=".6g")
_TIME_COLUMN = Column("test_time", digits=".10g")
_RISK_COLUMN = Column("risk", "risk %", digits=".2f")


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


def _needed_column(found: str) -> Column:
    return Column("needed", f"{in_words(found)} needed")


def _needed(found: str, value: float | None) -> Entry:
    if value is None:
        return "out of reach"
    return int(value) if found == "units" else f"{value:.10g}"


def _fit_command(options: str, confidence: float) -> str:
    return f"  weibsim fit DATA {options} --side lower --confidence {percent(confidence)}%"


@plan_document.register
def _precision(plan: PrecisionPlan) -> Document:
    study = yaml.safe_dump(plan.study, sort_keys=False).rstrip()
    return _document(
        plan,
        [_precision_answer(plan), _expected_limits(plan)],
        "precision_figure",
        [_nearby_precisions(plan), _precision_by_shape(plan)],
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


def _span(ends: Sequence[float]) -> str:
    return " to ".join(f"{end:.10g}" for end in dict.fromkeys(ends))


def _chance_column(plan: PrecisionPlan) -> Column:
    return Column("chance", f"% within {plan._goal.factor:g}", digits=".2f", error=True)


def _nearby_precisions(plan: PrecisionPlan) -> Table:
    goal, is_timed = plan._goal, bool(plan.test_time)
    columns = [
        Column("plan"),
        Column("units"),
        _TIME_COLUMN if is_timed else Column("suspended"),
        Column("failures", digits=".1f" if is_timed else ".6g"),
        _chance_column(plan),
        Column("factor", f"factor met {percent(goal.assurance)}% of the time", error=True),
        Column("duration", "expected duration"),
    ]
    rows: list[list[Entry]] = [
        [
            "this" if each is plan.chosen else "",
            each.units,
            each.test_time or f"{percent(each.censoring)}%",
            each.failures,
            Measure(each.chance, each.chance_mcse).times(100),
            Measure(each.factor, each.factor_mcse),
            each.duration,
        ]
        for each in plan.neighbours
    ]
    note = (
        f"A test that gives no {'limits' if goal.on_limits else 'estimate'} counts as a miss. "
        f"Duration is in the unit of --scale, which is {goal.product.scale:g} here."
    )
    return Table("plans", "Nearby plans", columns, rows, [note])


def _precision_by_shape(plan: PrecisionPlan) -> Table:
    columns = [_SHAPE_COLUMN, Column("failures", digits=".1f"), _chance_column(plan)]
    columns += [Column("duration", "duration, 5% to 95%"), _needed_column(plan.found)]
    rows: list[list[Entry]] = []
    for each in plan.shapes:
        chance = Measure(each.chance, each.chance_mcse).times(100)
        needed = _needed(plan.found, each.needed)
        rows.append([each.shape, each.failures, chance, _span(each.duration_range), needed])
    note = (
        f"The plan is only as good as the assumed shape, {plan._goal.product.shape:g}. The other "
        "rows keep the scale, and come from shorter simulations."
    )
    return Table("shapes", _OTHER_SHAPES, columns, rows, [note])


@plan_document.register
def _by_count(plan: ReliabilityPlan) -> Document:
    tables = [_chances_of_passing(plan), _nearby_demonstrations(plan)]
    if plan.shapes:
        columns = [_SHAPE_COLUMN, _RISK_COLUMN, _needed_column(plan.found)]
        rows = [[e.shape, 100 * e.risk, _needed(plan.found, e.needed)] for e in plan.shapes]
        tables.append(Table("shapes", _OTHER_SHAPES, columns, rows))
    return _document(plan, [_count_answer(plan)], "count_figure", tables, _judging(plan))


def _failing(claim: Claim) -> str:
    most = claim.allowed_failures
    return f"at most {most:,} {'fail' if most > 1 else 'fails'}" if most else "none fails"


def _reliability_digits(claim: Claim) -> str:
    """Enough, as a percentage, to show how far a better product is from 100%."""
    return f".{max(2, math.ceil(-math.log10(1 - (claim.reliability or 0))) + 1)}f"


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
        needed = format(100 * chosen.reliability_needed, _reliability_digits(claim))
        needs = f"have a reliability of {needed}%"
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
    claim, lives = plan._claim, plan.true_lives
    columns: dict[Column, list[Entry]] = {}
    if not claim.is_pass_fail:
        columns[Column("life_ratio", "true life over required")] = [e.life_ratio for e in lives]
    if claim.shape:
        columns[Column("scale", "true scale")] = [each.scale for each in lives]
    if claim.mean_life:
        means = [claim.mean_life * (each.life_ratio or 1) for each in lives]
        columns[Column("mean_life", "true mean life")] = list(means)
    else:
        heading = f"true reliability{f' at {claim.at:.10g}' if claim.at else ''}, %"
        column = Column("reliability", heading, digits=_reliability_digits(claim))
        columns[column] = [100 * each.reliability for each in lives]
    columns[Column("chance", "% that pass", digits=".1f")] = [100 * each.chance for each in lives]
    rows = list(zip(*columns.values(), strict=True))
    return Table("lives", "The chance of passing", list(columns), rows)


def _nearby_demonstrations(plan: ReliabilityPlan) -> Table:
    claim, tests, to_pass = plan._claim, plan.neighbours, f"to pass {percent(USUAL_POWER)}%"
    columns: dict[Column, list[Entry]] = {
        Column("plan"): ["this" if each == plan.chosen else "" for each in tests],
        Column("units"): [each.units for each in tests],
        _TIME_COLUMN: [each.test_time for each in tests],
        Column("allowed_failures"): [each.allowed_failures for each in tests],
        _RISK_COLUMN: [100 * each.risk for each in tests],
    }
    if claim.is_pass_fail:
        del columns[_TIME_COLUMN]
        column = Column("needed", f"reliability % {to_pass}", digits=_reliability_digits(claim))
        columns[column] = [100 * each.reliability_needed for each in tests]
    else:
        column = Column("needed", f"life over required {to_pass}")
        columns[column] = [each.life_ratio_needed for each in tests]
    rows = list(zip(*columns.values(), strict=True))
    return Table("plans", "Nearby plans", list(columns), rows, [_RISK])


@plan_document.register
def _by_limit(plan: DemonstrationPlan) -> Document:
    claim, chosen = plan._claim, plan.chosen
    answer = (
        f"Test {counted(chosen.units, 'unit')} for {chosen.test_time:.10g} each, replacing none. "
        f"If the true mean life is {claim.true_life:g}, then {chosen.power:.1%} of such tests "
        f"show at least {claim.required:g} with {percent(claim.confidence)}% one-sided confidence, "
        f"by the {METHOD.name} limit."
    )
    columns = [Column("plan"), Column("units"), _TIME_COLUMN]
    columns += [Column("power", "power %", digits=".2f"), _RISK_COLUMN, Column("expected_failures")]
    rows: list[list[Entry]] = [
        [
            "this" if each == chosen else "",
            each.units,
            each.test_time,
            100 * each.power,
            100 * each.risk,
            each.expected_failures,
        ]
        for each in plan.neighbours
    ]
    tables = [Table("plans", "Nearby plans", columns, rows, [_RISK]), _pass_rule(plan)]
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
