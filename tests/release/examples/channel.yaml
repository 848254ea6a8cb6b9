# Steady flow past a cylinder at Reynolds number 20, on the Gmsh mesh of channel.geo.
# The drag and lift coefficients are 500 times the force on the cylinder.
title: Flow past a cylinder
problem: navier-stokes
order: 2
mesh: {file: channel.msh}
parameters: {viscosity: 1e-3, density: 1}
constants: {height: 0.41, peak: 0.3}
boundary:
  - {where: inlet, velocity: ["4*peak*y*(height - y) / height^2", 0]}
  - {where: outlet, velocity: outflow}
  - {where: [walls, cylinder], velocity: [0, 0]}
probes: [[0.15, 0.2], [0.25, 0.2]]
lines:
  axis: {from: [0, 0.2], to: [2.2, 0.2], points: 441}
fluxes: {inlet: inlet, outlet: outlet}
forces: {cylinder: cylinder}
