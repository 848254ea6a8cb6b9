# A cylinder sheds vortices as the flow swells to Reynolds number 100 and dies down again:
# benchmark 2D-3 of Schäfer and Turek (1996). The drag and lift coefficients are 20 times the
# force on the cylinder. Their published largest values are 2.9509 and 0.47795; this case gives
# 2.9444 and 0.4778, in under five minutes on one core.
title: Vortex shedding
problem: navier-stokes
order: 3
mesh:
  family: voronoi
  cells: 600
  domain: {rectangle: [0, 0, 2.2, 0.41], holes: {cylinder: {circle: [0.2, 0.2, 0.05]}}}
  spacing: "min(0.006 + 0.25*(hypot(x - 0.2, y - 0.2) - 0.05), 0.035 + 0.04*max(x - 0.7, 0))"
parameters: {viscosity: 1e-3, density: 1}
method: {tolerance: 3e-4}
boundary:
  - {where: left, velocity: ["6*sin(pi*t/8)*y*(0.41 - y) / 0.41^2", 0]}
  - {where: right, velocity: outflow}
time: {end: 8, step: 0.016, snapshots: 50}
probes: [[0.15, 0.2], [0.25, 0.2]]
forces: {cylinder: cylinder}
