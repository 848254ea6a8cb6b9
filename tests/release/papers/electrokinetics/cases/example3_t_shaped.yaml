# The geometry follows Figure 3 of AlSohaim, Ruiz-Baier and Villa-Fuentes, arXiv:2502.06455.
title: Example 3, nanopore with T-shaped obstacles
problem: stokes-poisson-boltzmann
order: 2
mesh:
  family: voronoi
  cells: 18000
  seed: 0
  domain: >-
    POLYGON ((-6 -8, 6 -8, 6 -1, 3 -1, 3 -5, 1 -5, 1 5, 3 5, 3 1, 6 1, 6 8, -6 8, -6 1, -3 1,
    -3 5, -1 5, -1 -5, -3 -5, -3 -1, -6 -1, -6 -8))
  boundaries:
    inlet: "y > 8 - 1e-6"
    outlet: "y < -8 + 1e-6"
    sides: "abs(x) > 6 - 1e-6"
    obstacles: "abs(x) < 6 - 1e-6 and abs(y) < 8 - 1e-6"
parameters:
  viscosity: 0.1
  density: 1
  permittivity: 0.075
  alpha0: 0.001
  alpha1: 1
  electric_field: [0.1, -0.1]
boundary:
  - {where: sides, velocity: slip}
  - {where: outlet, velocity: outflow, potential: 2}
  - {where: inlet, velocity: [0, "-0.1*tanh(40*(6 - x)^2)"], potential: 0}
  - {where: obstacles, velocity: [0, 0]}
probes: [[0, 0]]
lines:
  centre: {from: [0, 8], to: [0, -8], points: 161}
  throat: {from: [-1, 0], to: [1, 0], points: 41}
fluxes: {inlet: inlet, outlet: outlet}
forces: {obstacles: obstacles}
