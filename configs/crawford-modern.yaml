# All six lower limits, from tests that see almost no failure to tests in which all units fail.
title: Which exponential confidence limit is safe, and when
engine: exponential
replicates: 200_000

mean_life: 1
test_time: [0.02, 0.1, 0.5, 1, 3, 10]
sample_size: [2, 5, 10, 20, 50, 100]
alpha: 0.05
estimators: [exact, exact-unconditional, chi2-2c, chi2-2c+1, chi2-2c+2, binomial]
