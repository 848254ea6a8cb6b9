title: Example 4.2, a circular interior layer
problem: convection-diffusion
order: 1
mesh: {family: squares, size: 8}
parameters: {diffusion: 1.0e-6, transport: [2, 3], reaction: 1}
exact:
  solution: >-
    16*x*(1 - x)*y*(1 - y)
    * (1/2 + atan(2*(0.25^2 - (x - 0.5)^2 - (y - 0.5)^2)/sqrt(1e-6))/pi)
adapt: {estimator: printed, fraction: 0.6, steps: 40}
