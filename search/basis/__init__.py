"""The basis reachability graph, and the beam search on it."""
