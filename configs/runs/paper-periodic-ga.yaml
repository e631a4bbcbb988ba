# The periodic paper's GA. It gives no number of elites; ours is 2.
format: 1
algorithm: ga
periodic: true
generations: 300
settings:
  population: 50
  evaluator: lp
  selection: roulette
  crossover: bottleneck
  crossover_rate: 0.75
  mutation: rearrange
  mutation_rate: 0.08
  survival: generational
  elites: 2
  restart_after: 0
