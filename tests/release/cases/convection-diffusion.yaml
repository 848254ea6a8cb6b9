title: Convection and diffusion
problem: convection-diffusion
order: 2
mesh: {family: hexagons, size: 16}
parameters:
  diffusion: 0.1
  transport: [1, "x"]
  reaction: 0
exact:
  solution: "sin(pi*x) * exp(y)"
probes: [[0.5, 0.5]]
lines:
  diagonal: {from: [0, 0], to: [1, 1], points: 101}
study: {order: [1, 2], size: [8, 16, 32]}
