"""Tabu search on the critical path of a schedule."""
