# What-if scenarios for three-plants: petri-evo allocate three-plants --scenarios plant-changes
format: 1
scenarios:
  East closed: {close: [East]}
  second mill in North: {add: {North: {mill: 1}}}
  gears in North: {pin: {gear: North}}
