# The four-machine shop without buffers, lot 5; optimum 293.
format: 1
name: fms01
resources: {r1: 1, r2: 1, r3: 1, r4: 1}
buffers: none
jobs:
  J1: {lot: 5, route: [{r1: 25}, {r2: 23, r3: 20}, {r4: 27}]}
  J2: {lot: 5, route: [{r4: 26}, {r3: 21}, {r1: 24}]}
