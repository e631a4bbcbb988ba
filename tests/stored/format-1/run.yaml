format: 1
algorithm: ga
generations: 2
settings: {population: 8}
