"""Sweeps, comparisons and allocation studies."""
