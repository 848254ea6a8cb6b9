# Gartling's backward-facing step at Reynolds number 800. The channel is 1 high.
problem: navier-stokes
order: 3
mesh:
  family: voronoi
  cells: 1500
  domain: {rectangle: [0, -0.5, 20, 0.5]}
  spacing: "min(0.3 + hypot(x, y), 1) + max(x - 11, 0) / 5"
parameters: {viscosity: 1.25e-3, density: 1}
boundary:
  - {where: left, velocity: ["24*y*(0.5 - y) if y > 0 else 0", 0]}
  - {where: right, velocity: outflow}
lines:
  floor: {from: [0, -0.498], to: [10, -0.498], points: 1001}
