"""Blocks, executors, checkpoints and the result folder."""
