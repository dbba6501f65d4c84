engine: weibull
replicates: auto
precision: 1%
shape: 2
sample_size: [20, 40]
estimators: [rrx, mle]
targets: shape
factor: 1.5
