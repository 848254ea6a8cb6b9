# An uncharged pore, 20 nm long and 10 nm wide, between reservoirs a hundred radii across.
# In 100 mM KCl the conductivity is 1.4984 S/m.
problem: poisson-nernst-planck
coordinates: axisymmetric
mesh:
  family: voronoi
  cells: 500
  domain: "POLYGON ((0 -5e-7, 5e-7 -5e-7, 5e-7 -1e-8, 5e-9 -1e-8, 5e-9 1e-8, 5e-7 1e-8, 5e-7 5e-7, 0 5e-7, 0 -5e-7))"
  spacing: "5e-10 + hypot(x - 5e-9, abs(y) - 1e-8)"
constants: {salt: 100}
parameters:
  permittivity: 6.950537e-10
  temperature: 298.15
  species: {K: {valence: 1, diffusivity: 1.96e-9}, Cl: {valence: -1, diffusivity: 2.03e-9}}
boundary:
  - {where: top, potential: 0.1, K: salt, Cl: salt}
  - {where: bottom, potential: 0, K: salt, Cl: salt}
currents: {pore: bottom}
