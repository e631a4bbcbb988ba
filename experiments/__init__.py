"""Benchmarks, and scripts that reproduce the papers. Run one as `python -m experiments.NAME`."""
