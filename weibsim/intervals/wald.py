"""The estimate plus or minus so many standard errors, from the observed information.

It is symmetric in the log of a shape or a life, and in the standardised log time of a reliability.
"""

from collections.abc import Sequence

import numpy as np

from weibsim.intervals.base import Analysis, LikelihoodMethod, Limits
from weibsim.intervals.likelihood_ratio import Profile, normal_root
from weibsim.targets import Target


class Wald(LikelihoodMethod):
    name = "wald"

    def limits(self, analysis: Analysis, targets: Sequence[Target], tail: float) -> list[Limits]:
        fitted, root, found = analysis.fitted, normal_root(tail), []
        with np.errstate(invalid="ignore", over="ignore"):
            log_sigma_error = np.sqrt(analysis.likelihood.covariance[1, 1]) / fitted.sigma
            widest = fitted.of(fitted.mu, fitted.sigma * np.exp(root * log_sigma_error))
        for target in targets:
            margin = root * Profile(analysis.likelihood, target).standard_errors()
            with np.errstate(invalid="ignore"):
                ends = target.working(fitted) + np.stack([-margin, margin])
                # A mean is infinite at some shapes, and the limits on the shape may reach those.
                ends[1, target.working(widest) == np.inf] = np.inf
            found.append(Limits.of(*np.asarray(target.from_working(type(fitted), ends))))
        return found
