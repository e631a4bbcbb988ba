# Three machines and a crew, served by a pool of two vehicles with a table of travel times.
format: 1
name: agv-fleet
resources: {saw: 1, mill: 1, press: 1, crew: 1}
transport:
  vehicles: 2
  travel:
    store: {saw: 3, mill: 5, press: 6}
    saw: {mill: 3, press: 5}
    mill: {press: 2}
  load: store
jobs:
  shaft: {lot: 3, route: [{saw: 6}, {mill: 11}, {use: [press, crew], time: 5}]}
  plate: {lot: 2, route: [{use: [saw, crew], time: 8}, {press: 9, mill: 12}]}
  cover: {lot: 2, route: [{press: 7}, {mill: 4}]}
