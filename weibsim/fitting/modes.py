"""`--modes`: a fit for each way of failing, and the whole unit that they make."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from weibsim.caveat import Caveat
from weibsim.data.lifedata import LifeData
from weibsim.data.samples import as_samples
from weibsim.designs.as_run import STOPS_AT_A_FAILURE, Stopping
from weibsim.distributions.family import Model
from weibsim.errors import NoEstimateError
from weibsim.estimators.likelihood import Likelihood
from weibsim.fitting.estimates import Fit, FittedLine
from weibsim.fitting.finishing import each_fit
from weibsim.fitting.models import MODELS, Fitter
from weibsim.fitting.options import MLE
from weibsim.intervals.estimate import Estimate
from weibsim.intervals.weights import WeightedLife, Weights, pooled_rows
from weibsim.reading import Reading
from weibsim.text import listed, quoted

_INDEPENDENT = (
    "The modes are taken as independent: removing one would leave the others as they are. "
    "The data cannot check that."
)
# The whole unit gets these warnings for itself.
_OF_THE_DATA = ("unused-units", "extrapolated", "late-entry")


def with_modes(fitter: Fitter, reading: Reading, failures: Mapping[str, LifeData]) -> Fitter:
    """The fitter for each mode of these `failures`, if modes were asked for."""
    if fitter.request.options["modes"] is None:
        return fitter
    return _ModesFitter(fitter.name, fitter.request, reading, failures)


@dataclass(frozen=True)
class _ModesFitter(Fitter):
    """The model `name` for each mode, given the `failures` that are its own."""

    reading: Reading
    failures: Mapping[str, LifeData]

    @property
    def regular_model(self) -> Model | None:
        return MODELS[self.name](self.name, self.request).regular_model

    def fit(self, data: LifeData, method: str) -> Fit:
        if not self.failures:
            raise NoEstimateError("no unit failed, so there are no modes; leave out --modes")
        request = self.request
        rule = request.stopping.as_run(data).name
        stopped = rule in STOPS_AT_A_FAILURE
        # A stop by the clock holds for each mode too. A stop at a failure holds only for the unit.
        stopping = Stopping() if stopped or data.is_interval.any() else request.stopping
        last = max(self.failures, key=lambda name: self.failures[name].longest_time)
        modes, lines, weights = {}, [], []
        for name in self.failures:
            modes[name], model = self._fit_mode(self._as_seen_by(name, data), stopping)
            line = modes[name]._curve
            assert isinstance(line, FittedLine)
            rows = pooled_rows(modes[name].data, float(line.fitted.sigma))
            lines.append(line.fitted)
            weights.append(Weights(rows, model, stopped and name == last))
        life = WeightedLife(lines, weights, request.tail)
        shape = request.options["shape"]
        given = [f"Every mode's shape was given as {shape:g}."] if shape else []
        targets = [*request.lives, *request.reliabilities]

        def figures(without: int | None = None) -> dict[str, Estimate]:
            found = life.band(targets, without)
            return {target.name: each for target, each in zip(targets, found, strict=True)}

        return Fit(
            self.name,
            method,
            data,
            request.confidence,
            "R(t) is the product of the modes' reliabilities",
            figures(),
            sum(mode.log_likelihood for mode in modes.values()),
            "likelihood weights",
            [*life.caveats(), *self._warnings(data, modes)],
            modes=modes,
            without={name: figures(index) for index, name in enumerate(modes) if len(modes) > 1},
            assumptions=[_INDEPENDENT, *given],
            _curve=life,
        )

    def misfit(self, data: LifeData, fit: Fit) -> Iterator[Caveat]:
        """Each mode was checked as it was fitted."""
        return iter(())

    def _as_seen_by(self, name: str, data: LifeData) -> LifeData:
        """A unit that failed in another mode is suspended then, or halfway through its interval."""
        survivors = data.subset(data.is_suspension)
        rows = [(survivors.left, survivors.right, survivors.count, survivors.entry)]
        for mode, each in self.failures.items():
            if mode == name:
                rows.append((each.left, each.right, each.count, each.entry))
            else:
                middle = (each.left + each.right) / 2
                rows.append((middle, np.full(middle.size, np.inf), each.count, each.entry))
        return LifeData(*map(np.concatenate, zip(*rows, strict=True)))

    def _fit_mode(self, data: LifeData, stopping: Stopping) -> tuple[Fit, Model]:
        """By the model asked for or, if that has no estimate, at a constant hazard."""
        options = {**self.request.options, "forecast": None}
        request = dataclasses.replace(self.request, stopping=stopping, options=options)

        fitter = MODELS[self.name](self.name, request)
        assert fitter.regular_model is not None
        if not Likelihood(as_samples(data), fitter.regular_model).peak.fitted.is_estimated:
            fitter = MODELS["exponential"]("exponential", request)
        assert fitter.regular_model is not None
        return each_fit(self.reading, [(data, fitter, MLE)])[0], fitter.regular_model

    def _warnings(self, data: LifeData, modes: Mapping[str, Fit]) -> Iterator[Caveat]:
        if scarce := [quoted(name) for name, mode in modes.items() if mode.model != self.name]:
            yield Caveat(
                "scarce-mode",
                f"The failures by {listed(scarce)} are too few, or too close together, to give a "
                "shape. They count in the whole unit at a constant hazard. If they are wear-out, "
                "its late life looks safer than it is.",
            )
        if unseen := [quoted(name) for name in self.reading.modes if name not in modes]:
            yield Caveat(
                "unseen-mode",
                f"No unit of this group failed by {listed(unseen, 'or')}, as others did. Its "
                "figures do not allow for that, so they are too hopeful if it can happen here too.",
            )
        elif len(modes) == 1:
            yield Caveat("one-mode", "Only one mode has shown itself; no other is allowed for.")
        if len(modes) > 1 and data.is_interval.any():
            yield Caveat(
                "modes-in-intervals",
                "A unit that failed in an interval is taken to have outlived the other modes for "
                "half of it. That is rough if a large share fail in one interval.",
            )
        who_has = defaultdict(list)
        for name, mode in modes.items():
            for code, text in zip(mode.warning_codes, mode.warnings, strict=True):
                if code not in _OF_THE_DATA:
                    who_has[code, text].append(quoted(name))
        for (code, text), names in who_has.items():
            yield Caveat(code, f"For {listed(names)}: {text}")
