title: Kovasznay flow
problem: navier-stokes
order: 2
mesh: {family: hexagons, size: 16}
parameters: {viscosity: 0.05, density: 1}
constants:
  reynolds: "density / viscosity"
  decay: "reynolds/2 - sqrt(reynolds^2/4 + 4*pi^2)"
  stream: "y - exp(decay*x) * sin(2*pi*y) / (2*pi)"
exact:
  velocity: ["diff(stream, y)", "-diff(stream, x)"]
  pressure: "-density * exp(2*decay*x) / 2"
probes: [[0.5, 0.5]]
fluxes: {in: left, out: right}
forces: {floor: bottom}
study: {order: [1, 2], size: [8, 16, 32]}
