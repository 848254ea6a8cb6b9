# -div(viscosity grad u) + density (u . grad) u + grad p = source,  div u = 0
title: Kovasznay flow
problem: navier-stokes
order: 2

# Also: {family: voronoi, cells: 1000, domain: "POLYGON ((0 0, 2 0, 0 1, 0 0))"} or {file: my.msh}
mesh: {family: hexagons, size: 16}

# Every datum is a number or an expression in x and y. Density 0 is Stokes flow.
parameters: {viscosity: 0.05, density: 1}

# Expressions may use these names, and those of scalar parameters.
constants:
  reynolds: "density / viscosity"
  decay: "reynolds/2 - sqrt(reynolds^2/4 + 4*pi^2)"
  stream: "y - exp(decay*x) * sin(2*pi*y) / (2*pi)"

# An exact solution gives the load, the Dirichlet data and the errors.
exact:
  velocity: ["diff(stream, y)", "-diff(stream, x)"]
  pressure: "-density * exp(2*decay*x) / 2"

# Without one, delete `exact` and state the data. Edges that no entry covers are walls.
# boundary:
#   - {where: left, velocity: ["4*y*(1 - y)", 0]}
#   - {where: right, velocity: outflow}
#   - {where: "y > 0.999", velocity: slip}

probes: [[0.5, 0.5]]
fluxes: {in: left, out: right}
forces: {floor: bottom}

# What `vemsolve study` goes through.
study: {order: [1, 2], size: [8, 16, 32]}
