# A starting point for your own life test. A grid key takes one value or a list.
title: Which estimator for my test, and how wrong will it be?
engine: weibull
replicates: 100_000           # or auto, with precision: 0.5%
seed: 0

shape: 2                      # grid: your best guess
scale: 1000                   # grid: in your own unit of life
sample_size: [10, 20, 40]     # grid: units on test
censoring: 40%                # grid: the fraction suspended
scheme: type-2                # type-2 stops at a failure count, type-1 at a time; or random
estimators: [rrx, mle-unbiased]
targets: [shape, b10]         # shape, scale, or any B-life
chart_metrics: rmse           # or bias, log_rmse, q05, q95, ...
