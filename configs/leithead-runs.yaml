# Leithead (1970), Tables 6 to 8 and the appendices, from his own random numbers.
title: "Leithead 1970: all three production runs replayed"
engine: bathtub
replay: leithead-thesis     # run 3 came from another program than runs 1 and 2
layout: leithead-1970
seed: [5461, 13579, 95173]  # one a run
replicates: 500

characteristic_life: [445, 72, 121]
exponents: [0.5, 6]
sample_size: 100
window: [15, 80]
missions: [1, 3, 5, 30]
estimators: [least-squares, restricted]
