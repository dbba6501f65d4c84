"""The rules that class a printed figure against the one computed here."""

import math
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from scipy.stats import binom

# The chance that a faultless paper has any figure outside its Monte Carlo range.
FALSE_ALARM = 0.05

Range = tuple[float, float]


class Verdict(StrEnum):
    SAME_DIGITS = "same-digits"
    ROUNDING = "rounding"
    MONTE_CARLO = "monte-carlo"
    KNOWN = "known"
    CAUSE_UNKNOWN = "cause-unknown"
    UNEXPLAINED = "unexplained"


class Computed(NamedTuple):
    """Our figure.

    If the paper's is a count in so many `trials`, whose random numbers are lost, then `value` is
    the expected count, and `simulated` is the count in our own trials.
    """

    value: float
    trials: int = 0
    simulated: float = math.nan


class Discrepancy(NamedTuple):
    """A `printed` figure that we do not reproduce, and the digits that we expect in its place."""

    printed: str
    expected: str
    verdict: Verdict
    reason: str


class Judgement(NamedTuple):
    """`allowed` is the range in which a printed figure would agree with ours."""

    verdict: Verdict
    allowed: Range
    reason: str = ""


def number(printed: str) -> float:
    """NaN for a bound such as <0.03, or where an asterisk hides the leading digits."""
    return math.nan if printed.startswith(("*", "<", ">")) else float(printed)


@dataclass(frozen=True)
class Rules:
    """One paper's rules.

    `precision` is the relative precision of its arithmetic, or None if its digits must match.
    `simulated_figures` is how many of its figures share the chance of a false alarm.
    """

    precision: float | None
    simulated_figures: int

    def judge(self, printed: str, ours: Computed, known: Discrepancy | None = None) -> Judgement:
        low, high = allowed = self._allowed(printed, ours)
        if ours.trials and not low <= ours.simulated <= high:
            reason = f"Our simulation gave {ours.simulated:g}."
        elif known is None:
            return Judgement(_agreement(printed, ours, allowed), allowed)
        elif printed != known.printed:
            reason = f"A discrepancy is listed here, but for a printed {known.printed}."
        elif abs(ours.value - float(known.expected)) <= _half_digit(known.expected):
            return Judgement(known.verdict, allowed, known.reason)
        else:
            reason = f"A listed discrepancy, but we expect to compute {known.expected}."
        return Judgement(Verdict.UNEXPLAINED, allowed, reason)

    def _allowed(self, printed: str, ours: Computed) -> Range:
        half = _half_digit(printed)
        if ours.trials:
            # Bonferroni's share, which holds however the figures are correlated.
            tail = FALSE_ALARM / self.simulated_figures / 2
            low, high = binom.ppf([tail, 1 - tail], ours.trials, ours.value / ours.trials).tolist()
            return low - half, high + half
        if math.isnan(number(printed)):
            return math.nan, math.nan
        # Three halves: our figure rounds to the printed one, or to a neighbour.
        slack = half if self.precision is None else max(3 * half, self.precision * abs(ours.value))
        return ours.value - slack, ours.value + slack


def _agreement(printed: str, ours: Computed, allowed: Range) -> Verdict:
    if printed.startswith(("<", ">")):
        bound = float(printed[1:])
        holds = ours.value < bound if printed[0] == "<" else ours.value > bound
        return Verdict.ROUNDING if holds else Verdict.UNEXPLAINED
    if not allowed[0] <= number(printed) <= allowed[1]:
        return Verdict.UNEXPLAINED
    if ours.trials:
        return Verdict.MONTE_CARLO  # even if the digits are the same, which is then luck
    same = abs(number(printed) - ours.value) <= _half_digit(printed)
    return Verdict.SAME_DIGITS if same else Verdict.ROUNDING


def _half_digit(figure: str) -> float:
    """Half a unit in the last place shown."""
    return 0.5 * 10.0 ** int(Decimal(figure.lstrip("*<>")).as_tuple().exponent)
