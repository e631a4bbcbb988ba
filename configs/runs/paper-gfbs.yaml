# The beam paper's generation filtered beam search, at the widest that it used.
format: 1
algorithm: gfbs
settings: {global_width: 100, local_width: 10, heuristic: workload}
