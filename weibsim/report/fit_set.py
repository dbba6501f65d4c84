"""One shape for whatever `fit` returns: a fit, a list of fits, or a fit for each group."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Self

from weibsim.data.lifedata import LifeData
from weibsim.fitting.estimates import Fit, Request
from weibsim.fitting.groups import GroupedFit
from weibsim.fitting.homogeneity import PERMUTATION, GroupComparison
from weibsim.text import printable

Found = Fit | Sequence[Fit] | GroupedFit

_LONGEST_NAME = 20


@dataclass(frozen=True)
class FitSet:
    """Fits of the same `data`, or of its groups, each labelled by what they `differ_in`.

    Only groups have the column that they are `by`, a `comparison`, and `warnings` of the whole.
    """

    differ_in: Literal["method", "model", "group", "mode", "without"]
    labelled: Mapping[str, Fit]
    data: LifeData
    by: str = ""
    comparison: GroupComparison = field(default_factory=GroupComparison)
    warnings: Sequence[str] = ()
    is_permuted: bool = False

    @classmethod
    def of(cls, found: Found) -> Self:
        if isinstance(found, GroupedFit):
            groups = dict(zip(_short_names(found.groups), found.groups.values(), strict=True))
            whole = found.data, found.by, found.comparison, found.warnings
            return cls("group", groups, *whole, found.comparison_method == PERMUTATION)
        fits = [found] if isinstance(found, Fit) else found
        if fits[0].rank:
            return cls("model", {fit.model: fit for fit in fits}, fits[0].data)
        return cls("method", {fit.method: fit for fit in fits}, fits[0].data)

    @classmethod
    def of_modes(cls, whole: Fit) -> Self:
        modes = dict(zip(_short_names(whole.modes), whole.modes.values(), strict=True))
        return cls("mode", modes, whole.data)

    @property
    def worked(self) -> dict[str, Fit]:
        """Those with no error. There is always one."""
        return {label: fit for label, fit in self.labelled.items() if not fit.error}

    @property
    def first(self) -> Fit:
        """The best model, the default method, or the first group with a fit."""
        return next(iter(self.worked.values()))

    @property
    def request(self) -> Request:
        assert self.first._request is not None
        return self.first._request


def said_of(texts: Mapping[str, Iterable[str]]) -> dict[str, list[str]]:
    """From each label's texts, to each text once with its labels."""
    labels: dict[str, list[str]] = {}
    for label, own in texts.items():
        for text in own:
            labels.setdefault(text, []).append(label)
    return labels


def _short_names(names: Iterable[str]) -> list[str]:
    """Safe to show, with the middle cut out of a long one; numbered, if two then look alike."""
    half = _LONGEST_NAME // 2 - 1
    short = [
        name if len(name) <= _LONGEST_NAME else f"{name[:half]}..{name[-half:]}"
        for name in map(printable, names)
    ]
    if len(set(short)) == len(short):
        return short
    return [f"{number}:{name[1 - _LONGEST_NAME :]}" for number, name in enumerate(short, 1)]
