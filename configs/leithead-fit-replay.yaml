# Leithead (1970), Table 1, from his own random numbers.
title: "Leithead's Table 1 replayed"
engine: bathtub
replay: leithead-thesis
layout: leithead-fit
seed: 95173                 # started afresh for each sample size
replicates: 20

characteristic_life: [445, 72, 121]
exponents: [0.5, 6]
sample_size: [50, 100]
estimators: least-squares
