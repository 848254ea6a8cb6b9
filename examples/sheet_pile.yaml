# Seepage under a wall that reaches halfway down a layer of sand, in the mixed (H(div)) space.
# By symmetry of the flow net, the flux is half the permeability times the difference in head.
title: Seepage under a sheet pile
problem: darcy
order: 1
mesh:
  family: voronoi
  cells: 800
  domain: {rectangle: [-3, -1, 3, 0]}
  spacing: "0.02 + min(hypot(x, y + 0.5), 1)"
  curves: {pile: "LINESTRING (0 0, 0 -0.5)"}
parameters: {permeability: 1}
boundary:
  - {where: "y >= 0 and x < 0", pressure: 1}
  - {where: "y >= 0 and x > 0", pressure: 0}
  - {where: pile, velocity: closed}
fluxes: {seepage: "y >= 0 and x > 0"}
