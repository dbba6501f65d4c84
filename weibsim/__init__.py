"""A Monte Carlo laboratory for life-data estimators."""
