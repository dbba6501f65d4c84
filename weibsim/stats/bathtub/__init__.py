"""Leithead's bathtub model, H(t) = theta1 t^L + theta2 t + theta3 t^M, with 0 < L < 1 < M."""
