# A made-up paper. Its "printed" errors are those of linear finite elements, from scikit-fem.
format: 2
id: poisson
title: Virtual elements of order one on triangles

symbols:
  solution_h1: '|u - u_h|_1'

choices:
  mesh: Each square of the grid is cut into two triangles.

series:
  triangles:
    case: cases/sine.yaml
    h: [1/4, 1/8, 1/16]
    measures: &measures
      peak: {take: max, of: solution}
  # A wrong problem, on which the tests in claims.yaml must fail.
  overloaded:
    case: cases/sine.yaml
    study: {size: [4, 8]}
    set: {source: {solution: "1.3 * 2*pi^2*sin(pi*x)*sin(pi*y)"}}
    measures: *measures

tables:
  table1:
    caption: Errors on uniform triangles.
    series: [triangles]
    columns: [h, unknowns, solution_h1]
    printed: printed/table1.csv
    choices: [mesh]

figures:
  figure1:
    caption: The second mesh, and the solution on it.
    panels:
      - {show: mesh, run: triangles-8, title: Mesh}
      - {show: field, run: triangles-8, field: solution, title: Solution}
