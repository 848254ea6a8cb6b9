# velocity = -permeability grad pressure,  div velocity = source of the pressure
title: Seepage
problem: darcy
order: 1  # from 0

# Also: {family: voronoi, cells: 1000, domain: "POLYGON ((0 0, 2 0, 0 1, 0 0))"} or {file: my.msh}
mesh: {family: hexagons, size: 16}

# Every datum is a number or an expression in x and y.
parameters:
  permeability: [["1 + x", 0.2], [0.2, 0.5]]  # or a scalar, or {regions: {sand: 1, clay: 1e-4}}

# An exact pressure gives the velocity, the source, the boundary values and the errors.
exact:
  pressure: "sin(pi*x) * cos(pi*y) - x"

# Without one, delete `exact` and state the data. Sides that no entry covers are closed.
# boundary:
#   - {where: left, velocity: [1, 0]}
#   - {where: right, pressure: 0}

# A well that takes out 0.5 in unit time:
# point_sources: [{at: [0.4, 0.6], pressure: -0.5}]

probes: [[0.5, 0.5]]
fluxes: {out: right}

# What `vemsolve study` goes through.
study: {size: [8, 16, 32]}
