format: 1

pictures: [table1_convergence, figure4]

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

  table1_rates:
    item: table1
    claim: On distorted hexagons all three fields converge at order k.
    rate: {at_least: k}
    tolerance: *last_rate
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
      note: >-
        These errors also led us to read h = 1/N as 2N cells a side, so they do not confirm that
        reading independently.
    item: table1
    given: [table1_rates]
  table1_flow:
    <<: &flow
      claim: The errors of velocity and pressure are those printed.
      printed: {of: [velocity_h1, pressure_l2]}
      tolerance: *meshes
      unpublished: the stabilisation constants and forms
      note: The sensitivity study shows how far the constant in τ moves these errors.
    item: table1
    also: [sensitivity_tau, sensitivity_stabilization]
    key: true
    given: [table1_rates]
  table1_iterations:
    <<: &iterations
      claim: The fixed-point iteration takes the printed number of steps.
      printed: {of: iterations}
      tolerance: {absolute: 1, because: the first solve may or may not be counted as a step}
      unpublished: the initial guess and the norm of the stopping test
      given: [iterations_bounded]
    item: table1
  iterations_bounded:
    item: table1
    also: [table2, table3, table4]
    claim: However fine the mesh, the fixed-point iteration needs at most 8 steps.
    value: {of: iterations, runs: [hexagons, nonconvex, composite, lshape], at_most: 8}
    tolerance: {absolute: 0, because: 8 is the largest printed count}

  table2_rates:
    item: table2
    claim: On non-convex cells all three fields converge at order k.
    rate: {at_least: k}
    tolerance: *last_rate
  table2_potential: {<<: *potential, item: table2, given: [table2_rates]}
  table2_flow: {<<: *flow, item: table2, given: [table2_rates]}
  table2_iterations: {<<: *iterations, item: table2}

  table3_rates:
    item: table3
    claim: Hanging nodes need no special treatment, and all three fields converge at order k.
    rate: {at_least: k}
    tolerance: *last_rate
  table3_potential: {<<: *potential, item: table3, given: [table3_rates]}
  table3_flow: {<<: *flow, item: table3, given: [table3_rates]}
  table3_iterations: {<<: *iterations, item: table3}

  table4_rates:
    item: table4
    claim: On the L-shaped domain all three fields converge at order k.
    rate: {at_least: k}
    tolerance: *last_rate
  table4_potential: {<<: *potential, item: table4, given: [table4_rates]}
  table4_flow: {<<: *flow, item: table4, given: [table4_rates]}
  table4_iterations: {<<: *iterations, item: table4}

  edge_count:
    item: table5
    also: [table5_example1]
    key: true
    claim: A typical triangulation has 1.5 edges for each vertex, as the savings of Section 5.4 assume.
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
    note: The measured saving is larger than the paper's. The paper says that it depends on the mesh.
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
  h_as_cells:
    item: sensitivity_h
    ours: true
    claim: The printed errors of the potential could also come from meshes of N cells a side.
    floor: {of: potential_h1, runs: hexagons_n, table: table1}
    tolerance: *meshes
    note: The paper defines h as the largest diameter, so this rules out a reading, not a result.
  tau_spans_printed:
    item: sensitivity_tau
    ours: true
    key: true
    claim: The unpublished constant in τ alone can account for the printed errors of velocity and pressure.
    printed: {of: [velocity_h1, pressure_l2], enclosed: true}
    tolerance: {factor: 1, because: a printed value must lie between two computed ones}
    note: No one constant gives the printed errors of both orders; k = 2 takes a far larger one.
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
      claim: The flow recirculates near the obstacles, in each of the four pockets.
      in_words: true
      tolerance:
        absolute: 0
        because: closed streamlines that cover 1 nm² show in a picture of the whole pore
    item: figure3
    value: &pockets
      of: &areas [eddy_upper_left_area, eddy_upper_right_area, eddy_lower_left_area, eddy_lower_right_area]
      called: area of the eddies in a quadrant
      at_least: 1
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
    note: Such an artefact depends on the mesh and on the condition at that corner.

  eddies_k2: {<<: *eddies, item: figure4, value: *pockets}
  peak_speed:
    item: figure4
    claim: The flow is almost identical to that of the paper's reference [2], whose top speed is 0.90.
    value: {of: peak_speed, near: 0.9}
    tolerance: {absolute: 0.02, because: the value is read off a colour bar}
  pressure_drop:
    item: figure4
    claim: The pressure drops from the inlet to the outlet.
    in_words: true
    value: {of: centre_pressure_drop, at_least: 0}
    tolerance: {absolute: 0, because: only the sign is claimed}
  plug_flow:
    item: figure4
    claim: The core of the channel carries an electro-osmotic plug flow.
    in_words: true
    note: The computed profile across the throat is a parabola, as the prescribed inflow drives it.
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
  recirculation_intensifies:
    item: figure5
    claim: The tenfold field intensifies the recirculation.
    in_words: true
    value:
      of: [eddy_upper_left, eddy_upper_right, eddy_lower_left, eddy_lower_right]
      sum: true
      over: {runs: t_weak}
      called: growth of the flux around the eddies
      at_least: 1
    tolerance: {absolute: 0, because: only the direction is claimed}
  speed_proportional:
    item: figure5
    claim: The speed grows in proportion to the field, so tenfold.
    value: {of: peak_speed, over: {runs: t_weak}, called: growth of the top speed, near: 10}
    tolerance: {factor: 2, because: the statement is qualitative}
    note: >-
      The inflow is prescribed and does not grow with the field. The flux around the eddies, which
      the field alone drives, does grow about tenfold.

  curved_smaller_eddies:
    item: figure6
    claim: Curved obstacles have smaller recirculation zones than T-shaped ones.
    in_words: true
    value:
      of: *areas
      sum: true
      over: {runs: [t_weak, t_strong]}
      called: area of the eddies over that in the T-shaped pore
      at_most: 1
    tolerance: &direction {absolute: 0, because: only the direction is claimed}
    note: &reconstruction The curved geometry here is a reconstruction.
  curved_smaller_loss:
    item: figure6
    claim: Curved obstacles lose less pressure than T-shaped ones.
    in_words: true
    value:
      of: centre_pressure_drop
      runs: curved_weak
      over: {runs: t_weak}
      called: pressure drop over that in the T-shaped pore
      at_most: 1
    tolerance: *direction
    note: *reconstruction
