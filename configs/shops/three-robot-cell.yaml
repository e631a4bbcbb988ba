# Three robots and four pairs of machines without buffers, lot 2; optimum 30.
format: 1
name: three-robot-cell
resources: {R1: 1, R2: 1, R3: 1, M1: 2, M2: 2, M3: 2, M4: 2}
buffers: none
jobs:
  J1: {lot: 2, route: [{R2: 2}, {M2: 4}, {R2: 5}]}
  J2:
    lot: 2
    plans:
      - [{R1: 3}, {M1: 2}, {R2: 6}, {M2: 2}, {R3: 4}]
      - [{R1: 3}, {M3: 1}, {R2: 3}, {M4: 4}, {R3: 4}]
  J3: {lot: 2, route: [{R3: 6}, {M4: 3}, {R2: 4}, {M3: 6}, {R1: 2}]}
