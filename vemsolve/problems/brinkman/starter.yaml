# -div(viscosity grad u) + grad p + inverse_permeability u = source,  div u = 0
title: Flow through a porous medium
problem: brinkman

# Also: {family: voronoi, cells: 1000, domain: "POLYGON ((0 0, 2 0, 0 1, 0 0))"} or {file: my.msh}
mesh: {family: hexagons, size: 16}

# Every datum is a number or an expression in x and y.
parameters:
  viscosity: 1
  inverse_permeability: [["10 + 90*x", 0], [0, 1]]  # or a scalar; 0 is Stokes flow

# An exact solution gives the load, the Dirichlet data and the errors.
constants:
  stream: "y + (sin(pi*x) * sin(pi*y))^2 / pi"
exact:
  velocity: ["diff(stream, y)", "-diff(stream, x)"]
  pressure: "exp(-x) * y"

# Without one, delete `exact` and state the data. Edges that no entry covers are walls.
# boundary:
#   - {where: left, velocity: ["4*y*(1 - y)", 0]}
#   - {where: right, velocity: outflow}

probes: [[0.5, 0.5]]
fluxes: {out: right}

# What `vemsolve study` goes through.
study: {size: [8, 16, 32]}
