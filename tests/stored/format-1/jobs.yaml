format: 1
name: shop
resources: {A: 1, B: 1, C: 1, crew: 1}
buffers: unlimited
factories: 2
setups:
  A:
    initial: {X: 4, Y: 4}
    X: {X: 1, Y: 2}
    Y: {X: 4, Y: 3}
  B:
    initial: {X: 4, Y: 0}
    X: {X: 4, Y: 0}
    Y: {X: 3, Y: 2}
jobs:
  J0:
    plans:
    - - modes:
        - use: [A]
          time: 6
      - modes:
        - use: [C]
          time: 4
      - modes:
        - use: [C]
          time: 1
    - - modes:
        - use: [B]
          time: 1
    lot: 2
    family: X
    release: 2
    due: 10
    weight: 3
  J1:
    plans:
    - - modes:
        - use: [A]
          time: 1
        - use: [B]
          time: 1
      - modes:
        - use: [B]
          time: 2
    - - modes:
        - use: [C]
          time: 4
        - use: [B]
          time: 5
      - modes:
        - use: [C]
          time: 5
        - use: [B]
          time: 5
    lot: 2
    family: Y
    release: 3
    due: 12
    weight: 1
  J2:
    plans:
    - - modes:
        - use: [C]
          time: 3
      - modes:
        - use: [C]
          time: 6
    lot: 2
    family: X
    release: 1
    due: 13
    weight: 3
