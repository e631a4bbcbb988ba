# A grid of 12 GA settings on 2 shops and 3 seeds, checked on a third shop: 78 trials.
format: 1
name: tune-ga
instances: [fms01, two-robot-cell]
seeds: [1, 2, 3]
options: {generations: 15}
algorithms:
  ga:
    population: [20, 50]
    crossover: [per-list, same-site]
    wait_rate: {low: 0, high: 0.4, step: 0.2}
validation:
  instances: [three-robot-cell]
  seeds: [11, 12, 13]
