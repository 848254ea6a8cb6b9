title: Example 4.4, interior and boundary layers
problem: convection-diffusion
order: 1
mesh: {family: hexagons, size: 8}
parameters: {diffusion: 1.0e-5, transport: ["cos(pi/4)", "sin(pi/4)"]}
boundary:
  - {where: all, solution: 0}
  - {where: "y < 1e-9 or (x < 1e-9 and y <= 0.2)", solution: 1}
# The jumps in the data would pull the refinement into single points for ever.
adapt: {estimator: printed, fraction: 0.5, steps: 1000, max_unknowns: 40000, min_size: 1.0e-3}
