# Two robots and four machines without buffers, lot 2; optimum 35.
format: 1
name: two-robot-cell
resources: {R1: 1, R2: 1, M1: 1, M2: 1, M3: 1, M4: 1}
buffers: none
jobs:
  J1: {lot: 2, route: [{R1: 3}, {M1: 4, M2: 2}, {R1: 4}, {M3: 3}, {R2: 5}]}
  J2: {lot: 2, route: [{R2: 2}, {M4: 4}, {R1: 4}, {M2: 3}, {R1: 5}]}
