"""The models that `fit` offers, each with its own methods and options."""

import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

from weibsim.caveat import Caveat
from weibsim.data.lifedata import LifeData
from weibsim.data.samples import FirstFailures, Grouped
from weibsim.distributions.family import Model
from weibsim.distributions.registry import FAMILIES
from weibsim.distributions.weibull import Weibull
from weibsim.estimators.registry import estimators_for, parse_estimator
from weibsim.fitting import goodness
from weibsim.fitting.estimates import Fit, FittedLine, Request
from weibsim.fitting.family import fit_family
from weibsim.fitting.known_shape import fit_known_shape
from weibsim.study.fields import Choice

# Options that need a likelihood with the usual theory. `--model all` passes them on to each model.
SHARED_OPTIONS = ("intervals", "replicates", "design", "test_time", "forecast", "warranty", "modes")


@dataclass(frozen=True)
class Fitter(ABC):
    """The model `name`, as the `request` wants it. Its numerics load on first use."""

    name: str
    request: Request

    # The arguments that it takes, of those that only some models do.
    options: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def fit(self, data: LifeData, method: str) -> Fit: ...

    @abstractmethod
    def misfit(self, data: LifeData, fit: Fit) -> Iterator[Caveat]:
        """Warnings that the model does not suit the data."""

    @property
    def regular_model(self) -> Model | None:
        """Itself, if its likelihood has the usual theory, which AICc and a ratio test need."""
        return None

    def methods(self, data: LifeData | None) -> Sequence[str]:
        """What `--method all` tries, the default first."""
        return ("mle",)

    def method_name(self, spelling: str) -> str:
        """Raises ValueError, with a hint, if it has no such method."""
        return Choice(tuple(self.methods(None))).read(spelling)


class _FamilyFitter(Fitter):
    options: ClassVar[tuple[str, ...]] = SHARED_OPTIONS

    @property
    def regular_model(self) -> Model:
        return Model(FAMILIES[self.name])

    def methods(self, data: LifeData | None) -> Sequence[str]:
        assert data is not None
        kind = Grouped if data.is_interval.any() else FirstFailures
        return [estimator.name for estimator in estimators_for(kind, self.regular_model)]

    def method_name(self, spelling: str) -> str:
        return parse_estimator(spelling).name

    def fit(self, data: LifeData, method: str) -> Fit:
        return fit_family(data, self.regular_model, parse_estimator(method), self.request)

    def misfit(self, data: LifeData, fit: Fit) -> Iterator[Caveat]:
        return goodness.family_misfit(data, FAMILIES[self.name])


class _WeibullFitter(_FamilyFitter):
    options = (*SHARED_OPTIONS, "shape")

    @property
    def shape(self) -> float | None:
        return self.request.options.get("shape")

    @property
    def regular_model(self) -> Model:
        return Model(Weibull, 1 / self.shape if self.shape else None)

    def fit(self, data: LifeData, method: str) -> Fit:
        if self.shape is None:
            return super().fit(data, method)
        return fit_known_shape(data, Weibull, self.shape, parse_estimator(method), self.request)


class _Weibull3Fitter(Fitter):
    def fit(self, data: LifeData, method: str) -> Fit:
        from weibsim.fitting.weibull3 import fit_weibull3

        return fit_weibull3(data, self.request)

    def misfit(self, data: LifeData, fit: Fit) -> Iterator[Caveat]:
        assert isinstance(fit._curve, FittedLine)
        return goodness.family_misfit(data, Weibull, fit._curve.location)


class _ExponentialFitter(Fitter):
    options = SHARED_OPTIONS

    @property
    def regular_model(self) -> Model:
        return Model(Weibull, 1.0)

    def methods(self, data: LifeData | None) -> Sequence[str]:
        from weibsim.intervals.exponential import LIMIT_METHODS

        return tuple(LIMIT_METHODS)

    def fit(self, data: LifeData, method: str) -> Fit:
        from weibsim.fitting.exponential import fit_exponential

        return fit_exponential(data, method, self.request)

    def misfit(self, data: LifeData, fit: Fit) -> Iterator[Caveat]:
        return goodness.exponential_misfit(data, fit.log_likelihood)


class _BathtubFitter(Fitter):
    options = ("exponents",)

    def fit(self, data: LifeData, method: str) -> Fit:
        fit_bathtub: Callable[..., Fit] = pkgutil.resolve_name(
            "weibsim.bathtub.fit:fit_bathtub_model"
        )
        return fit_bathtub(data, self.request, self.request.options["exponents"])

    def misfit(self, data: LifeData, fit: Fit) -> Iterator[Caveat]:
        return goodness.bathtub_misfit(data, fit.log_likelihood)


MODELS: dict[str, type[Fitter]] = {
    **dict.fromkeys(FAMILIES, _FamilyFitter),
    "weibull": _WeibullFitter,
    "weibull3": _Weibull3Fitter,
    "exponential": _ExponentialFitter,
    "bathtub": _BathtubFitter,
}
MODEL_OPTIONS = tuple(dict.fromkeys(name for kind in MODELS.values() for name in kind.options))
