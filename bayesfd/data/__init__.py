"""Observations, histograms and the kernel estimate."""
