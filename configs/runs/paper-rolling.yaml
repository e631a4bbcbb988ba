# The conflict-list paper's dynamic scheduler, for the shop agv-track.
format: 1
algorithm: rolling
settings:
  wip: {J1: 6, J2: 4}
  quota: {J1: 4, J2: 3}
  segment: ga
  segment_generations: 100
  ga:
    population: 30
    selection: remainder
    crossover: per-list
    crossover_rate: 1
    list_rate: 0.7
    mutation: elements
    mutation_rate: 1
    element_rate: 0.05
    keep_better: true
    survival: generational
    elites: 0
    list_length: 10
    restart_after: 0
