# -div(diffusion grad u) + transport . grad u + reaction u = source
title: Convection and diffusion
problem: convection-diffusion
order: 2

# The families squares, distorted-squares, triangles, hexagons, nonconvex and composite take `size`.
# Also: {family: voronoi, cells: 1000, domain: "POLYGON ((0 0, 2 0, 0 1, 0 0))"} or {file: my.msh}
mesh: {family: hexagons, size: 16}

# Every datum is a number or an expression in x and y.
parameters:
  diffusion: 0.1
  transport: [1, "x"]
  reaction: 0

# An exact solution gives the load, the Dirichlet data and the errors.
exact:
  solution: "sin(pi*x) * exp(y)"

# Without one, delete `exact` and state the data. Edges that no entry covers have zero flux.
# source: {solution: 1}
# boundary:
#   - {where: left, solution: "sin(pi*y)"}
#   - {where: "y > 0.999", solution: {flux: 0.1}}

probes: [[0.5, 0.5]]
lines:
  diagonal: {from: [0, 0], to: [1, 1], points: 101}

# Uncomment to refine where the error estimate is largest.
# adapt: {fraction: 0.4, max_unknowns: 20000}

# What `vemsolve study` goes through.
study: {order: [1, 2], size: [8, 16, 32]}
