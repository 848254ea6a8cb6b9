# Hemker's hot cylinder in a stream. On x = 4 the solution rises from 0.1 to 0.9 over 0.0723
# (Augustin and others, 2011), and it lies between 0 and 1.
title: Hemker's cylinder
problem: convection-diffusion
order: 2
mesh:
  family: voronoi
  cells: 12000
  domain: {rectangle: [-3, -3, 9, 3], holes: {body: {circle: [0, 0, 1]}}}
  # Fine along the cylinder, and along the two layers that it sheds.
  spacing: "min(0.5, 0.025 + 0.3*(abs(hypot(x, y) - 1) if x < 0 else min(abs(hypot(x, y) - 1) + 0.05, abs(abs(y) - 1))))"
  layers: [{where: body, first: 5e-5, growth: 1.6}]
parameters: {diffusion: 1e-4, transport: [1, 0]}
boundary:
  - {where: left, solution: 0}
  - {where: body, solution: 1}
lines:
  wake: {from: [4, 0.8], to: [4, 1.2], points: 2001}
