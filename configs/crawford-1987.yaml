# Crawford Moss and Thomas (1987), "Small Sample Comparisons of Exponential Reliability Estimates
# for Type I Censoring". Their generator is not stated, so the counts match only statistically.
title: "Crawford Moss and Thomas 1987: exponential limits"
engine: exponential
layout: crawford-1987       # their two tables, and the data behind their eight figures
replicates: 2000

mean_life: 1
test_time: 1
sample_size: [2, 3, 4, 5, 6, 7, 8, 9, 10, 15, 20]
alpha: [0.05, 0.10]
estimators: [exact, chi2-2c, chi2-2c+1, chi2-2c+2]
