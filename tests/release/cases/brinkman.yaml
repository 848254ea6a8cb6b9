title: Flow through a porous medium
problem: brinkman
mesh: {family: hexagons, size: 16}
parameters:
  viscosity: 1
  inverse_permeability: [["10 + 90*x", 0], [0, 1]]  # or a scalar; 0 is Stokes flow
constants:
  stream: "y + (sin(pi*x) * sin(pi*y))^2 / pi"
exact:
  velocity: ["diff(stream, y)", "-diff(stream, x)"]
  pressure: "exp(-x) * y"
probes: [[0.5, 0.5]]
fluxes: {out: right}
study: {size: [8, 16, 32]}
