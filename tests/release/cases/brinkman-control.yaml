title: Steering a porous flow
problem: brinkman-control
mesh: {family: hexagons, size: 16}
parameters:
  viscosity: 1
  inverse_permeability: 1
  regularization: 0.1
  lower: -0.5
  upper: 0.5
constants:
  stream: "(sin(pi*x) * sin(pi*y))^2 / pi"
exact:
  velocity: ["diff(stream, y)", "-diff(stream, x)"]
  pressure: "cos(pi*x) * y"
  adjoint_velocity: ["diff(stream, y) / 10", "-diff(stream, x) / 10"]
  adjoint_pressure: "x * y"
probes: [[0.5, 0.25]]
study: {size: [8, 16, 32]}
