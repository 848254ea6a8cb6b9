# -div(permittivity grad potential) = F sum(valence c) + fixed_charge, and for each species
# dc/dt + div(c u - diffusivity (grad c + valence F/(RT) c grad potential)) = f
# All is in SI units, with concentrations in mol/m^3 (which is mM).
title: Salt water in a charged slit
problem: poisson-nernst-planck
order: 2
# coordinates: axisymmetric    # makes it a tube about the left side

# The first layer should be a quarter of the Debye length, which is 3 nm at 10 mM.
mesh:
  family: voronoi
  cells: 120
  domain: {rectangle: [0, 0, 2e-8, 4e-8]}
  layers: [{where: right, first: 4e-10}]

parameters:
  permittivity: 6.95e-10
  temperature: 298.15
  viscosity: 0.89e-3           # delete it, and `velocity` below, for a fluid at rest
  species:
    K: {valence: 1, diffusivity: 1.96e-9}
    Cl: {valence: -1, diffusivity: 2.03e-9}

# Edges that no entry covers are uncharged walls, which no ion passes.
constants: {bias: 0.05}
boundary:
  - {where: top, potential: bias, K: 10, Cl: 10, velocity: outflow}
  - {where: bottom, potential: 0, K: 10, Cl: 10, velocity: outflow}
  - {where: right, potential: {charge: "-0.005 * sin(pi * y / 4e-8)^2"}}

probes: [[2e-8, 2e-8]]
currents: {out: bottom}

# What `vemsolve study` goes through.
study: {constants.bias: [-0.1, -0.05, 0, 0.05, 0.1]}
