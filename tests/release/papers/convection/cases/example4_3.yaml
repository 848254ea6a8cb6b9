title: Example 4.3, boundary layers
problem: convection-diffusion
order: 1
mesh: {family: distorted-squares, size: 8}
parameters: {diffusion: 1.0e-4, transport: [2, 2], reaction: 1}
exact:
  # The paper's terms in exp(-1/1e-4) are below the smallest floating-point number.
  solution: "(x - exp((x - 1)/1e-4))*(y - exp((y - 1)/1e-4))"
adapt: {estimator: printed, fraction: 0.3, steps: 41}
