format: 2
title: >-
  A higher order pressure-stabilized virtual element formulation for the
  Stokes-Poisson-Boltzmann equations
authors: [Sudheer Mishra, Sundararajan Natarajan, E. Natarajan, Gianmarco Manzini]

symbols:
  velocity_h1: 'E_{H^1}^{\mathbf{u}}'
  pressure_l2: 'E_{L^2}^{p}'
  potential_h1: 'E_{H^1}^{\psi}'
  velocity: '|\mathbf{u}_h|'
  pressure: 'p_h'
  potential: '\psi_h'

choices:
  scheme: >-
    Where the statement of scheme (3.14) and its analysis differ, the analysis is followed:
    gradients and the divergence are projected onto degree k − 1, and the viscosity multiplies the
    Laplacian in the pressure stabilisation. "κ = 1" in Example 1 is read as ε = 1.
  stabilization: >-
    The paper gives only the orders of the stabilisation parameters. Every run uses
    τ = 0.01 h² / μ, δ = μ h / diam Ω and the dofi-dofi form. The velocity and pressure errors
    depend on these constants.
  h: >-
    The row h = 1/N is computed with n = 2N cells a side, because the printed errors of the
    potential are smaller than N × N cells allow. Rates use the nominal h.
  iteration: >-
    The counts here are those of the map (4.34), which solves the potential's nonlinear equation in
    each pass. The report sets those of an iteration that lags κ(ψ) beside them.
  meshes: The paper's meshes are not published. These are built from its description of them.
  trace: >-
    On the L-shaped domain the exact solution is imposed on the two re-entrant sides, where it is
    not zero, and the pressure is compared up to its mean.
  pore: >-
    The T-shaped geometry is read off Figure 3 of arXiv:2502.06455. The fluid enters at the top,
    where ψ = 0, and leaves at the bottom, where ψ = 2: the paper's words "inflow (bottom)"
    contradict its velocity data. The side walls slip, the obstacles do not, and the density is 1.
  curved: >-
    The curved geometry is a reconstruction: the paper gives only its outer size. It has the width
    of the T-shaped pore and corners rounded with radius 1.
  taylor_hood: >-
    Taylor–Hood elements have degree k + 1 for the velocity and k for pressure and potential, and
    are computed with scikit-fem. Unknowns are counted on the meshes used, boundary values included.

