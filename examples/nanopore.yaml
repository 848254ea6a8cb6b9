# A conical pore of radii 2 and 5 nm in a charged membrane 20 nm thick, in 100 mM KCl.
# `vemsolve run` draws the ions and the flow; `vemsolve study` gives the current-voltage curve.
title: A conical nanopore
problem: poisson-nernst-planck
coordinates: axisymmetric
mesh:
  family: voronoi
  cells: 300
  domain: "POLYGON ((0 -4e-8, 3e-8 -4e-8, 3e-8 -1e-8, 2e-9 -1e-8, 5e-9 1e-8, 3e-8 1e-8, 3e-8 4e-8, 0 4e-8, 0 -4e-8))"
  spacing: "0.1 + min(hypot(x - 2e-9, y + 1e-8), hypot(x - 4e-9, y), hypot(x - 5e-9, y - 1e-8)) / 1e-8"
  boundaries: {membrane: "0 < x < 3e-8 and abs(y) < 1.1e-8"}
  layers: [{where: membrane, first: 2e-10, growth: 2}]
parameters:
  permittivity: 6.950537e-10
  temperature: 298.15
  viscosity: 0.89e-3
  species: {K: {valence: 1, diffusivity: 1.96e-9}, Cl: {valence: -1, diffusivity: 2.03e-9}}
constants: {bias: 0.2}
boundary:
  - {where: top, potential: bias, K: 100, Cl: 100, velocity: outflow}
  - {where: bottom, potential: 0, K: 100, Cl: 100, velocity: outflow}
  - {where: membrane, potential: {charge: -0.02}}
currents: {pore: bottom}
study: {constants.bias: [-0.2, -0.15, -0.1, -0.05, 0, 0.05, 0.1, 0.15, 0.2]}
