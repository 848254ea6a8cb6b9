title: Example 5.1, optimal control of a Brinkman flow
problem: brinkman-control
order: 2
mesh: {family: distorted-squares, size: 10}
parameters:
  viscosity: 1
  inverse_permeability: 1
  regularization: 1
  lower: [-0.015, -0.015]
  upper: [0.015, 0.015]
exact:
  velocity:
    - "10*x^2*(1 - x)^2*y*(1 - y)*(1 - 2*y)"
    - "-10*x*(1 - x)*(1 - 2*x)*y^2*(1 - y)^2"
  pressure: "10*(2*x - 1)*(2*y - 1)"
  adjoint_velocity:
    - "5*x^2*(1 - x)^2*y*(1 - y)*(1 - 2*y)"
    - "-5*x*(1 - x)*(1 - 2*x)*y^2*(1 - y)^2"
  adjoint_pressure: "-5*(2*x - 1)*(2*y - 1)"
study: {size: [10, 20, 30, 40]}
