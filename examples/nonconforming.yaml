# Smith and Hutton's (1982) front, carried round a bend, in the nonconforming space.
# With so little diffusion it leaves as the mirror image of what enters.
title: A front in the nonconforming space
problem: convection-diffusion
order: 2
mesh: {family: voronoi, cells: 800, domain: {rectangle: [-1, 0, 1, 1]}}
method: {space: nonconforming}
parameters:
  diffusion: 1e-6
  transport: ["2*y*(1 - x^2)", "-2*x*(1 - y^2)"]
boundary:
  - {where: all, solution: "1 - tanh(10)"}
  - {where: "y <= 0 and x < 0", solution: "1 + tanh(10*(2*x + 1))"}
  - {where: "y <= 0 and x > 0", solution: {flux: 0}}
probes: [[0.45, 0], [0.5, 0], [0.55, 0]]
