format: 2
title: Adaptive virtual element method for convection dominated diffusion equations
authors: [Qiming Wang, Zhaojie Zhou]

symbols:
  x: 'x_1'
  y: 'x_2'
  solution: 'y_h'
  exact_solution: 'y'
  error: '\|y - y_h\|_{\mathrm{supg}}'
  estimate: '\eta_h'
  transport: '\beta'

choices:
  constants: >-
    The paper does not give the constants of the SUPG parameter or the initial meshes. Every run
    uses δ₀ = k, the constant 1 in τ, and about 8 × 8 cells.
  budget: >-
    A run stops at the paper's number of steps or at a budget of unknowns, whichever comes first.
    Meshes and histories give the steps that were made.
  quadrature: >-
    Loads and errors are integrated by a rule that subdivides cells until it resolves the layers
    in the data. A fixed Gauss rule misses them.
  refinement: >-
    A hanging node at the midpoint of a side is reused, and the number of hanging nodes on a side
    is limited.
  data: >-
    The text of Example 4.4 refers to a picture for its data. The classic data are used: the
    value 1 on the bottom and on the left side up to height 0.2, the value 0 elsewhere, no load
    and no reaction. Cells smaller than 0.001 are not refined. No number of steps is printed, so
    a run goes on to 40,000 unknowns.

series:
  interior:
    <<: &interior
      case: cases/example4_1.yaml
      measures:
        <<: &extremes
          solution_max: {take: max, of: solution}
          solution_min: {take: min, of: solution}
        layer_share: {take: share, where: "abs(x - 0.5) < 0.05"}
    title: ε = 10⁻¹⁰, μ = 0.4
  interior_mild:
    <<: *interior
    title: ε = 10⁻⁶, μ = 0.3
    set: {parameters: {diffusion: 1.0e-6}, adapt: {fraction: 0.3}}
  interior_uniform:
    <<: *interior
    title: Uniform
    set: &uniform {adapt: {estimator: uniform}}

  circle:
    <<: &circle
      case: cases/example4_2.yaml
      measures:
        <<: *extremes
        layer_share: {take: share, where: "abs(sqrt((x - 0.5)^2 + (y - 0.5)^2) - 0.25) < 0.02"}
    title: ε = 10⁻⁶, μ = 0.6
  circle_uniform: {<<: *circle, title: Uniform, set: *uniform}

  boundary:
    <<: &boundary
      case: cases/example4_3.yaml
      measures:
        <<: *extremes
        layer_share: {take: share, where: "x > 0.98 or y > 0.98"}
    title: Distorted squares
  boundary_voronoi:
    <<: *boundary
    title: Voronoi cells
    mesh: {family: voronoi, cells: 64, seed: 0}
    set: {adapt: {steps: 42}}
  boundary_uniform: {<<: *boundary, title: Uniform, set: *uniform}

  skew_hexagons:
    <<: &skew
      case: cases/example4_4.yaml
      measures:
        <<: *extremes
        layer_share: {take: share, where: "abs(y - x - 0.2) < 0.05 or x > 0.98 or y > 0.98"}
        # The interior layer, away from the jump where it starts and the wall where it ends.
        interior_size: {take: min, of: diameter, where: "abs(y - x - 0.2) < 0.05 and abs(x - 0.4) < 0.2"}
        top_size: {take: min, of: diameter, where: "y > 0.9 and abs(x - 0.9) < 0.07"}
        right_size: {take: min, of: diameter, where: "x > 0.9 and abs(y - 0.5) < 0.3"}
    title: Distorted hexagons
  skew_squares: {<<: *skew, title: Squares, mesh: {family: squares, size: 8}}

  interior_diffusive:
    <<: *interior
    title: ε = 10⁻²
    set: {parameters: {diffusion: 1.0e-2}, adapt: {fraction: 0.8, max_unknowns: 8000}}

  # Controls: wrong solutions and problems, on which the tests in claims.yaml must fail.
  interior_zero: {<<: *interior, set: &zero {source: {solution: 0}, adapt: {steps: 0}}}
  circle_zero: {<<: *circle, set: *zero}
  boundary_zero: {<<: *boundary, set: *zero}
  wrong_load:
    <<: *interior
    set: &wrong_load
      parameters: {diffusion: 1}
      source: {solution: 1}
      adapt: {fraction: 0.9, max_unknowns: 2000}
  wrong_load_balanced:
    <<: *interior
    set: {<<: *wrong_load, adapt: {estimator: balanced, fraction: 0.9, max_unknowns: 2000}}
  skew_uniform: {<<: *skew, mesh: &squares {family: squares, size: 8}, set: *uniform}
  skew_unrefined: {<<: *skew, mesh: *squares, set: {adapt: {min_size: 0.1}}}
  skew_mild:
    <<: *skew
    mesh: *squares
    set: {parameters: {diffusion: 0.02}, adapt: {estimator: uniform, steps: 3}}
  skew_diffusive: {<<: *skew, mesh: *squares, set: {parameters: {diffusion: 0.2}, adapt: {steps: 0}}}

