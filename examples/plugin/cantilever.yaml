# vemsolve run cantilever.yaml --plugin elasticity.py
title: A cantilever under an end load
problem: elasticity
order: 2
mesh: {family: voronoi, cells: 200, domain: "POLYGON ((0 -1, 8 -1, 8 1, 0 1, 0 -1))"}
parameters: {young: 1e4, poisson_ratio: 0.3}
constants: {length: 8, depth: 2, load: 1, inertia: "depth^3 / 12", scale: "load / (6*young*inertia)"}

# Timoshenko's closed form holds the left end, and gives the errors.
exact:
  displacement:
    - "scale * y * ((6*length - 3*x)*x + (2 + poisson_ratio)*(y^2 - depth^2/4))"
    - "-scale * (3*poisson_ratio*y^2*(length - x) + (4 + 5*poisson_ratio)*depth^2*x/4 + (3*length - x)*x^2)"
boundary:
  - {where: [top, bottom], displacement: {flux: [0, 0]}}
  - {where: right, displacement: {flux: [0, "-load / (2*inertia) * (depth^2/4 - y^2)"]}}

probes: [[8, 0]]
study: {order: [1, 2], cells: [50, 200, 800]}
