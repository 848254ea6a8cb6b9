# The permeability of a mat of fibres, from one periodic cell of it. With a unit cell, viscosity
# and driving force, the flux `permeability` is just that. The fibres fill 40 % of the cell, for
# which Sangani and Acrivos (1982) give 0.002295.
title: Permeability of a periodic cell
problem: navier-stokes
mesh:
  family: voronoi
  cells: 2500
  domain:
    rectangle: [0, 0, 1, 1]
    holes:
      middle: {circle: [0.5, 0.5, 0.252313]}
      lower_left: {circle: [0, 0, 0.252313]}
      lower_right: {circle: [1, 0, 0.252313]}
      upper_left: {circle: [0, 1, 0.252313]}
      upper_right: {circle: [1, 1, 0.252313]}
periodic: [[left, right], [bottom, top]]
parameters: {viscosity: 1}
source: {velocity: [1, 0]}
fluxes: {permeability: right}
forces: {fibre: middle}
