# The lid-driven cavity at Reynolds number 1000. The cells are smallest at the lid's corners.
problem: navier-stokes
order: 3
mesh:
  family: voronoi
  cells: 1500
  spacing: "min(0.15 + min(x, 1 - x, y, 1 - y), 0.01 + 2*hypot(min(x, 1 - x), 1 - y))"
parameters: {viscosity: 1e-3, density: 1}
boundary: [{where: top, velocity: [1, 0]}]
lines:
  middle: {from: [0.5, 0], to: [0.5, 1], points: 1001}
