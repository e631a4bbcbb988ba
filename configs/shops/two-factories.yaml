# Table 1 of the distributed-factories paper; optimum 14, and 19, 11 and 11 with --factories 1, 3 and 4.
format: 1
name: two-factories
resources: {M1: 1, M2: 1, M3: 1}
factories: 2
jobs:
  J1: {route: [{M1: 7, M2: 4}, {M2: 3}, {M2: 4, M3: 6}]}
  J2: {route: [{M1: 2}, {M2: 4, M3: 6}, {M2: 2}, {M2: 2, M3: 5}]}
  J3: {route: [{M1: 3, M2: 4}, {M2: 4, M3: 6}]}
  J4: {route: [{M2: 3}, {M3: 5}, {M2: 3, M3: 7}]}
