"""`--by`: a fit for each group, and whether the groups differ."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from weibsim.caveat import Caveat
from weibsim.data.lifedata import LifeData
from weibsim.fitting.estimates import Counted, Fit, without_unused
from weibsim.fitting.finishing import each_fit
from weibsim.fitting.homogeneity import CHI_SQUARE, PERMUTATION, GroupComparison, compare
from weibsim.fitting.models import Fitter
from weibsim.fitting.modes import with_modes
from weibsim.reading import Reading

# With fewer failures than this in a group, the statistic is not yet chi-square.
_FEW_FAILURES = 20


@dataclass(frozen=True)
class GroupedFit(Counted):
    """A fit for each value of the column `by`. A group that has no estimate has an `error`."""

    model: str
    method: str
    by: str
    data: LifeData = field(repr=False)
    groups: Mapping[str, Fit]
    comparison: GroupComparison
    warnings: Sequence[Caveat]
    read_as: str
    # How the p-value was found: by "permutation", by "simulation", or from "chi-square".
    comparison_method: str | None = None

    def as_dict(self) -> dict[str, Any]:
        """What `weibsim fit --by COLUMN --format json` prints."""
        names = "model", "method", "by", "units", "failures", "read_as", "comparison_method"
        return {
            **{name: getattr(self, name) for name in names},
            "warnings": list(self.warnings),
            "warning_codes": self.warning_codes,
            "groups": {name: fit.as_dict() for name, fit in self.groups.items()},
            "comparison": self.comparison._asdict(),
        }


def fit_groups(reading: Reading, by: str, fitter: Fitter, method: str) -> GroupedFit:
    cases = [
        (data, with_modes(fitter, reading, reading.group_modes.get(name, {})), method)
        for name, data in reading.groups.items()
    ]
    fits = each_fit(reading, cases)
    tested = [used for data in reading.groups.values() if (used := without_unused(data)).units]
    model = None if reading.modes else fitter.regular_model
    comparison, how = GroupComparison(), None
    if model and len(tested) > 1:
        comparison, how = compare(tested, model, fitter.request)
    return GroupedFit(
        model=fitter.name,
        method=method,
        by=by,
        data=reading.data,
        groups=dict(zip(reading.groups, fits, strict=True)),
        comparison=comparison,
        warnings=list(_warnings(how, tested, fitter)),
        read_as=reading.description,
        comparison_method=how,
    )


def _why_not_compared(groups: int, fitter: Fitter) -> str:
    if groups < 2:
        return "there is only one"
    if fitter.request.options["modes"]:
        return "to compare them in one mode, give --status-column COLUMN --failed MODE instead"
    if fitter.regular_model is None:
        return f"a {fitter.name} likelihood is unbounded, so use --model weibull for that"
    return "together they have no estimate"


def _warnings(how: str | None, groups: Sequence[LifeData], fitter: Fitter) -> Iterator[Caveat]:
    shares_failed = {group.failures / group.units for group in groups}
    if shares_failed == {0, 1}:
        yield Caveat(
            "groups-may-be-modes",
            "In each group, all the units failed or none did. If the groups are failure modes, "
            "these fits are wrong, as each leaves out the units that outlived its mode. Give "
            "--modes in place of --by.",
        )
    if how is None:
        reason = _why_not_compared(len(groups), fitter)
        yield Caveat("groups-not-compared", f"The groups were not compared: {reason}.")
    elif how != PERMUTATION:
        yield Caveat(
            "p-value-rests-on-model",
            f"The p-value rests on the {fitter.name} model, as the units had different tests, or "
            "are too few or too many to permute. If the model is even a little wrong, groups that "
            "are alike will seem to differ too often.",
        )
    if how == CHI_SQUARE and min(group.failures for group in groups) < _FEW_FAILURES:
        yield Caveat(
            "rough-p-value",
            f"The p-value is only rough: a group has under {_FEW_FAILURES} failures, and these "
            "tests are too large or too irregular to simulate.",
        )
