# -div(viscosity grad u) + density (u . grad) u + grad p = f - div(permittivity grad psi) E,  div u = 0
# -div(permittivity grad psi) + u . grad psi + alpha0 sinh(alpha1 psi) = g
title: Charged flow
problem: stokes-poisson-boltzmann
order: 2

# Also: {family: voronoi, cells: 1000, domain: "POLYGON ((0 0, 2 0, 0 1, 0 0))"} or {file: my.msh}
mesh: {family: hexagons, size: 16}

# Every datum is a number or an expression in x and y.
parameters:
  viscosity: 1
  density: 0
  permittivity: 1
  alpha0: 1
  alpha1: 1
  electric_field: [0, -1]

# An exact solution gives the loads f and g, the Dirichlet data and the errors.
constants:
  stream: "(sin(pi*x) * sin(pi*y))^2 / pi"
exact:
  velocity: ["diff(stream, y)", "-diff(stream, x)"]
  pressure: "cos(pi*x) * y"
  potential: "x * exp(-y)"

# Without one, delete `exact` and state the data. Edges that no entry covers are insulating walls.
# source: {velocity: [0, 0], potential: 0}
# boundary:
#   - {where: [left, right], potential: -1}
#   - {where: [top, bottom], velocity: outflow}

probes: [[0.5, 0.5]]

# What `vemsolve study` goes through.
study: {order: [1, 2], size: [8, 16, 32]}
