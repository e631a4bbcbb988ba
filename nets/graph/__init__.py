"""The marked-graph engine: one resolved schedule, with its heads, tails and critical path."""
