# Leithead (1970), "Model for Bathtub-Shaped Hazard Rate: Monte Carlo Study", production runs.
title: "Leithead 1970: the bathtub model, runs 1 and 2 replayed"
engine: bathtub
replay: leithead-1970       # IBM's RANDU, and Leithead's Newton iteration that can stop short
seed: [5461, 13579]         # one a run; leithead-runs adds run 3
replicates: 500

characteristic_life: [445, 72, 121]     # the printed thetas 0.0474, 0.0139, 0.3186e-12 are these, rounded
exponents: [0.5, 6]
sample_size: 100
window: [15, 80]
missions: [1, 3, 5, 30]
estimators: [least-squares, restricted]
