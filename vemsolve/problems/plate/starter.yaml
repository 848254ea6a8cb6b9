# rigidity ΔΔ deflection = source, for a thin plate
title: A plate under load
problem: plate
order: 3  # from 2; the moments have degree order - 2

# Also: {family: voronoi, cells: 1000, domain: {circle: [0, 0, 1]}} or {file: my.msh}
mesh: {family: hexagons, size: 16}

# Every datum is a number or an expression in x and y.
parameters:
  rigidity: 1  # E t^3 / (12 (1 - poisson_ratio^2))
  poisson_ratio: 0.3

# An exact deflection gives the load, clamps all edges to itself, and gives the errors.
exact:
  deflection: "(sin(pi*x) * sin(pi*y))^2"

# Without one, delete `exact` and state the data. Edges that no entry covers are free.
# source: {deflection: 1}
# boundary:
#   - {where: left, deflection: clamped}
#   - {where: right, deflection: simply-supported}

# A force at one point:
# point_sources: [{at: [0.5, 0.8], deflection: 0.2}]

probes: [[0.5, 0.5]]
forces: {wall: left}

# What `vemsolve study` goes through.
study: {size: [8, 16, 32]}