series:
  hexagons:
    title: Distorted hexagons
    case: cases/example1.yaml
    h: &h [1/5, 1/10, 1/20, 1/40, 1/80]
    reference: taylor_hood
  nonconvex:
    title: Non-convex cells
    case: cases/example1.yaml
    mesh: {family: nonconvex}
    h: *h
  composite:
    title: Composite mesh
    case: cases/example1.yaml
    mesh: {family: composite}
    h: *h
  lshape:
    title: Voronoi cells
    case: cases/example2.yaml
    h: [1/4, 1/8, 1/16, 1/32, 1/64]

  # What the paper leaves open, one setting at a time, on the first three hexagonal meshes.
  tau_small:
    <<: &coarse
      case: cases/example1.yaml
      study: {order: [1, 2], size: [10, 20, 40]}
      h: [1/5, 1/10, 1/20]
    title: τ × 0.1
    set: {method: {tau: 0.001}}
  tau_large: {<<: *coarse, title: τ × 10, set: {method: {tau: 0.1}}}
  tau_larger: {<<: *coarse, title: τ × 300, set: {method: {tau: 3}}}
  tau_largest: {<<: *coarse, title: "τ × 10,000", set: {method: {tau: 100}}}
  grad_div_small: {<<: *coarse, title: δ × 0.1, set: {method: {grad_div: 0.1}}}
  grad_div_large: {<<: *coarse, title: δ × 10, set: {method: {grad_div: 10}}}
  projector_k: {<<: *coarse, title: Projector of degree k, set: {method: {pressure_projector: k}}}
  hexagons_n:
    <<: *coarse
    title: N cells a side
    study: {order: [1, 2], size: [5, 10, 20]}
    measures: &stability
      inf_sup: {take: constant, of: inf_sup}
      tau_over_bound: {take: constant, of: tau_over_bound}

  # The fixed point with κ(ψ) from the pass before.
  hexagons_lagged:
    <<: &lagged
      title: κ(ψ) lagged
      case: cases/example1.yaml
      study: {order: [1, 2], size: [10, 20]}
      h: [1/5, 1/10]
      set: {method: {iteration: lagged}}
  finest_lagged: {<<: *lagged, study: {size: [160]}, h: [1/80], quick: {study: {size: [5]}}}
  nonconvex_lagged: {<<: *lagged, mesh: {family: nonconvex}}
  composite_lagged: {<<: *lagged, mesh: {family: composite}}
  lshape_lagged:
    <<: *lagged
    case: cases/example2.yaml
    study: {order: [1, 2], cells: [48, 192]}
    h: [1/4, 1/8]

  triangles: {<<: *coarse, title: Triangles, mesh: {family: triangles}, reference: taylor_hood}
  taylor_hood: {<<: *coarse, title: Triangles, mesh: {family: triangles}, solver: taylor-hood}

  t_weak:
    <<: &t_shaped
      case: cases/example3_t_shaped.yaml
      quick: {mesh: {cells: 400}}
      measures: &flow
        peak_speed: {take: max, of: velocity}
        throat_speed: {take: max, of: velocity, where: "abs(y) < 1"}
        tip_speed:
          take: max
          of: velocity
          where: "(abs(abs(x) - 2) - 1)^2 + (abs(y) - 5)^2 < 0.25"
        potential_max: {take: max, of: potential}
        potential_min: {take: min, of: potential}
        corner_speed: {take: max, of: velocity, where: "(abs(x) - 6)^2 + (y - 1)^2 < 1"}
        eddy_upper_left: {take: recirculation, of: velocity, where: "x < 0 and y > 0"}
        eddy_upper_right: {take: recirculation, of: velocity, where: "x > 0 and y > 0"}
        eddy_lower_left: {take: recirculation, of: velocity, where: "x < 0 and y < 0"}
        eddy_lower_right: {take: recirculation, of: velocity, where: "x > 0 and y < 0"}
        eddy_upper_left_area: {take: eddy-area, of: velocity, where: "x < 0 and y > 0"}
        eddy_upper_right_area: {take: eddy-area, of: velocity, where: "x > 0 and y > 0"}
        eddy_lower_left_area: {take: eddy-area, of: velocity, where: "x < 0 and y < 0"}
        eddy_lower_right_area: {take: eddy-area, of: velocity, where: "x > 0 and y < 0"}
    title: E = (0.1, −0.1)
    reference: t_weak_taylor_hood
  t_weak_k1: {<<: *t_shaped, title: "E = (0.1, −0.1)", set: {order: 1}}
  t_strong:
    <<: *t_shaped
    title: E = (1, −1)
    set: &strong {parameters: {electric_field: [1, -1]}}
    reference: t_strong_taylor_hood
  curved_weak:
    <<: &curved
      case: cases/example3_curved.yaml
      quick: {mesh: {cells: 400}}
      measures: *flow
    title: E = (0.1, −0.1)
  curved_strong: {<<: *curved, title: "E = (1, −1)", set: *strong}

  # Taylor-Hood elements triangulate a graded mesh, which virtual elements solve on too.
  t_weak_taylor_hood:
    <<: &t_coarse
      case: cases/example3_t_shaped.yaml
      quick: {mesh: {cells: 150}}
      title: E = (0.1, −0.1)
      # Finer at the re-entrant corners, at the outlet and in the pore. Four times the cells move
      # the Taylor-Hood values on the centre line by less than 0.25 % of their ranges.
      mesh:
        cells: 1500
        spacing: &graded >-
          min(1, 0.08 + 0.7*min(sqrt((abs(x) - 1)^2 + (abs(y) - 5)^2),
          sqrt((abs(x) - 3)^2 + (abs(y) - 5)^2)), 0.45 + 0.4*(y + 8), 0.6 + max(0, abs(x) - 1))
    solver: taylor-hood
  t_strong_taylor_hood:
    <<: *t_coarse
    title: E = (1, −1)
    set: *strong
    solver: taylor-hood
  t_weak_coarse: {<<: *t_coarse, reference: t_weak_taylor_hood}
  t_strong_coarse:
    <<: *t_coarse
    title: E = (1, −1)
    set: *strong
    reference: t_strong_taylor_hood

  # Controls: wrong problems, on which the tests in claims.yaml must fail.
  sliding:
    case: cases/example1.yaml
    study: {order: [1, 2], size: [10]}
    h: [1/5]
    set: {boundary: [{where: top, velocity: ["0.1*x*(1 - x)", 0], potential: "0.1*x*(1 - x)"}]}
  charged:
    <<: &single {case: cases/example1.yaml, study: {size: [10]}, h: [1/5]}
    set: {parameters: {alpha0: 10}, method: {iteration: lagged}}
  unstabilized:
    <<: *single
    mesh: {family: triangles}
    set: {method: {tau: 1.0e-6}}
    measures: *stability
  overstabilized: {<<: *single, set: {method: {tau: 1}}, measures: *stability}
  # The true problem passes the same tests on this mesh as on that of 18,000 cells.
  pore_no_field:
    <<: &pore_control
      <<: *t_shaped
      quick: {mesh: {cells: 150}}
      mesh: {cells: 600, spacing: *graded}
    set: {parameters: {electric_field: [0, 0]}}
    reference: t_weak_taylor_hood
  pore_reversed:
    <<: *pore_control
    set:
      parameters: &creeping {density: 0}
      boundary:
        - &sides {where: sides, velocity: slip}
        - &outlet {where: outlet, velocity: outflow, potential: 2}
        - {where: inlet, velocity: [0, 0.1], potential: 0}
        - &walls {where: obstacles, velocity: [0, 0]}
  pore_leaking:
    <<: *pore_control
    set:
      parameters: *creeping
      boundary:
        - {where: sides, velocity: outflow}
        - *outlet
        - &inlet {where: inlet, velocity: [0, -0.1], potential: 0}
        - *walls
  pore_slipping:
    <<: *pore_control
    set:
      parameters: {density: 0, electric_field: [0, 0]}
      boundary: [*sides, *outlet, *inlet, {where: obstacles, velocity: slip}]
  pore_unresolved:
    <<: *pore_control
    set: {parameters: {density: 0, electric_field: [0, 0], permittivity: 1.0e-5}}

