# Field data: suspensions come between the failures, so only these methods are defined.
title: The Weibull estimators ranked under random censoring
engine: weibull
layout: ranking
replicates: 100_000

shape: 2
scale: 1000
sample_size: [10, 20, 50, 100]
censoring: [40%, 80%]
scheme: random
targets: [shape, scale, b10]
estimators: [mle, mle-unbiased, wls, rrx:benard, rrx:mischke, rrx:hazen, rry:benard]
