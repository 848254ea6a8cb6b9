title: Charged flow
problem: stokes-poisson-boltzmann
order: 2
mesh: {family: hexagons, size: 16}
parameters:
  viscosity: 1
  density: 0
  permittivity: 1
  alpha0: 1
  alpha1: 1
  electric_field: [0, -1]
constants:
  stream: "(sin(pi*x) * sin(pi*y))^2 / pi"
exact:
  velocity: ["diff(stream, y)", "-diff(stream, x)"]
  pressure: "cos(pi*x) * y"
  potential: "x * exp(-y)"
probes: [[0.5, 0.5]]
study: {order: [1, 2], size: [8, 16, 32]}