figures:
  figure4_1:
    caption: >-
      A marked cell is refined by joining its barycentre O to the midpoint of each side, such as
      P. The midpoints become hanging nodes of its neighbours.
    panels:
      - {show: marking, run: interior, title: A marked cell}
      - {show: refinement, run: interior, title: After refinement}
    choices: [refinement]
  figure4_2:
    caption: >-
      Example 4.1 with ε = 10⁻¹⁰ and μ = 0.4: the adapted Voronoi mesh, the solution computed on
      it, and the exact solution. The paper shows step 25, which lies just beyond the default budget
      of unknowns; the mesh says at which step this run stopped.
    panels:
      - {show: adapted-mesh, run: interior, title: Adapted mesh}
      - {show: surface, run: interior, field: solution, title: Computed solution}
      - {show: exact-surface, run: interior, field: solution, title: Exact solution}
    choices: &adaptive [constants, budget, quadrature, refinement]
  figure4_3:
    caption: >-
      Example 4.1 on adaptively refined Voronoi meshes: error, estimator and effectivity (top),
      and the least mesh Péclet and Karlovitz numbers (bottom).
    columns: 2
    panels:
      - {show: history, run: interior_mild, slope: -3/4, title: "ε = 10⁻⁶, μ = 0.3"}
      - {show: history, run: interior, slope: -3/4, title: "ε = 10⁻¹⁰, μ = 0.4"}
      - {show: regime, run: interior_mild, title: "ε = 10⁻⁶, μ = 0.3"}
      - {show: regime, run: interior, title: "ε = 10⁻¹⁰, μ = 0.4"}
    choices: *adaptive
  figure4_4:
    caption: "Example 4.2 with ε = 10⁻⁶: the computed and the exact solution."
    panels:
      - {show: surface, run: circle, field: solution, title: Computed solution}
      - {show: exact-surface, run: circle, field: solution, title: Exact solution}
    choices: *adaptive
  figure4_5:
    caption: >-
      Example 4.2 with ε = 10⁻⁶ and μ = 0.6: the adapted square mesh, and the history of error,
      estimator and effectivity. The paper shows step 40, far beyond the budget of unknowns.
    panels:
      - {show: adapted-mesh, run: circle, title: Adapted mesh}
      - {show: history, run: circle, slope: -3/4, title: History}
    choices: *adaptive
  figure4_6:
    caption: >-
      Example 4.3 with ε = 10⁻⁴ and μ = 0.3: the adapted meshes. The paper shows steps 41 and 42,
      which lie just beyond the default budget of unknowns; each mesh says at which step its run
      stopped.
    panels:
      - {show: adapted-mesh, run: boundary, title: Distorted squares}
      - {show: adapted-mesh, run: boundary_voronoi, title: Voronoi cells}
    choices: *adaptive
  figure4_7:
    caption: >-
      Example 4.3 with ε = 10⁻⁴: the solution computed on the adapted distorted squares, and the
      exact solution.
    panels:
      - {show: surface, run: boundary, field: solution, azimuth: -65, title: Computed solution}
      - {show: exact-surface, run: boundary, field: solution, azimuth: -65, title: Exact solution}
    choices: *adaptive
  figure4_8:
    caption: "Example 4.3 with ε = 10⁻⁴ and μ = 0.3: error, estimator and effectivity."
    panels:
      - {show: history, run: boundary, slope: -3/4, title: Distorted squares}
      - {show: history, run: boundary_voronoi, slope: -3/4, title: Voronoi cells}
    choices: *adaptive
  figure4_9:
    caption: "Example 4.4: the domain, the boundary values and the transport field β."
    panels:
      - {show: conditions, run: skew_squares, field: solution}
    choices: [data]
  figure4_10:
    caption: >-
      Example 4.4 with ε = 10⁻⁵ and μ = 0.5: the initial solution, the final solution and the
      adapted mesh, from distorted hexagons (top) and from squares (bottom).
    columns: 3
    panels:
      - {show: initial-surface, run: skew_hexagons, field: solution, title: Initial solution}
      - {show: surface, run: skew_hexagons, field: solution, title: Final solution}
      - {show: adapted-mesh, run: skew_hexagons, title: Adapted mesh}
      - {show: initial-surface, run: skew_squares, field: solution, title: Initial solution}
      - {show: surface, run: skew_squares, field: solution, title: Final solution}
      - {show: adapted-mesh, run: skew_squares, title: Adapted mesh}
    choices: [data, constants, budget, refinement]
  uniform4_1:
    title: Example 4.1, adaptive against uniform
    caption: Example 4.1 with ε = 10⁻¹⁰. The error under adaptive and uniform refinement.
    panels:
      - {show: errors, run: interior, against: [interior_balanced, interior_uniform], slope: -3/4}
    choices: *adaptive
  uniform4_2:
    title: Example 4.2, adaptive against uniform
    caption: Example 4.2. The error under adaptive and uniform refinement.
    panels:
      - {show: errors, run: circle, against: [circle_balanced, circle_uniform], slope: -3/4}
    choices: *adaptive
  uniform4_3:
    title: Example 4.3, adaptive against uniform
    caption: Example 4.3 on distorted squares. The error under adaptive and uniform refinement.
    panels:
      - {show: errors, run: boundary, against: [boundary_balanced, boundary_uniform], slope: -3/4}
    choices: *adaptive

variants:
  balanced:
    title: balanced estimator
    note: >-
      Driven by the balanced estimator, which is this project's variant of the printed one and has
      no proof.
    set: {adapt: {estimator: balanced}}
    figures: [figure4_2, figure4_3, figure4_4, figure4_5, figure4_6, figure4_7, figure4_8, figure4_10]
