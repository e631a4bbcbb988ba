format: 1
name: shop
resources: {A: 1, B: 1, C: 1, crew: 1}
buffers: none
factories: 1
transport:
  vehicles: 1
  travel:
    A: {B: 1}
    B: {C: 1}
    C: {A: 2}
  load: null
jobs:
  J0:
    plans:
    - - modes:
        - use: [C]
          time: 5
      - modes:
        - use: [C]
          time: 5
      - modes:
        - use: [A]
          time: 3
    lot: 2
    family: X
  J1:
    plans:
    - - modes:
        - use: [A, crew]
          time: 2
      - modes:
        - use: [A, crew]
          time: 5
      - modes:
        - use: [C]
          time: 2
    lot: 3
    family: Y
