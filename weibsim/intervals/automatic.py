"""The best limits that each data set allows: what `fit` gives unless told otherwise."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from weibsim.intervals.base import Analysis, DataSet, IntervalMethod, Limits
from weibsim.intervals.bootstrap import MOST_SIMULATED, PIVOTAL, Bootstrap
from weibsim.intervals.calibrated import Calibrated
from weibsim.intervals.chi_square import ChiSquare
from weibsim.intervals.likelihood_ratio import LikelihoodRatio
from weibsim.targets import Target

# Past this many failures the likelihood ratio holds each tail, and calibrating it is slow.
MOST_CALIBRATED = 500

_BOOTSTRAP = Bootstrap()
# In order of merit, each with the most failures for which it is chosen.
_PREFERRED: tuple[tuple[IntervalMethod, float], ...] = (
    (ChiSquare(), np.inf),
    (PIVOTAL, MOST_SIMULATED),
    (Calibrated(), MOST_CALIBRATED),
    (LikelihoodRatio(), np.inf),
)


class Automatic(IntervalMethod):
    name = "auto"
    equivariant = has_shortcut = True

    def chosen(self, analysis: Analysis, data_set: DataSet, target: Target) -> IntervalMethod:
        estimator, failures = analysis.estimator, data_set.data.failures
        # Inferring the design of large data is slow, and only a known shape's limits then need it.
        is_small = failures <= MOST_SIMULATED or not estimator.suits_any_size
        is_needed = is_small or analysis.model.sigma or data_set.stopping.is_stated
        design = data_set.as_run.design if is_needed else None
        for method, most in _PREFERRED:
            suits_the_size = failures <= most or not estimator.suits_any_size
            if suits_the_size and not method.fault(estimator, analysis.model, design, target):
                return method
        return _BOOTSTRAP

    def limits(self, analysis: Analysis, targets: Sequence[Target], tail: float) -> list[Limits]:
        return self._each(
            analysis, targets, lambda method, part, own: method.limits(part, own, tail)
        )

    def limits_about(
        self, analysis: Analysis, targets: Sequence[Target], tail: float, truths: Sequence[float]
    ) -> list[Limits]:
        true = dict(zip(targets, truths, strict=True))
        return self._each(
            analysis,
            targets,
            lambda method, part, own: method.limits_about(part, own, tail, [true[t] for t in own]),
        )

    def _each(
        self,
        analysis: Analysis,
        targets: Sequence[Target],
        ask: Callable[[IntervalMethod, Analysis, list[Target]], list[Limits]],
    ) -> list[Limits]:
        """Ask each method once for all the replicates and targets that chose it."""
        alike = defaultdict(list)
        for replicate, data_set in enumerate(analysis.data_sets):
            alike[tuple(self.chosen(analysis, data_set, t) for t in targets)].append(replicate)
        found = [Limits.missing(analysis.width) for _ in targets]
        for methods, replicates in alike.items():
            which = np.array(replicates)
            for method in dict.fromkeys(methods):
                places = [place for place, each in enumerate(methods) if each is method]
                answers = ask(method, analysis.take(which), [targets[place] for place in places])
                for place, limits in zip(places, answers, strict=True):
                    found[place].put(which, limits)
        return found
