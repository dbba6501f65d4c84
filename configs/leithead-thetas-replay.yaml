# Leithead (1970), Tables 4 and 5, from his own random numbers.
title: "Leithead's Tables 4 and 5 replayed"
engine: bathtub
replay: leithead-thesis
layout: leithead-thetas
seed: 95173                 # started afresh for each row
replicates: 20

characteristic_life:        # the thetas that head his rows, in the comments, are these rounded
  - [160, 100, 110]         # .0791, .0100, .5645e-12
  - [250, 83, 115]          # .0633, .0120, .4321e-12; the last should be .4323e-12
  - [250, 72, 108]          # .0633, .0139, .6302e-12
  - [445, 72, 121]          # .0470, .0139, .3186e-12; the first should be .0474
  - [445, 286, 260]         # .0470, .0035, .3237e-14; likewise
exponents: [0.5, 6]
sample_size: 100
window: [0, 85]             # from age 0, a mission's reliability is the plain R(t) of Table 5
missions: [15, 50, 85]
estimators: least-squares
