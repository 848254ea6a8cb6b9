title: Example 2, the solution of Example 1 on an L-shaped domain
problem: stokes-poisson-boltzmann
order: 1
mesh:
  family: voronoi
  cells: 48
  seed: 0
  domain: "POLYGON ((0.5 0, 1 0, 1 1, 0 1, 0 0.5, 0.5 0.5, 0.5 0))"
parameters:
  viscosity: 1
  permittivity: 1
  alpha0: 1
  alpha1: 1
  electric_field: [0, -1]
exact:
  # The curl of (x y (1 - x) (1 - y))^3.
  velocity:
    - "3*x^3*(1 - x)^3*y^2*(1 - y)^2*(1 - 2*y)"
    - "-3*x^2*(1 - x)^2*(1 - 2*x)*y^3*(1 - y)^3"
  pressure: "sin(pi*x)*cos(pi*y)"
  potential: "x^2*y^2*(x - 1)*(y - 1)"
method: {iteration: fixed-point, tolerance: 1.0e-6}
study: {order: [1, 2], cells: [48, 192, 768, 3072, 12288]}
