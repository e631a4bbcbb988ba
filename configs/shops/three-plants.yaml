# Three plants that differ in machines, times, the jobs they may make, and delivery.
format: 1
name: three-plants
resources: {saw: 1, mill: 1, paint: 1}
factories:
  North: {delivery: 4}
  South:
    resources: {saw: 1, mill: 2, paint: 1}
    delivery: {gear: 12, frame: 9, axle: 9, panel: 9}
    routes:
      gear: [{saw: 3}, {mill: 10}]
  East:
    resources: {saw: 1, paint: 1}
    jobs: [frame, panel]
jobs:
  gear: {lot: 4, route: [{saw: 4}, {mill: 14}]}
  frame: {lot: 3, route: [{saw: 9}, {paint: 7}]}
  axle: {lot: 4, route: [{saw: 5}, {mill: 8}, {paint: 3}]}
  panel: {lot: 3, route: [{saw: 3}, {paint: 11}]}
