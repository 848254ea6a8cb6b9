title: Example 4.1, an interior layer
problem: convection-diffusion
order: 1
mesh: {family: voronoi, cells: 64, seed: 0}
parameters: {diffusion: 1.0e-10, transport: [1, 0], reaction: 1}
exact:
  solution: "25/3*x*(1 - x)*y*(1 - y)*(1 - tanh((0.5 - x)/0.01))"
adapt: {estimator: printed, fraction: 0.4, steps: 25}
