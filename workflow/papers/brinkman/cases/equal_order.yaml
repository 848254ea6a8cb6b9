# A control: these elements conserve mass only approximately.
title: The state of Example 5.1 as a Stokes flow, with elements of equal order
problem: navier-stokes
order: 2
mesh: {family: distorted-squares, size: 10}
parameters: {viscosity: 1}
exact:
  velocity:
    - "10*x^2*(1 - x)^2*y*(1 - y)*(1 - 2*y)"
    - "-10*x*(1 - x)*(1 - 2*x)*y^2*(1 - y)^2"
  pressure: "10*(2*x - 1)*(2*y - 1)"
