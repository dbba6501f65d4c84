"""The keys of a `plotting-positions` study."""

import re
from collections.abc import Iterator
from typing import Annotated, ClassVar

from pydantic import Field

from weibsim.engines.papers import PRESENTATIONS
from weibsim.estimators.positions import RULES
from weibsim.study.fields import Choice, Grid, Name
from weibsim.study.model import Rule, SampleSizes, Study, one_seed
from weibsim.text import quoted

FAILURE = "x"
LONGEST_PATTERN = 1000


def _pattern(text: str) -> str:
    pattern = "".join(text.lower().split()).replace("f", FAILURE)
    if not re.fullmatch(f"[xs]{{1,{LONGEST_PATTERN}}}", pattern) or FAILURE not in pattern:
        raise ValueError(
            f"{quoted(text)} is not a pattern; in time order write x for a failure and s for a "
            f"suspension, as in 'x s x x', with at least one x and at most {LONGEST_PATTERN} units"
        )
    return pattern


def _has_work(
    sample_size: tuple[int, ...] | None, patterns: tuple[str, ...] | None
) -> Iterator[str]:
    if not sample_size and not patterns:
        yield "is missing; list sample sizes, patterns or both"


class PositionsStudy(Study):
    """Plotting positions for complete samples, and for patterns of suspensions."""

    rules: ClassVar[tuple[Rule, ...]] = (*Study.rules, one_seed, _has_work)

    sample_size: SampleSizes | None = None
    positions: Annotated[
        tuple[Annotated[str, Choice(RULES)], ...], Grid(), Field(description="The rules")
    ] = RULES
    patterns: Annotated[
        Annotated[tuple[Annotated[str, Name(_pattern, ("x s x x",))], ...], Grid()] | None,
        Field(description="Units in time order: x a failure, s a suspension"),
    ] = None
    layout: Annotated[
        str,
        Choice(("standard", *PRESENTATIONS["plotting-positions"])),
        Field(description="How the charts are laid out"),
    ] = "standard"

    @property
    def cell_count(self) -> int:
        return len(self.sample_size or ()) + len(self.patterns or ())

    @property
    def row_count(self) -> int:
        units = sum(self.sample_size or ()) + sum(map(len, self.patterns or ()))
        return 2 * units * len(self.positions)
