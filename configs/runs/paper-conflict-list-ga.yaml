# The conflict-list paper's GA.
format: 1
algorithm: ga
generations: 100
settings:
  encoding: conflict-lists
  population: 30
  selection: remainder
  crossover: per-list
  crossover_rate: 1     # The coin is tossed for each list instead,
  list_rate: 0.7
  mutation: elements
  mutation_rate: 1      # and for each element.
  element_rate: 0.05
  keep_better: true
  survival: generational
  elites: 0
  list_length: 10       # The paper's work in process.
  restart_after: 0
