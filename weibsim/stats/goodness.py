"""Goodness of fit."""

import numpy as np

from weibsim.stats.arrays import Floats


def kolmogorov_smirnov(probabilities: Floats) -> Floats:
    """The two-sided statistic of each column of sorted F(t_i), from complete samples."""
    units = len(probabilities)
    below_top = np.arange(1, units + 1) / units - probabilities.T
    statistic: Floats = np.maximum(below_top, 1 / units - below_top).max(axis=-1)
    return statistic
