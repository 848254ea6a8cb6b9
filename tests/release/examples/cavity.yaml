# The lid-driven cavity at Reynolds number 100, on cells that shrink towards the walls.
title: Lid-driven cavity
problem: navier-stokes
order: 2
mesh:
  family: voronoi
  cells: 2000
  spacing: "1 + 4*min(x, 1 - x, y, 1 - y)"
parameters: {viscosity: 0.01, density: 1}
boundary:
  - {where: top, velocity: [1, 0]}
  # The later entry wins where two meet, so the lid's corners stand still.
  - {where: [left, right, bottom], velocity: [0, 0]}
lines:
  vertical: {from: [0.5, 0], to: [0.5, 1]}
