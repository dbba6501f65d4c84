"""Compiled loops of the bathtub model. A triple holds one number for each cause."""
