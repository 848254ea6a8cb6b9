format: 2

pictures: [table1_convergence, figure4]

summary:
  - says: >-
      The method works as its theorems say: it is stable, its iteration contracts, and all three
      fields converge at order k on every kind of mesh.
    rests_on: {optimal_rates: reproduced, inf_sup: reproduced, contraction: reproduced}
  - says: >-
      The printed errors of the potential come out, and the iteration counts nearly do if κ(ψ) is
      lagged; those of velocity and pressure rest on a stabilisation that the paper does not give.
    rests_on:
      table1_potential: reproduced
      table1_iterations: reproduced
      iterations_finest: consistent
      table1_flow: consistent
  - says: >-
      In the nanopore the field drives one eddy, but we find neither a plug flow nor a speed that
      grows in proportion to the field.
    rests_on:
      eddies_k2: reproduced
      eddies_without_field: reproduced
      plug_flow: not reproduced
      speed_proportional: not reproduced
  - says: >-
      The savings over Taylor–Hood elements rest on a wrong count of a triangulation's edges, and
      Tables 1 and 2 each have a misprint.
    rests_on:
      edge_count: impossible
      audit_rate_table1_velocity_h1: misprint
      audit_repeat_table2_pressure_l2_table1_pressure_l2: misprint
  - says: The method stands, but the savings and some remarks on the nanopore need correcting.
    rests_on: {optimal_rates: reproduced, saving_k2: not reproduced, plug_flow: not reproduced}

readings:
  h:
    question: Does the row h = 1/N have cells of diameter 1/N, or N cells a side?
    options:
      diameter: {called: h as the diameter (2N cells a side)}
      cells: {called: N cells a side, series: {hexagons: hexagons_n}}
  iteration:
    question: >-
      Does a pass of the fixed point solve the potential's nonlinear equation, or take κ(ψ) from the
      pass before?
    options:
      solved: {called: κ(ψ) solved for}
      lagged:
        called: κ(ψ) lagged
        series:
          hexagons: hexagons_lagged
          nonconvex: nonconvex_lagged
          composite: composite_lagged
          lshape: lshape_lagged

