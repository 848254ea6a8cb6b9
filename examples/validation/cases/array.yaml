# One cell of a square array of cylinders. The flux is μU over the drag on one of them.
problem: navier-stokes
constants: {fraction: 0.4}
mesh:
  family: voronoi
  cells: 2000
  domain: {rectangle: [0, 0, 1, 1], holes: {cylinder: {circle: [0.5, 0.5, "sqrt(fraction / pi)"]}}}
  spacing: "hypot(x - 0.5, y - 0.5) - 0.25"
periodic: [[left, right], [bottom, top]]
parameters: {viscosity: 1}
source: {velocity: [1, 0]}
fluxes: {through: right}
