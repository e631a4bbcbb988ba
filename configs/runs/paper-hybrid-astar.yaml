# The hybrid paper's A* locally and backtracking globally.
format: 1
algorithm: hybrid-astar
settings: {m_max: 30, heuristic: workload}
