format: 1
instances: [jobs.yaml]
seeds: [1, 2]
options: {generations: 1}
algorithms:
  ga: {population: {low: 2, high: 8}}
sampler: random
candidates: 2
validation: {seeds: [3]}
