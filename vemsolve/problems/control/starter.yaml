# Minimise |u - target|^2 / 2 + regularization |control|^2 / 2 for lower <= control <= upper, where
# -div(viscosity grad u) + grad p + inverse_permeability u = source + control,  div u = 0
title: Steering a porous flow
problem: brinkman-control

# Also: {family: voronoi, cells: 1000, domain: "POLYGON ((0 0, 2 0, 0 1, 0 0))"} or {file: my.msh}
mesh: {family: hexagons, size: 16}

# Every datum is a number or an expression in x and y.
parameters:
  viscosity: 1
  inverse_permeability: 1
  regularization: 0.1
  lower: -0.5
  upper: 0.5
  # Without an exact solution, delete `exact` and state the velocity to aim for.
  # target: ["10*(y - 0.5)", "10*(0.5 - x)"]

# Exact fields give the load, the target, the control, the Dirichlet data and the errors.
constants:
  stream: "(sin(pi*x) * sin(pi*y))^2 / pi"
exact:
  velocity: ["diff(stream, y)", "-diff(stream, x)"]
  pressure: "cos(pi*x) * y"
  adjoint_velocity: ["diff(stream, y) / 10", "-diff(stream, x) / 10"]
  adjoint_pressure: "x * y"

probes: [[0.5, 0.25]]

# What `vemsolve study` goes through.
study: {size: [8, 16, 32]}
