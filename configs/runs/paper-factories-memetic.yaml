# The distributed-factories paper's memetic method. It gives no generations or tabu steps; these are ours.
format: 1
algorithm: memetic
generations: 50
settings:
  population: 1000
  initial: random
  selection: roulette
  crossover: job-based
  crossover_rate: 0.8
  mutation: factory
  mutation_rate: 0.15
  local_search: machines
  search_steps: 20
  survival: generational
  elites: 0
  restart_after: 0
