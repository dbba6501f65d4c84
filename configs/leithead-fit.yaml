# Leithead (1970), Table 1: do the simulated data sets follow the model?
title: "Leithead's Table 1: goodness of fit"
engine: bathtub
layout: leithead-fit
replicates: 20

characteristic_life: [445, 72, 121]
exponents: [0.5, 6]
sample_size: [50, 100]
estimators: least-squares
