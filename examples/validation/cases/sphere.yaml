# A sphere moves along the axis of a closed tube. At this viscosity Stokes's drag is 1.
problem: navier-stokes
coordinates: axisymmetric
constants: {radius: 0.2}
mesh:
  family: voronoi
  cells: 2500
  domain: {rectangle: [0, -4, 1, 4], holes: {ball: {circle: [0, 0, radius]}}}
  spacing: "min(1, hypot(x, y))"
parameters: {viscosity: "1 / (6*pi*radius)"}
boundary: [{where: ball, velocity: [0, -1]}]
forces: {ball: ball}