tables:
  table1:
    caption: Example 1. Convergence on distorted hexagons Ω₁.
    series: [hexagons]
    columns: &columns [order, h, velocity_h1, pressure_l2, potential_h1, iterations, cells, h_max]
    printed: printed/table1.csv
    choices: &manufactured [scheme, stabilization, h, iteration, meshes]
  table2:
    caption: Example 1. Convergence on non-convex cells Ω₂.
    series: [nonconvex]
    columns: *columns
    printed: printed/table2.csv
    choices: *manufactured
  table3:
    caption: Example 1. Convergence on the composite mesh Ω₄, which has hanging nodes.
    series: [composite]
    columns: *columns
    printed: printed/table3.csv
    choices: *manufactured
  table4:
    caption: Example 2. Convergence on Voronoi meshes of the L-shaped domain Ω₃.
    series: [lshape]
    columns: *columns
    printed: printed/table4.csv
    choices: [scheme, stabilization, h, iteration, meshes, trace]
  table5:
    kind: text
    caption: >-
      Mesh flexibility and geometric capabilities, in the paper's words, with the evidence
      computed here for each entry on virtual elements.
    printed: printed/table5.csv
    evidence:
      Element types: [table1, table4, table5_example1]
      Non-convex elements: [table2]
      Hanging nodes: [table3]
      Mesh distortion tolerance: [table1, table2]
      Adaptive refinement: [convection/figure4_2, convection/figure4_3]
      Irregular boundaries: [figure6, table5_pore]
  table5_example1:
    kind: comparison
    title: Table 5, measured on Example 1
    caption: >-
      Virtual elements against Taylor–Hood elements on triangles at the same h. The saving is the
      share of the Taylor–Hood unknowns that virtual elements do without.
    series: [triangles, hexagons]
    levels: 3
    columns: [order, h, unknowns, saving, velocity_h1, pressure_l2, potential_h1]
    choices: [taylor_hood, stabilization, h]
  table5_pore:
    kind: comparison
    title: Table 5, measured on the nanopore
    caption: >-
      Virtual elements against Taylor–Hood elements in the T-shaped pore, k = 2. Differences are
      the largest along the centre line, as shares of the range of the Taylor–Hood solution there.
      A saving is given where the Taylor–Hood mesh is a triangulation of the polygonal one.
    series: [t_weak, t_strong, t_weak_coarse, t_strong_coarse]
    columns:
      - cells
      - unknowns
      - saving
      - centre_pressure_drop
      - centre_pressure_drop_deviation
      - centre_velocity_deviation
      - centre_potential_deviation
    headings:
      centre_pressure_drop: pressure drop
      centre_pressure_drop_deviation: Δ drop
      centre_velocity_deviation: Δ velocity
      centre_potential_deviation: Δ potential
    choices: [taylor_hood, pore]
  sensitivity_tau:
    <<: &sensitivity
      levels: 3
      columns: [order, h, velocity_h1, pressure_l2, potential_h1, iterations]
      compare_with: table1
      choices: [stabilization]
    title: Sensitivity to τ
    caption: >-
      Example 1 on distorted hexagons, with the default constant in the pressure stabilisation
      (first series) and with multiples of it.
    series: [hexagons, tau_small, tau_large, tau_larger, tau_largest]
  sensitivity_stabilization:
    <<: *sensitivity
    title: Sensitivity to δ and the projector
    caption: >-
      Example 1 on distorted hexagons. The first series has the default settings, and each of
      the others changes one.
    series: [hexagons, grad_div_small, grad_div_large, projector_k]
  sensitivity_h:
    title: The two readings of h
    caption: >-
      Example 1 on distorted hexagons with the row h = 1/N read as 2N cells a side (first series)
      and as N cells a side.
    series: [hexagons, hexagons_n]
    levels: 3
    columns: [order, h, cells, velocity_h1, pressure_l2, potential_h1, potential_h1_floor]
    headings: {potential_h1_floor: floor}
    compare_with: table1
    choices: [h]

