"""Best-first and backtracking searches over the timed markings of a net."""
