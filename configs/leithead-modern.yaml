# Leithead's (1970) model, sampled exactly, against two constant-hazard fits: the thesis's, and the usual one.
title: The bathtub model against a constant hazard
engine: bathtub
replicates: 40_000

characteristic_life: [445, 72, 121]     # or theta: [0.0474, 0.0139, 0.3186e-12]
exponents: [0.5, 6]                     # the true L and M
sample_size: [30, 100]
censoring: 0                            # the fraction suspended at the last failure
window: [15, 80]                        # missions begin at 15; a constant hazard uses only this span
missions: [1, 3, 5, 30]
estimators: [least-squares, nonnegative, mle, restricted, exposure]
