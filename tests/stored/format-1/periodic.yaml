format: 1
name: 'job shop 4x3 #5'
resources: {M1: 1, M2: 1, M3: 1}
buffers: unlimited
factories: 1
jobs:
  J1:
    route:
    - {M1: 11}
    - {M3: 31}
    - {M2: 34}
  J2:
    route:
    - {M2: 72}
    - {M1: 39}
    - {M3: 19}
  J3:
    route:
    - {M3: 37}
    - {M1: 49}
    - {M2: 39}
  J4:
    route:
    - {M3: 55}
    - {M2: 35}
    - {M1: 28}
