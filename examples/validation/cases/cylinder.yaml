# Benchmark 2D-1 of Schäfer and Turek. The coefficients of drag and lift are 500 times the force.
problem: navier-stokes
order: 3
mesh:
  family: voronoi
  cells: 900
  domain: {rectangle: [0, 0, 2.2, 0.41], holes: {cylinder: {circle: [0.2, 0.2, 0.05]}}}
  spacing: "min(0.003 + 0.25*(hypot(x - 0.2, y - 0.2) - 0.05), 0.06)"
parameters: {viscosity: 1e-3, density: 1}
boundary:
  - {where: left, velocity: ["1.2*y*(0.41 - y) / 0.41^2", 0]}
  - {where: right, velocity: outflow}
lines:
  across: {from: [0.15, 0.2], to: [0.25, 0.2], points: 2}
forces: {cylinder: cylinder}
