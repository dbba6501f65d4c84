"""What the significance tests of a fit have in common."""

import numpy as np

from weibsim.arrays import Floats

LEVEL = 0.05
# Counts can make a sample the very image of the data, and rounding must not then rank it lower.
_TIE = 1e-7


def monte_carlo_p(observed: float, simulated: Floats) -> float:
    """The upper-tail p-value, which counts the data as one more sample. A NaN is left out."""
    return float((np.sum(simulated >= observed - _TIE) + 1) / (np.sum(~np.isnan(simulated)) + 1))


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"
