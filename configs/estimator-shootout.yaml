# Every Weibull estimator on the same samples. The ranking holds at any shape and scale.
title: Every Weibull estimator, ranked on realistic tests
engine: weibull
layout: ranking               # each estimator's own chart goes to the result folder
replicates: 100_000

shape: 2
scale: 1000
sample_size: [5, 10, 20, 50, 100]
censoring: [0, 40%, 80%]
scheme: [type-2, type-1]      # estimator-shootout-random has the third scheme
targets: [shape, scale, b10]
estimators:
  - mle
  - mle-unbiased
  - blue
  - gls
  - wls
  - two-point
  - rrx:benard
  - rrx:median
  - rrx:mean
  - rrx:hazen
  - rrx:blom
  - rrx:expected
  - rrx:weibull-1967
  - rry:benard
  - rry:mean
