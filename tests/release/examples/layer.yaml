# A thin interior layer that adaptive refinement finds and resolves.
title: An interior layer
problem: convection-diffusion
order: 1
mesh: {family: voronoi, cells: 64}
parameters: {diffusion: 1e-6, transport: [2, 1], reaction: 1}
constants: {width: 0.01, distance: "y - 0.5 - 0.2*sin(2*pi*x)"}
exact: {solution: "tanh(distance / width)"}
adapt: {fraction: 0.5, max_unknowns: 10000}
