"""Test plans as text."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import yaml

from weibsim.designs.schemes import RandomCensoring, TypeI, TypeII
from weibsim.engines.table import Column, Entry, Table, percent
from weibsim.montecarlo.performance import Measure
from weibsim.planning.exponential_demonstration import METHOD, DemonstrationPlan
from weibsim.planning.precision_plan import PrecisionPlan
from weibsim.planning.questions import Plan
from weibsim.planning.weibull_demonstration import USUAL_POWER, ReliabilityPlan
from weibsim.report.document import Document, Drawing, Section, Verbatim, warnings_section
from weibsim.report.numbers import significant
from weibsim.report.printout import WIDTH
from weibsim.text import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PASS_ROWS = 12
_STOPS = {
    TypeII: "stop at failure {failures:g}",
    TypeI: "stop when {percent}% are expected to have failed ({failures:g} failures)",
    RandomCensoring: "expect {failures:g} failures, the rest suspended at random",
}
_RISK = (
    "Risk is the chance of passing with just the required life. These figures are exact, with no "
    "Monte Carlo error."
)
_SHAPE = Column("shape", digits=".6g")


def plan_document(plan: Plan) -> Document:
    def plot() -> "Figure":
        from weibsim.report.plan_plot import plan_figure

        return plan_figure(plan)

    if isinstance(plan, PrecisionPlan):
        answer, tables, afterwards = _precision(plan)
    elif isinstance(plan, ReliabilityPlan):
        answer, tables, afterwards = _reliability(plan)
    else:
        answer, tables, afterwards = _mean_life(plan)
    return Document(
        [
            Section("Answer", answer, "finding"),
            warnings_section([f"Warning: {text}" for text in plan.warnings]),
            Section("Plot", [Drawing(plot)]),
            Section("This plan and others", tables),
            Section("What next", [afterwards]),
        ]
    )


_Parts = tuple[list[str], list[Table], Verbatim]


def _precision(plan: PrecisionPlan) -> _Parts:
    study = yaml.safe_dump(plan.study, sort_keys=False).rstrip()
    return (
        [_answer(plan), _expectations(plan)],
        [_nearby(plan), _other_shapes(plan)],
        Verbatim("To confirm it, give this study to weibsim run:", study),
    )


def _answer(plan: PrecisionPlan) -> str:
    goal, chosen, assurance = plan._goal, plan.chosen, percent(plan._goal.assurance)
    if chosen.test_time:
        stop = f"stop at time {chosen.test_time:.10g} (expect {chosen.failures:,.1f} failures)"
    else:
        share = f"{100 * (1 - chosen.censoring):g}"
        stop = _STOPS[plan._test.stop.scheme].format(failures=chosen.failures, percent=share)
    met = f"{goal.target.name} is then within a factor of {goal.factor:g} of the truth"
    if goal.on_limits:
        met = (
            f"the {percent(goal.confidence)}% limits on {goal.target.name} then span at most a "
            f"factor of {goal.factor:g} each way"
        )
    chance = significant(100 * chosen.chance, max(3, len(assurance)))
    return (
        f"Test {counted(chosen.units, 'unit')}, and {stop}. By {goal.estimator.name}, {met} "
        f"{chance}% of the time; {assurance}% was asked for."
    )


def _expectations(plan: PrecisionPlan) -> str:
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


def _chance_column(plan: PrecisionPlan) -> Column:
    return Column("chance", f"% within {plan._goal.factor:g}", digits=".2f", error=True)


def _nearby(plan: PrecisionPlan) -> Table:
    goal, is_timed = plan._goal, bool(plan.test_time)
    columns = [
        *map(Column, ("plan", "units")),
        Column("test_time", digits=".10g") if is_timed else Column("suspended"),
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


def _needed(found: str, value: float | None) -> Entry:
    if value is None:
        return "out of reach"
    return int(value) if found == "units" else f"{value:.10g}"


def _needed_column(found: str) -> Column:
    return Column("needed", f"{found.replace('_', ' ')} needed")


def _span(ends: Sequence[float]) -> str:
    return " to ".join(f"{end:.10g}" for end in dict.fromkeys(ends))


def _other_shapes(plan: PrecisionPlan) -> Table:
    columns = [_SHAPE, Column("failures", digits=".1f"), _chance_column(plan)]
    columns += [Column("duration", "duration, 5% to 95%"), _needed_column(plan.found)]
    rows: list[list[Entry]] = [
        [
            *(each.shape, each.failures, Measure(each.chance, each.chance_mcse).times(100)),
            *(_span(each.duration_range), _needed(plan.found, each.needed)),
        ]
        for each in plan.shapes
    ]
    return Table(
        "shapes",
        "This test, if the shape is a quarter lower or higher",
        columns,
        rows,
        [_shape_note(plan)],
    )


def _shape_note(plan: PrecisionPlan) -> str:
    return (
        f"The plan is only as good as the assumed shape, {plan._goal.product.shape:g}. The other "
        "rows keep the scale, and come from shorter simulations."
    )


def _reliability(plan: ReliabilityPlan) -> _Parts:
    claim, chosen = plan._claim, plan.chosen
    allowed, time = claim.allowed_failures, f"{chosen.test_time:.10g}"
    failing = (
        f"at most {allowed:,} {'fail' if allowed > 1 else 'fails'}" if allowed else "none fails"
    )
    answer = (
        f"Test {counted(chosen.units, 'unit')} for {time} each. If {failing}, that "
        f"shows a reliability of {percent(claim.reliability)}% at {claim.at:.10g} with "
        f"{percent(claim.confidence)}% one-sided confidence, given a shape of {claim.shape:g}. To "
        f"pass {percent(USUAL_POWER)}% of the time, the product must last "
        f"{significant(chosen.life_ratio_needed, 3)} times as long as that requires."
    )
    judging = (
        f"To judge the test, count the failures by {time}: it passes if {failing}. "
        "Count a unit that left early as a failure. Adding units or time after a failure voids "
        "the confidence. For the reliability that the data do show:"
    )
    command = _fit_command(f"--shape {claim.shape:g} --at {claim.at:.10g}", claim.confidence)
    return [answer], _reliability_tables(plan), Verbatim(judging, command)


def _reliability_tables(plan: ReliabilityPlan) -> list[Table]:
    claim, risk = plan._claim, Column("risk", "risk %", digits=".2f")
    decimals = max(2, math.ceil(-math.log10(1 - claim.reliability)) + 1)
    lives = Table(
        "lives",
        "The chance of passing",
        [
            Column("life_ratio", "true life over required"),
            Column("scale", "true scale"),
            Column(
                "reliability", f"true reliability at {claim.at:.10g}, %", digits=f".{decimals}f"
            ),
            Column("chance", "% that pass", digits=".1f"),
        ],
        [[e.life_ratio, e.scale, 100 * e.reliability, 100 * e.chance] for e in plan.true_lives],
    )
    nearby = Table(
        "plans",
        "Nearby plans",
        [
            *map(Column, ("plan", "units")),
            *(Column("test_time", digits=".10g"), Column("allowed_failures"), risk),
            Column("life_ratio", f"life over required to pass {percent(USUAL_POWER)}%"),
        ],
        [
            [
                *("this" if each == plan.chosen else "", each.units, each.test_time),
                *(each.allowed_failures, 100 * each.risk, each.life_ratio_needed),
            ]
            for each in plan.neighbours
        ],
        [_RISK],
    )
    shapes = Table(
        "shapes",
        "This test, if the shape is a quarter lower or higher",
        [_SHAPE, risk, _needed_column(plan.found)],
        [[each.shape, 100 * each.risk, _needed(plan.found, each.needed)] for each in plan.shapes],
    )
    return [lives, nearby, shapes]


def _fit_command(options: str, confidence: float) -> str:
    """Broken, if need be, so that a shell still reads it."""
    lines = ["  weibsim fit DATA"]
    for option in f"{options} --side lower --confidence {percent(confidence)}%".split("--")[1:]:
        if len(lines[-1] + option) > WIDTH - 5:
            lines.append("   ")
        lines[-1] += f" --{option.strip()}"
    return " \\\n".join(lines)


def _mean_life(plan: DemonstrationPlan) -> _Parts:
    wanted, chosen = plan.as_dict()["wanted"], plan.chosen
    answer = (
        f"Test {counted(chosen.units, 'unit')} for {chosen.test_time:.10g} each, replacing none. "
        f"If the true mean life is {wanted['true_life']:g}, then {chosen.power:.1%} of such tests "
        f"show at least {wanted['required']:g} with {percent(wanted['confidence'])}% "
        f"one-sided confidence, by {METHOD.name}."
    )
    columns = [*map(Column, ("plan", "units")), Column("test_time", digits=".10g")]
    columns += [Column(name, f"{name} %", digits=".2f") for name in ("power", "risk")]
    rows: list[list[Entry]] = [
        [
            "this" if each == chosen else "",
            *(each.units, each.test_time, 100 * each.power, 100 * each.risk),
            each.expected_failures,
        ]
        for each in plan.neighbours
    ]
    nearby = Table("plans", "Nearby plans", [*columns, Column("expected_failures")], rows, [_RISK])
    judging = _fit_command(
        f"--model exponential --method {METHOD.name} --test-time {chosen.test_time:.10g}",
        wanted["confidence"],
    )
    by_fit = f"Or see whether this gives a mean life of at least {wanted['required']:g}:"
    return [answer], [nearby, _pass_rule(plan)], Verbatim(by_fit, judging)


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
