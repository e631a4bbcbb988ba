"""Cycle times of timed marked graphs: the LP, Howard's policy iteration, and the graph of a periodic shop."""