claims:
  optimal_rates:
    item: table5
    key: true
    claim: All three fields converge at order k on every kind of mesh, for k = 1 and 2.
    rate:
      of: [velocity_h1, pressure_l2, potential_h1]
      runs: [hexagons, nonconvex, composite, lshape]
      at_least: k
    tolerance: &last_rate
      absolute: 0.1
      because: >-
        a rate between two finite meshes is off by terms of higher order, and the last printed ones
        fall short by up to 0.1. The theorem is a bound, so a higher rate agrees with it
    controls: &too_low [{called: the same solutions held to the order k + 1, held_to: k + 1}]

  inf_sup:
    item: table1
    key: true
    claim: The inf-sup constant of the stabilised flow does not decay under refinement (Theorem 4.5).
    in_words: true
    value:
      of: inf_sup
      runs: [hexagons_n-k1-10, hexagons_n-k1-20, hexagons_n-k2-10, hexagons_n-k2-20]
      over: {runs: [hexagons_n-k1-5, hexagons_n-k1-5, hexagons_n-k2-5, hexagons_n-k2-5]}
      called: inf-sup constant over that on the coarsest mesh
      at_least: 0.75
    tolerance: {absolute: 0, because: "on cells a quarter as wide, a decay like √h would leave 0.5"}
    controls:
      - called: triangles with next to no pressure stabilisation
        runs: unstabilized
        over: hexagons_n-k1-5
  contraction:
    item: table1
    also: [table2, table3, table4]
    claim: The map of the fixed point contracts on every mesh (Lemma 4.9 and Proposition 4.10).
    in_words: true
    value:
      of: contraction
      runs: [hexagons, nonconvex, composite, lshape]
      called: factor by which a pass shrinks the change
      at_most: 0.14
    tolerance: {absolute: 0, because: "to gain six digits in eight passes, as printed, takes that factor"}
    controls: &charged [{called: a tenfold charge with κ(ψ) lagged, runs: charged}]
  tau_hypothesis:
    item: sensitivity_tau
    ours: true
    key: true
    claim: Our τ meets the upper bound of hypothesis (4.11).
    otherwise: Our τ is larger than hypothesis (4.11) allows, so Theorem 4.5 does not cover our runs.
    value: {of: tau_over_bound, runs: hexagons_n, called: ratio of τ to its bound, at_most: 1}
    tolerance: {absolute: 0, because: it is an inequality}
    note: >-
      The bound is h²/(16 C²), and C, the constant of the inverse inequality, is at least that of
      the polynomials on the thinnest cell. The hypothesis is only sufficient: the inf-sup constant is computed
      with our τ, and stays away from zero.
    controls: [{called: a hundredfold τ, runs: overstabilized}]

  table1_rates:
    item: table1
    claim: On distorted hexagons all three fields converge at order k.
    rate: {at_least: k}
    tolerance: *last_rate
    controls: *too_low
  table1_potential:
    <<: &potential
      claim: The errors of the potential are those printed.
      printed: {of: potential_h1}
      tolerance: &meshes
        factor: 1.5
        because: >-
          the meshes are not published, and cells a quarter wider make an error of order 2 about
          1.5 times larger
      unpublished: the meshes
      readings: h
      controls: &sliding [{called: wrong values on the top wall, runs: sliding}]
    item: table1
    given: [table1_rates]
  table1_flow:
    <<: &flow
      claim: The errors of velocity and pressure are those printed.
      printed: {of: [velocity_h1, pressure_l2]}
      tolerance: *meshes
      unpublished: the stabilisation constants and forms
      otherwise: The errors of velocity and pressure fall at least as fast as printed, but their size differs.
      note: They move tenfold with the constant in τ, though no constant alone gives the printed ones.
      controls: *sliding
    item: table1
    also: [sensitivity_tau, sensitivity_stabilization]
    key: true
    given: [table1_rates]
  table1_iterations:
    <<: &iterations
      claim: On coarse meshes the fixed-point iteration takes the printed number of steps.
      note: The lagged iteration is run on the two coarsest meshes, and once on the finest of Table 1.
      printed: {of: iterations}
      tolerance: &one_step {absolute: 1, because: the first solve may or may not be counted as a step}
      unpublished: the initial guess and the norm of the stopping test
      given: [iterations_bounded]
      readings: iteration
      controls: *charged
    item: table1
  iterations_finest:
    item: table1
    claim: On the finest mesh the fixed-point iteration takes 8 steps.
    otherwise: The printed count of steps rises on the finest mesh, and ours with κ(ψ) lagged does not.
    value: {of: iterations, runs: finest_lagged, near: 8}
    tolerance: *one_step
    unpublished: the initial guess and the norm of the stopping test
    given: [iterations_bounded]
    controls: *charged
  iterations_bounded:
    item: table1
    also: [table2, table3, table4]
    claim: However fine the mesh, the fixed-point iteration needs at most 8 steps.
    value: {of: iterations, runs: [hexagons, nonconvex, composite, lshape], at_most: 8}
    tolerance: {absolute: 0, because: 8 is the largest printed count}
    controls: *charged

  table2_rates:
    item: table2
    claim: On non-convex cells all three fields converge at order k.
    rate: {at_least: k}
    tolerance: *last_rate
    controls: *too_low
  table2_potential: {<<: *potential, item: table2, given: [table2_rates]}
  table2_flow: {<<: *flow, item: table2, given: [table2_rates]}
  table2_iterations: {<<: *iterations, item: table2}

  table3_rates:
    item: table3
    claim: Hanging nodes need no special treatment, and all three fields converge at order k.
    rate: {at_least: k}
    tolerance: *last_rate
    controls: *too_low
  table3_potential: {<<: *potential, item: table3, given: [table3_rates]}
  table3_flow: {<<: *flow, item: table3, given: [table3_rates]}
  table3_iterations: {<<: *iterations, item: table3}

  table4_rates:
    item: table4
    claim: On the L-shaped domain all three fields converge at order k.
    rate: {at_least: k}
    tolerance: *last_rate
    controls: *too_low
  table4_potential: {<<: *potential, item: table4, given: [table4_rates]}
  table4_flow: {<<: *flow, item: table4, given: [table4_rates]}
  table4_iterations: {<<: *iterations, item: table4}

  edge_count:
    item: table5
    also: [table5_example1]
    key: true
    claim: A typical triangulation has 1.5 edges for each vertex, as the savings of Section 5.4 assume.
    otherwise: A triangulation has nearly 3 edges for each vertex, not the 1.5 that Section 5.4 assumes.
    note: The paper's ratios are those of a mesh of hexagons or Voronoi cells.
    value:
      of: edges
      runs: [triangles-k1-10, triangles-k1-20, triangles-k1-40]
      over: {of: vertices}
      called: number of edges per vertex
      near: 1.5
    tolerance: {absolute: 0.3, because: "the paper writes ≈, which is read as a fifth"}
    proof: >-
      By Euler's formula every triangulation has at least 2 N_v − 3 edges, and a fine one nearly
      3 N_v.
  saving_k1:
    item: table5
    also: [table5_example1]
    claim: For k = 1 virtual elements need about 43 % fewer unknowns than Taylor–Hood (Section 5.4).
    otherwise: For k = 1 the saving over Taylor–Hood elements is larger than the paper's 43 %.
    note: The paper says that it depends on the mesh.
    value: {of: saving, runs: triangles-k1-40, near: 0.43}
    tolerance: &saving
      absolute: 0.05
      because: >-
        the paper says "approximately", and the boundary moves the count by a few per cent. Both
        methods are counted on the same triangles
  saving_k2:
    item: table5
    also: [table5_example1]
    claim: For k = 2 virtual elements need about 15 % fewer unknowns than Taylor–Hood (Section 5.4).
    otherwise: For k = 2 the saving over Taylor–Hood elements on triangles is less than the paper's 15 %.
    note: >-
      The paper says that the saving depends on the mesh. On polygons, against Taylor–Hood elements
      on their triangulation, it is far larger: see the table for the nanopore.
    value: {of: saving, runs: triangles-k2-40, near: 0.15}
    tolerance: *saving
  ease_of_use:
    item: table5
    claim: >-
      Adaptive refinement and irregular boundaries are easier to handle than with Taylor–Hood
      elements.
    unchecked: {because: The table compares the two in words and names no quantity.}

  mesh_shapes:
    item: figure1
    claim: The errors are computed on the four kinds of mesh that the figure shows.
    unchecked: {because: "The meshes are not published, so ours are built from their description."}
  h_as_diameter:
    item: figure1
    also: [sensitivity_h]
    ours: true
    claim: With 2N cells a side our meshes have the paper's largest cell diameter, h = 1/N.
    value: {of: h_max, runs: [hexagons, nonconvex, composite, lshape], over: {of: h}, near: 1}
    tolerance:
      factor: 1.5
      because: the diameter of a cell of given area depends that much on its shape
  tau_alone:
    item: sensitivity_tau
    ours: true
    claim: >-
      The constant in τ alone does not explain the printed velocity errors: with each constant that
      we tried, k = 2 is more accurate than k = 1.
    value:
      of: velocity_h1
      runs: [tau_small-k2-10, hexagons-k2-10, tau_large-k2-10, tau_larger-k2-10, tau_largest-k2-10]
      over:
        runs: [tau_small-k1-10, hexagons-k1-10, tau_large-k1-10, tau_larger-k1-10, tau_largest-k1-10]
      called: error for k = 2 over that for k = 1
      at_most: 0.5
    tolerance: {absolute: 0, because: "Table 1 has 2.04 on this mesh, four times as much"}
    controls: [{called: wrong values on the top wall, runs: sliding-k2-10, over: sliding-k1-10}]
  potential_insensitive:
    item: sensitivity_tau
    ours: true
    claim: The potential's error does not depend on the constant in τ.
    value:
      of: potential_h1
      runs: tau_largest
      over: {runs: tau_small}
      called: error with the largest τ over that with the least
      near: 1
    tolerance: {absolute: 0.05, because: the flow reaches the potential only through a small velocity}
    controls: [{called: wrong values on the top wall, runs: sliding-k1-10, over: tau_small-k1-10}]

  pore_meshes:
    item: figure2
    ours: true
    claim: As in the paper, both pores are meshed with 18,000 Voronoi cells.
    value: {of: cells, runs: [t_weak, curved_weak], near: 18000}
    tolerance: {absolute: 500, because: the count is given to the nearest thousand}
  curved_geometry:
    item: figure2
    claim: The curved obstacles are those of the paper.
    unchecked: {because: "The paper's text gives only the outer size, so the shape here is a reconstruction."}

  eddies_k1:
    <<: &eddies
      claim: Viscous drag and the electric force together make the flow recirculate near the obstacles.
      in_words: true
      value:
        of: &fluxes [eddy_upper_left, eddy_upper_right, eddy_lower_left, eddy_lower_right]
        sum: true
        over: {of: flux_outlet}
        called: flux around the eddies over that through the pore
        at_least: 0.01
      tolerance:
        absolute: 0
        because: an eddy with a hundredth of the main stream shows in a picture of the speed
      note: >-
        The field drives only the eddy in the lower left pocket. Faint eddies fill all four pockets
        without it.
      controls: &no_field [{called: the electric field switched off, runs: pore_no_field}]
    item: figure3
  corner_singularity:
    item: figure3
    also: [figure4]
    claim: For k = 1 the velocity has a singularity near (±6, 1), which k = 2 suppresses.
    in_words: true
    value:
      of: corner_speed
      over: {runs: t_weak}
      called: speed near these corners for k = 1 over that for k = 2
      at_least: 2
    tolerance:
      absolute: 0
      because: a spike that stands out in a picture at least doubles the speed there
    otherwise: For k = 1 our velocity has no singularity near (±6, 1).
    note: Such an artefact depends on the mesh and on the condition at that corner.
    controls: *no_field

  eddies_k2: {<<: *eddies, item: figure4}
  eddies_without_field:
    item: figure4
    ours: true
    claim: The eddies in the two upper pockets owe nothing to the electric field.
    value:
      of: [eddy_upper_left, eddy_upper_right]
      over: {runs: pore_no_field}
      called: flux around an eddy over that without the field
      near: 1
    tolerance: {factor: 1.5, because: "the two meshes differ, and these eddies are faint"}
    controls: &leaking [{called: side walls that leak, runs: pore_leaking}]
  peak_speed:
    item: figure4
    claim: The flow is almost identical to that of the paper's reference [2], whose top speed is 0.90.
    value: {of: peak_speed, near: 0.9}
    tolerance: {absolute: 0.02, because: the value is read off a colour bar}
    note: The prescribed inflow sets the top speed, and the text gives no other number to compare.
    controls: *no_field
  pressure_drop:
    item: figure4
    claim: The pressure drops from the inlet to the outlet.
    in_words: true
    value: {of: centre_pressure_drop, at_least: 0}
    tolerance: {absolute: 0, because: only the sign is claimed}
    note: The prescribed inflow causes this drop, with or without the field.
    controls: [{called: the flow reversed, runs: pore_reversed}]
  plug_flow:
    item: figure4
    claim: The core of the channel carries an electro-osmotic plug flow.
    in_words: true
    key: true
    otherwise: The flow in the channel is a parabola that the inflow drives, not an electro-osmotic plug.
    controls: *no_field
    value:
      of: line_throat_velocity_y
      runs: [t_weak, t_strong]
      take: mean
      over: {take: min}
      called: mean over top speed across the throat
      at_least: 0.83
    tolerance:
      absolute: 0
      because: >-
        the mean speed across the throat is 2/3 of the top speed for a parabola and all of it for
        a plug, and 0.83 lies halfway
  flux_balance:
    item: figure4
    also: [figure5]
    ours: true
    claim: What enters the pore leaves it.
    value: {of: flux_outlet, runs: [t_weak, t_strong], over: {of: flux_inlet}, near: -1}
    tolerance: {absolute: 0.001, because: the stabilised scheme conserves mass globally}
    controls: *leaking
  taylor_hood_agrees:
    item: table5_pore
    also: [centre_line]
    ours: true
    key: true
    claim: In the nanopore the solution agrees with an independent Taylor–Hood solution.
    value:
      of: [centre_pressure_drop_deviation, centre_velocity_deviation, centre_potential_deviation]
      runs: [t_weak, t_strong]
      near: 0
    tolerance:
      absolute: 0.02
      because: the methods have different meshes, and re-entrant corners slow both
    controls: *no_field

  no_corner_singularity:
    item: figure5
    claim: With the strong field the flow has no singularity at the corners of the obstacles.
    in_words: true
    value:
      of: tip_speed
      over: {of: throat_speed}
      called: top speed near these corners over that in the throat
      at_most: 1
    tolerance:
      absolute: 0
      because: a spike that stands out in a picture of the speed passes that of the main stream
    controls: [{called: obstacles on which the fluid slips, runs: pore_slipping}]
  potential_bounded:
    item: figure5
    claim: With the strong field the potential shows no oscillations.
    in_words: true
    value: {of: [potential_min, potential_max], called: extreme potential, at_least: 0, at_most: 2}
    tolerance:
      absolute: 0.04
      because: >-
        the exact potential stays between its boundary values, and 2 % of that range does not show
        in a colour map
    controls: [{called: a layer of the potential that the mesh cannot resolve, runs: pore_unresolved}]
  recirculation_intensifies:
    item: figure5
    claim: The tenfold field intensifies the recirculation.
    in_words: true
    value:
      of: *fluxes
      sum: true
      over: {runs: t_weak}
      called: growth of the flux around the eddies
      at_least: 1
    tolerance: {absolute: 0, because: only the direction is claimed}
    note: All of the growth is in the lower left pocket.
    controls: *no_field
  speed_proportional:
    item: figure5
    claim: The speed grows in proportion to the field, so tenfold.
    value: {of: peak_speed, over: {runs: t_weak}, called: growth of the top speed, near: 10}
    tolerance: {factor: 2, because: the statement is qualitative}
    key: true
    otherwise: A tenfold field raises the top speed far less than tenfold.
    note: >-
      The inflow is prescribed and does not grow with the field. The flux around the lower left
      eddy does grow about tenfold.
    controls: *no_field

  curved_smaller_eddies:
    item: figure6
    claim: Curved obstacles have smaller recirculation zones than T-shaped ones.
    unchecked: &reconstruction
      because: The curved geometry is not published, and one of our own making cannot decide this.
  curved_smaller_loss:
    item: figure6
    claim: Curved obstacles lose less pressure than T-shaped ones.
    unchecked: *reconstruction
