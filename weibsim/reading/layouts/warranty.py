"""A warranty triangle: each period's shipments, and their returns by calendar period or by age."""

import numpy as np

from weibsim.arrays import Floats
from weibsim.reading.layout import Layout


def read(layout: Layout) -> tuple[Floats, Floats, Floats] | None:
    """The left end, right end and count of each lot of units, if the file is such a triangle."""
    whole = [each for each in layout.columns if each.is_whole and not each.is_index]
    if len(whole) < 4 or any(each.role == "status" for each in whole):
        return None
    shipped, returns = whole[0].values, np.column_stack([each.values for each in whole[1:]])
    written = ~np.isnan(returns)
    watched = written.sum(axis=1)
    if (np.diff(watched) != -1).any() or not (np.nansum(returns, axis=1) <= shipped).all():
        return None
    ages = written.cumsum(axis=1)[written].astype(float)
    return (
        np.r_[ages - 1, watched],
        np.r_[ages, watched + np.inf],
        np.r_[returns[written], shipped - np.nansum(returns, axis=1)],
    )
