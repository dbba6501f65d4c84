"""Arrays in, arrays out: distributions, positions, estimators, limits, summaries. No I/O.

A batch of samples has one row an observation and one column a replicate. A replicate with no
estimate is NaN.
"""
