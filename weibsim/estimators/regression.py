"""Straight lines on probability paper: least squares, and the linear estimators' coefficients.

x is ln t, y is the standard quantile at a plotting position, and a line is x = mu + sigma y.
"""

import numpy as np

from weibsim.arrays import Floats


def y_on_x(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """mu and sigma of the least-squares line through each column of x, against one y."""
    x_mean, y_mean = x.sum(axis=0) / len(x), y.sum() / len(x)
    x_off = x - x_mean
    with np.errstate(divide="ignore", invalid="ignore"):
        sigma = np.einsum("ij,ij->j", x_off, x_off) / ((y - y_mean) @ x_off)
    return x_mean - y_mean * sigma, sigma


def fitting_weights(hazards: Floats) -> Floats:
    """v of Weibull (1967), equation 31: least squares in the survivor count, not the height."""
    return (np.exp(-hazards) * hazards) ** 2


def weighted_coefficients(y: Floats, weights: Floats) -> Floats:
    """Weighted least squares of x on y: Weibull (1967), equations 22 and 23."""
    shares = weights / weights.sum()
    centre = shares @ y
    sigma = shares * (y - centre) / (shares @ (y - centre) ** 2)
    return np.stack([shares - centre * sigma, sigma])
