format: 1

pictures: [figure4_2, figure4_3]

claims:
  refinement_rule:
    item: figure4_1
    claim: A marked cell is split by joining its barycentre to the midpoints of its edges.
    unchecked: {because: The figure defines the refinement and states no result.}

  interior_layer:
    <<: &concentrated
      in_words: true
      value: {of: layer_share, called: share of cells in the layer, at_least: 0.5}
      tolerance:
        absolute: 0
        because: '"concentrated" is read as most cells, in a band that covers a small part of the domain'
    item: figure4_2
    key: true
    claim: In Example 4.1 the refinement concentrates in the interior layer.
  interior_agreement:
    <<: &agreement
      in_words: true
      value:
        of: history_error
        take: last
        over: {take: first}
        called: SUPG error over that on the initial mesh
        at_most: 0.1
      tolerance:
        absolute: 0
        because: >-
          the initial mesh misses the layers, which the L² norm hardly sees, and agreement is read
          as a tenth of its error
    item: figure4_2
    claim: The computed solution agrees very well with the exact one.

  interior_error:
    <<: &optimal
      published: slope −0.75
      rate: {of: history_error, at_most: -0.75}
      tolerance: &slope
        absolute: 0.05
        because: >-
          marking makes a history uneven, and 0.05 keeps −3/4 well apart from the next order, −1/2.
          The theory is a bound, so a steeper slope agrees with it
    item: figure4_3
    key: true
    claim: In Example 4.1 the SUPG error falls with the optimal slope −3/4 in the unknowns.
  interior_estimator:
    item: figure4_3
    claim: In Example 4.1 the estimator too falls with the slope −3/4.
    published: slope −0.75
    rate: {of: history_estimate, at_most: -0.75}
    tolerance: *slope
    note: &first_order_terms >-
      Every term of Theorem 3.3 is included here. The largest two, the oscillation of fβ and
      δ⁻¹β²S_a, are of lower order than the error. The theorem's upper bound still holds.
  interior_effectivity:
    <<: &steady
      in_words: true
      note: *first_order_terms
      rate: {of: history_effectivity, near: 0}
      tolerance:
        absolute: 0.1
        because: that slope still lets the effectivity drift by a quarter for ten times the unknowns
    item: figure4_3
    key: true
    claim: In Example 4.1 the effectivity of the estimator tends to a constant.
  estimator_reliable:
    item: figure4_3
    also: [figure4_5, figure4_8]
    claim: The estimator bounds the error from above (Theorem 3.3).
    in_words: true
    value:
      of: history_effectivity
      runs: [interior, interior_mild, circle, boundary, boundary_voronoi]
      take: min
      at_least: 1
    tolerance: {factor: 2.5, because: the bound has a constant of order one}
  first_order_terms:
    item: figure4_3
    ours: true
    claim: >-
      In Example 4.1 the estimator's terms in the oscillation of fβ and in δ⁻¹β²S_a fall only with
      the slope −1/2.
    rate: {of: [history_part_source_flux, history_part_xi_gradient], near: -0.5}
    tolerance: {absolute: 0.1, because: that keeps −1/2 apart from −3/4}
  convection_dominated:
    item: figure4_3
    in_words: true
    claim: The least mesh Péclet and Karlovitz numbers are always much bigger than 1.
    value: {of: [history_min_peclet, history_min_karlovitz], take: min, at_least: 10}
    tolerance: {absolute: 0, because: '"much bigger" is read as ten times'}

  circle_oscillations:
    <<: &no_oscillations
      in_words: true
      value: {of: [solution_min, solution_max], called: extreme value, at_least: 0, at_most: 1}
      tolerance:
        absolute: 0.02
        because: the exact solution lies between 0 and 1, and 2 % of that hardly shows in a surface plot
    item: figure4_4
    claim: In Example 4.2 the oscillations are eliminated.
  circle_layer:
    <<: *concentrated
    item: figure4_5
    claim: In Example 4.2 the mesh concentrates on the circular layer.
  circle_error:
    <<: *optimal
    item: figure4_5
    claim: In Example 4.2 the SUPG error falls with the optimal slope −3/4 in the unknowns.
  circle_effectivity:
    <<: *steady
    item: figure4_5
    claim: In Example 4.2 the effectivity tends to a constant.
  circle_steps:
    item: figure4_5
    claim: The adapted mesh is that after 40 iterations with μ = 0.6.
    published: 40 steps
    unchecked:
      of: [steps, unknowns]
      because: A run here stops at a budget of unknowns, and the paper's text gives no count to compare.

  boundary_layer:
    <<: *concentrated
    item: figure4_6
    claim: In Example 4.3 the meshes are strongly refined along x₁ = 1 and x₂ = 1.
  boundary_agreement:
    <<: *agreement
    item: figure4_7
    claim: The computed solution represents the boundary layers well.
  boundary_error:
    <<: *optimal
    item: figure4_8
    claim: In Example 4.3 the SUPG error comes to fall at least with the slope −3/4 in the unknowns.
    note: In this decade the finest cells resolve the layers and are no longer convection dominated.
  boundary_error_dominated:
    item: figure4_8
    claim: In Example 4.3 the SUPG error has the slope −3/4 while convection dominates.
    published: slope −0.75
    rate: {of: history_error, regime: {of: history_min_peclet, at_least: 1}, at_most: -0.75}
    tolerance: *slope
    note: The paper's "convection dominated regime" is read here as holding in every cell.
  boundary_effectivity:
    <<: *steady
    item: figure4_8
    claim: In Example 4.3 the effectivity tends to a constant.

  skew_data:
    item: figure4_9
    claim: The boundary data of Example 4.4 are those of the paper's sketch.
    unchecked:
      because: The sketch was not available, so the classic data of this benchmark stand in for it.

  skew_initial_oscillations:
    item: figure4_10
    claim: In Example 4.4 the initial solutions oscillate near the layers.
    in_words: true
    value: {of: history_overshoot_peak, take: first, at_least: 0.02}
    tolerance: {absolute: 0, because: an overshoot begins to show in a surface plot at 2 % of the jump}
  skew_oscillations_reduced:
    item: figure4_10
    claim: In Example 4.4 refinement gradually reduces the oscillations.
    note: &stand_in >-
      This is on the classic data that stand in for the paper's sketch.
    in_words: true
    value:
      <<: &overshoot
        of: history_overshoot
        take: last
        over: {take: first}
        called: integral of over- and undershoot over that on the initial mesh
      at_most: 0.5
    tolerance: {absolute: 0, because: '"reduced" is read as halving the integral of over- and undershoot'}
  skew_peak:
    item: figure4_10
    ours: true
    claim: The largest single overshoot keeps its height, as the jumps in the data stay unresolved.
    value:
      of: history_overshoot_peak
      take: last
      over: {take: first}
      called: largest overshoot over that on the initial mesh
      near: 1
    tolerance: {factor: 2, because: it moves with the cells around a jump}
  skew_concentrated:
    item: figure4_10
    claim: In Example 4.4 the refinement is all concentrated in the layers.
    note: *stand_in
    in_words: true
    value: {of: layer_share, called: share of cells in the layers, at_least: 0.9}
    tolerance: {absolute: 0, because: '"all" is read as nine cells in ten'}
  skew_both_layers:
    item: figure4_10
    claim: In Example 4.4 both the interior layer and the boundary layer at the top are refined.
    note: *stand_in
    in_words: true
    value: {of: [interior_size, top_size], called: least cell diameter in a layer, at_most: 0.025}
    tolerance: &refined
      absolute: 0
      because: a layer counts as refined if a cell in it was split three times, from a diameter of 0.2

  # The same runs driven by the balanced estimator, and against uniform refinement.
  balanced_interior_layer:
    <<: *concentrated
    item: figure4_2_balanced
    ours: true
    claim: With the balanced estimator the refinement concentrates in the interior layer.
  balanced_effectivity:
    item: figure4_3_balanced
    also: [figure4_5_balanced, figure4_8_balanced]
    ours: true
    key: true
    claim: The balanced estimator, a variant of ours, stays close to the error in Examples 4.1 to 4.3.
    value:
      of: history_effectivity
      runs: &balanced
        - interior_balanced
        - interior_mild_balanced
        - circle_balanced
        - boundary_balanced
        - boundary_voronoi_balanced
      take: decade
      near: 1
    tolerance: {factor: 2.5, because: a residual estimator has constants of order one and is not exact}
  balanced_error:
    item: figure4_3_balanced
    also: [figure4_5_balanced, figure4_8_balanced]
    ours: true
    claim: With the balanced estimator the SUPG error falls at the optimal rate.
    rate: {of: history_error, runs: *balanced, at_most: -0.75}
    tolerance: *slope
  balanced_oscillations:
    <<: *no_oscillations
    item: figure4_4_balanced
    ours: true
    claim: With the balanced estimator Example 4.2 shows no oscillations.
  balanced_boundary_layer:
    <<: *concentrated
    item: figure4_6_balanced
    ours: true
    claim: With the balanced estimator the boundary layers of Example 4.3 are refined.
  balanced_agreement:
    <<: *agreement
    item: figure4_7_balanced
    ours: true
    claim: With the balanced estimator the solution of Example 4.3 agrees with the exact one.
  balanced_both_layers:
    item: figure4_10_balanced
    ours: true
    claim: With the balanced estimator both layers of Example 4.4 are refined.
    value: {of: [interior_size, top_size, right_size], called: least cell diameter in a layer, at_most: 0.025}
    tolerance: *refined
  balanced_overshoot:
    item: figure4_10_balanced
    ours: true
    claim: With the balanced estimator the integral of over- and undershoot falls at least fivefold.
    value: {<<: *overshoot, at_most: 0.2}
    tolerance: {absolute: 0, because: fivefold is the project's own aim}
  interior_adaptive_gain:
    <<: &gain
      ours: true
      tolerance:
        absolute: 0
        because: >-
          uniform refinement may stop with a quarter of the unknowns, which alone can triple the
          error
    item: uniform4_1
    claim: In Example 4.1 adaptive refinement ends with a far smaller error than uniform refinement.
    value:
      <<: &smaller {of: solution_supg, called: adaptive over uniform SUPG error, at_most: 0.33}
      runs: interior
      over: {runs: interior_uniform}
  circle_adaptive_gain:
    <<: *gain
    item: uniform4_2
    claim: In Example 4.2 adaptive refinement ends with a far smaller error than uniform refinement.
    value: {<<: *smaller, runs: circle, over: {runs: circle_uniform}}
  boundary_adaptive_gain:
    <<: *gain
    item: uniform4_3
    claim: In Example 4.3 adaptive refinement ends with a far smaller error than uniform refinement.
    value: {<<: *smaller, runs: boundary, over: {runs: boundary_uniform}}
