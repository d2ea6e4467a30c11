"""The speed benchmark: every figure is a ratio of two timings from one run."""
