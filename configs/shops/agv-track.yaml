# The conflict-list paper's example, 18 and 12 parts, on a track with an AGV at each station.
# The paper's layout is lost, so this one is ours: a ring with a short cut.
format: 1
name: agv-track
resources: {M1: 1, M2: 1, M3: 1}
transport:
  segments: [[LU, M1, 1], [M1, M2, 1], [M2, M3, 1], [M3, LU, 1], [LU, M2, 1]]
  vehicles: {LU: 1, M1: 1, M2: 1, M3: 1}
  load: LU
  unload: LU
jobs:
  J1:
    lot: 18
    plans:
      - [{M1: 2, M2: 1}, {M2: 3, M3: 2}, {M1: 1, M3: 2}]
      - [{M1: 5, M2: 2, M3: 1}, {M1: 3, M3: 2}]
  J2:
    lot: 12
    route: [{M1: 4, M3: 2}, {M1: 3, M2: 4, M3: 4}]
