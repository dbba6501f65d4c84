# Leithead (1970), Tables 2 and 3, from his own random numbers.
title: "Leithead's Tables 2 and 3 replayed"
engine: bathtub
replay: leithead-thesis
layout: leithead-exponents
seed: 95173                 # started afresh for each row
replicates: 100

characteristic_life: [445, 72, 121]
exponents: [0.5, 6]
fit_exponents: [[0.5, 6], [0.4, 5], [0.6, 5], [0.4, 7], [0.6, 7]]
sample_size: 100
window: [15, 80]
missions: [1, 3, 5, 30]
estimators: least-squares
