format: 1
name: shop
resources: {A: 1, B: 1, C: 1, crew: 1}
buffers: unlimited
factories: 1
transport:
  segments:
  - [A, B, 1]
  - [B, C, 1]
  vehicles: {A: 1, B: 1, C: 1}
jobs:
  J0:
    plans:
    - - modes:
        - use: [A]
          time: 4
    lot: 1
    family: X
  J1:
    plans:
    - - modes:
        - use: [A]
          time: 3
      - modes:
        - use: [A]
          time: 6
    lot: 1
    family: Y
