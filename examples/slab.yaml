# A concrete slab 0.2 m thick with a round opening, in the C¹ space, in metres and newtons.
# One edge is built into a wall, one rests on a beam, and the others are free.
title: A slab with an opening
problem: plate
order: 4
mesh:
  family: voronoi
  cells: 400
  domain: {rectangle: [0, 0, 6, 4], holes: {opening: {circle: [3.6, 2.4, 0.7]}}}
  spacing: "hypot(x - 3.6, y - 2.4)^0.7"
parameters: {rigidity: "30e9 * 0.2^3 / (12 * (1 - 0.2^2))", poisson_ratio: 0.2}
source: {deflection: 7000}
boundary:
  - {where: left, deflection: clamped}
  - {where: right, deflection: simply-supported}
probes: [[3.5, 0], [0, 2]]
forces: {wall: left, beam: right}
