# A lid creeps over a tank of layered brine, in SI units. The weight of the brine is a gradient, so
# it changes only the pressure, which is a thousand million times the viscous stress. Delete
# `method` to see how the default elements then stir the tank, and warn of it.
title: A slow lid on a heavy fluid
problem: navier-stokes
mesh: {family: voronoi, cells: 400}
parameters: {viscosity: 1e-3}
method: {space: divergence-free}
source: {velocity: [0, "-9.81 * (1010 - 10*tanh(10*(y - 0.5)))"]}
boundary: [{where: top, velocity: ["1e-3 * sin(pi*x)^2", 0]}]
probes: [[0.5, 0.5]]
