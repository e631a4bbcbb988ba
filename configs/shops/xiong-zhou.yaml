# Xiong and Zhou's job shop with lots 5, 5, 2 and 2; optimum 58.
format: 1
name: xiong-zhou
resources: {M1: 1, M2: 1, M3: 1}
jobs:
  J1: {lot: 5, route: [{M1: 2}, {M2: 3}, {M3: 4}]}
  J2: {lot: 5, route: [{M3: 4}, {M1: 2}, {M2: 2}]}
  J3: {lot: 2, route: [{M1: 3}, {M3: 5}, {M2: 3}]}
  J4: {lot: 2, route: [{M2: 3}, {M3: 4}, {M1: 3}]}