figures:
  figure1:
    caption: Convex and non-convex domains with general polygons; Ω₄ has hanging nodes.
    columns: 2
    panels:
      - {show: mesh, run: hexagons-k1-10, title: "Ω₁, distorted hexagons"}
      - {show: mesh, run: nonconvex-k1-10, title: "Ω₂, non-convex cells"}
      - {show: mesh, run: lshape-k1-192, title: "Ω₃, Voronoi cells"}
      - {show: mesh, run: composite-k1-10, title: "Ω₄, composite"}
    choices: [meshes]
  figure2:
    caption: Example 3. The two domains with their meshes; lengths in nanometres.
    panels:
      - {show: mesh, run: t_weak, title: T-shaped obstacles}
      - {show: mesh, run: curved_weak, title: Curved obstacles (a reconstruction)}
    choices: [pore, curved]
  figure3:
    caption: >-
      Example 3. Speed with streamlines, pressure and potential in the T-shaped pore for k = 1 and
      E = (0.1, −0.1).
    panels:
      - {show: field, run: t_weak_k1, field: velocity, title: Speed}
      - {show: field, run: t_weak_k1, field: pressure, title: Pressure}
      - {show: field, run: t_weak_k1, field: potential, title: Potential}
    choices: &pore [pore, stabilization]
  figure4:
    caption: >-
      Example 3. Speed with streamlines, pressure and potential in the T-shaped pore for k = 2 and
      E = (0.1, −0.1).
    panels:
      - {show: field, run: t_weak, field: velocity, title: Speed}
      - {show: field, run: t_weak, field: pressure, title: Pressure}
      - {show: field, run: t_weak, field: potential, title: Potential}
    choices: *pore
  figure5:
    caption: >-
      Example 3. Speed with streamlines, pressure and potential in the T-shaped pore for k = 2 and
      E = (1, −1).
    panels:
      - {show: field, run: t_strong, field: velocity, title: Speed}
      - {show: field, run: t_strong, field: pressure, title: Pressure}
      - {show: field, run: t_strong, field: potential, title: Potential}
    choices: *pore
  figure6:
    caption: >-
      Example 3. Speed with streamlines, pressure and potential between curved obstacles (a
      reconstruction) for k = 2, with E = (0.1, −0.1) (top) and E = (1, −1) (bottom).
    columns: 3
    panels:
      - {show: field, run: curved_weak, field: velocity, title: Speed}
      - {show: field, run: curved_weak, field: pressure, title: Pressure}
      - {show: field, run: curved_weak, field: potential, title: Potential}
      - {show: field, run: curved_strong, field: velocity, title: Speed}
      - {show: field, run: curved_strong, field: pressure, title: Pressure}
      - {show: field, run: curved_strong, field: potential, title: Potential}
    choices: [curved, pore, stabilization]
  centre_line:
    title: Along the centre line
    caption: >-
      Virtual and Taylor–Hood elements along the centre line of the T-shaped pore, from inlet to
      outlet, for k = 2 with E = (0.1, −0.1) (top) and E = (1, −1) (bottom).
    columns: 3
    panels:
      - {show: line, run: t_weak, line: centre, field: velocity, title: Speed}
      - {show: line, run: t_weak, line: centre, field: pressure, title: Pressure}
      - {show: line, run: t_weak, line: centre, field: potential, title: Potential}
      - {show: line, run: t_strong, line: centre, field: velocity, title: Speed}
      - {show: line, run: t_strong, line: centre, field: pressure, title: Pressure}
      - {show: line, run: t_strong, line: centre, field: potential, title: Potential}
    choices: [taylor_hood, pore]
