format: 2
title: Virtual element discretization of optimal control problem governed by Brinkman equations
authors: [Yanwei Li]
citation: "Engineering 15 (2023), 114–133, doi:10.4236/eng.2023.152010"

symbols:
  velocity_l2: '\|y - y_h\|_0'
  velocity_energy: '\|y - y_h\|_V'
  pressure_l2: '\|p - p_h\|_0'
  adjoint_velocity_l2: '\|z - z_h\|_0'
  adjoint_velocity_energy: '\|z - z_h\|_V'
  adjoint_pressure_l2: '\|\phi - \phi_h\|_0'
  control_l2: '\|u - u_h\|_0'

choices:
  meshes: >-
    The paper's meshes are not published. The distorted squares are a grid moved by
    0.1 sin 2πx sin 2πy in both directions, and the Lloyd meshes are relaxed Voronoi meshes.
  norms: >-
    Velocity errors are those of the polynomial projections, with the dofi-dofi stabilisation. The
    V-norm is taken with the square root that its printed definition lacks. The tables hold absolute
    errors; the paper does not say whether its own are absolute or relative.
  adjoint: The adjoint pressure is φ, as in the paper's text; its Table 2 calls it ψ.
  control: >-
    The control is not discretised: it is the projected adjoint velocity, clipped to the bounds at
    each quadrature point.

series:
  distorted:
    title: Distorted square mesh
    case: cases/example5_1.yaml
    h: &h [1/10, 1/20, 1/30, 1/40]
    measures: &stability
      inf_sup: {take: constant, of: inf_sup, levels: 3}
  lloyd:
    title: Lloyd mesh
    case: cases/example5_1.yaml
    mesh: {family: voronoi, seed: 0}
    study: {cells: [100, 400, 900, 1600]}
    h: *h
    measures: *stability

  # Controls: wrong problems, on which the tests in claims.yaml must fail.
  sliding:
    case: cases/example5_1.yaml
    study: {size: [10, 20]}
    h: [1/10, 1/20]
    set:
      boundary: [{where: top, velocity: &lid ["0.04*x*(1 - x)", 0], adjoint_velocity: *lid}]
  unbounded:
    case: cases/example5_1.yaml
    study: {size: [10]}
    set: {parameters: {lower: null, upper: null}}
  strip:
    case: cases/example5_1.yaml
    mesh: {family: voronoi, seed: 0, domain: "POLYGON ((0 0, 1 0, 1 0.1, 0 0.1, 0 0))"}
    study: {cells: [100]}
    measures: *stability
  equal_order: {case: cases/equal_order.yaml}

tables:
  table1:
    caption: Errors and convergence rates of the state variables on two meshes.
    series: [distorted, lloyd]
    columns: [cells, h, velocity_l2, velocity_energy, pressure_l2]
    headings: &headings {cells: NE}
    printed: printed/table1.csv
    choices: [meshes, norms]
  table2:
    caption: Errors and convergence rates of the adjoint state variables on two meshes.
    series: [distorted, lloyd]
    columns: [cells, h, adjoint_velocity_l2, adjoint_velocity_energy, adjoint_pressure_l2]
    headings: *headings
    printed: printed/table2.csv
    choices: [meshes, norms, adjoint]
  table3:
    caption: Errors and convergence rates of the control variable on two meshes.
    series: [distorted, lloyd]
    columns: [cells, h, control_l2]
    headings: *headings
    printed: printed/table3.csv
    choices: [meshes, control]

figures:
  figure1:
    caption: The two meshes, each with 400 cells.
    panels:
      - {show: mesh, run: distorted-20, title: Distorted square}
      - {show: mesh, run: lloyd-400, title: Lloyd}
    choices: [meshes]
