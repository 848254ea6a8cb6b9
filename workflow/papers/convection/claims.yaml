format: 2

pictures: [figure4_2, figure4_3]

summary:
  - says: >-
      The adaptive method finds the layers in all four examples, and its estimator bounds the error
      from above, as the theorem says.
    rests_on:
      interior_layer: reproduced
      circle_layer: reproduced
      boundary_layer: reproduced
      skew_concentrated: reproduced
      estimator_reliable: reproduced
  - says: >-
      The error falls at the optimal slope −3/4 in Examples 4.1 and 4.2; in Example 4.3 it falls
      more slowly while convection dominates in every cell, and faster after that.
    rests_on:
      interior_error: reproduced
      circle_error: reproduced
      boundary_error: reproduced
      boundary_error_dominated: not reproduced
  - says: >-
      The ratio of estimator to error settles in Examples 4.1 and 4.2 if the plots show the residual
      part η^E alone; for the full sum that the paper defines, it grows while convection dominates.
    rests_on:
      interior_effectivity: reproduced
      circle_effectivity: reproduced
      first_order_terms: reproduced
  - says: In Example 4.3 that ratio settles under neither reading, nor for our own variant.
    rests_on: {boundary_effectivity: not reproduced, balanced_boundary_effectivity: not reproduced}
  - says: The method stands, but the paper should say which terms of the estimator it plots.
    rests_on: {interior_error: reproduced, interior_effectivity: reproduced}

readings:
  estimator:
    question: >-
      Do the plots show the estimator as it is defined, with every term of Theorem 3.3, or only its
      residual part η^E? Both are evaluated on the meshes that the full sum refines.
    options:
      sum: {called: the full sum}
      residual:
        called: η^E alone
        variables:
          history_estimate: history_estimate_residual
          history_effectivity: history_effectivity_residual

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
    controls: &interior_uniform [{called: uniform refinement, runs: interior_uniform}]
  interior_agreement:
    <<: &agreement
      in_words: true
      value: {of: solution_l2_relative, at_most: 0.02}
      tolerance: {absolute: 0, because: a difference of 2 % hardly shows in a surface plot}
    item: figure4_2
    claim: The computed solution agrees very well with the exact one.
    controls: &interior_zero [{called: the solution zero, runs: interior_zero}]

  interior_error:
    <<: &optimal
      published: slope −0.75
      rate: {of: history_error, at_most: -0.75}
      tolerance: &slope
        absolute: 0.05
        because: >-
          marking makes a history uneven, and 0.05 keeps −3/4 well apart from the next order, −1/2.
          The theory is a bound, so a steeper slope agrees with it
      controls: &slow [{called: uniform refinement in Example 4.2, runs: circle_uniform}]
    item: figure4_3
    key: true
    claim: In Example 4.1 the SUPG error falls with the optimal slope −3/4 in the unknowns.
  interior_estimator:
    <<: &falling
      published: slope −0.75
      rate: {of: history_estimate, at_most: -0.75}
      tolerance: *slope
      controls: *slow
    item: figure4_3
    claim: In Example 4.1 the estimator too falls with the slope −3/4.
    readings: estimator
  interior_effectivity:
    <<: &steady
      in_words: true
      rate: {of: history_effectivity, near: 0}
      tolerance:
        absolute: 0.1
        because: that slope still lets the effectivity drift by a quarter for ten times the unknowns
      controls: &wrong_load [{called: a solution for the wrong load, runs: wrong_load}]
    item: figure4_3
    key: true
    claim: In Example 4.1 the effectivity of the estimator tends to a constant.
    readings: estimator
    note: &full_sum >-
      The paper defines its estimator as the full sum, whose effectivity grows while convection
      dominates.
  estimator_reliable:
    <<: &reliable
      in_words: true
      tolerance: {factor: 2.5, because: the bound has a constant of order one}
    item: figure4_3
    also: [figure4_5, figure4_8]
    claim: The estimator bounds the error from above (Theorem 3.3).
    value:
      <<: &least {of: history_effectivity, take: min, at_least: 1}
      runs: [interior, interior_mild, circle, boundary, boundary_voronoi]
    note: The theorem is about the full sum.
    controls: *wrong_load
  effectivity_bounded:
    item: figure4_3
    ours: true
    claim: At a fixed ε the effectivity of the full sum stops growing once diffusion is resolved.
    rate: {of: history_effectivity, runs: interior_diffusive, at_most: 0}
    tolerance: {absolute: 0.1, because: the same drift is allowed as for a constant}
    controls: [{called: "ε = 10⁻¹⁰, which no mesh resolves", runs: interior}]
  first_order_terms:
    item: figure4_3
    ours: true
    claim: >-
      In Example 4.1 the estimator's terms in the oscillation of fβ and in δ⁻¹β²S_a fall only with
      the slope −1/2.
    rate: {of: [history_part_source_flux, history_part_xi_gradient], near: -0.5}
    tolerance: {absolute: 0.1, because: that keeps −1/2 apart from −3/4}
    controls: *slow
  convection_dominated:
    item: figure4_3
    in_words: true
    claim: The least mesh Péclet and Karlovitz numbers are always much bigger than 1.
    value: {of: [history_min_peclet, history_min_karlovitz], take: min, at_least: 10}
    tolerance: {absolute: 0, because: '"much bigger" is read as ten times'}
    controls: [{called: ε = 10⁻², runs: interior_diffusive}]

  circle_oscillations:
    <<: &no_oscillations
      in_words: true
      value: {of: [solution_min, solution_max], called: extreme value, at_least: 0, at_most: 1}
      tolerance:
        absolute: 0.02
        because: the exact solution lies between 0 and 1, and 2 % of that hardly shows in a surface plot
      controls: &circle_uniform [{called: uniform refinement, runs: circle_uniform}]
    item: figure4_4
    claim: In Example 4.2 the oscillations are eliminated.
  circle_layer:
    <<: *concentrated
    item: figure4_5
    claim: In Example 4.2 the mesh concentrates on the circular layer.
    controls: *circle_uniform
  circle_error:
    <<: *optimal
    item: figure4_5
    claim: In Example 4.2 the SUPG error falls with the optimal slope −3/4 in the unknowns.
  circle_effectivity:
    <<: *steady
    item: figure4_5
    claim: In Example 4.2 the effectivity tends to a constant.
    readings: estimator
    note: *full_sum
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
    controls: [&boundary_uniform {called: uniform refinement, runs: boundary_uniform}]
  boundary_agreement:
    <<: *agreement
    item: figure4_7
    claim: The computed solution represents the boundary layers well.
    controls: &misses_layers
      - &boundary_zero {called: the solution zero, runs: boundary_zero}
      - *boundary_uniform
  boundary_error:
    <<: *optimal
    item: figure4_8
    claim: In Example 4.3 the SUPG error comes to fall at least with the slope −3/4 in the unknowns.
    note: In this decade the finest cells are no longer convection dominated.
  boundary_error_dominated:
    <<: &dominated
      published: slope −0.75
      rate: {of: history_error, regime: {of: history_min_peclet, at_least: 1}, at_most: -0.75}
      tolerance: *slope
      controls: [*boundary_uniform]
    item: figure4_8
    key: true
    claim: In Example 4.3 the SUPG error has the slope −3/4 while convection dominates.
    otherwise: In Example 4.3 the error falls more slowly than claimed while convection dominates.
    note: The paper's "convection dominated regime" is taken to hold in every cell, as in Example 4.1.
  boundary_effectivity:
    <<: *steady
    item: figure4_8
    key: true
    claim: In Example 4.3 the effectivity tends to a constant.
    otherwise: In Example 4.3 the effectivity is still growing at the paper's last steps.
    readings: estimator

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
    controls: [{called: "ε = 0.2, which has no layers", runs: skew_diffusive}]
  skew_oscillations_reduced:
    <<: &reduced
      in_words: true
      value:
        of: history_overshoot
        take: last
        over: {take: first}
        called: integral of over- and undershoot over that on the initial mesh
        at_most: 0.5
      tolerance: {absolute: 0, because: '"reduced" is read as halving the integral of over- and undershoot'}
      controls: [{called: a refinement that stops after one level, runs: skew_unrefined}]
    item: figure4_10
    claim: In Example 4.4 refinement gradually reduces the oscillations.
    note: &stand_in >-
      This is on the classic data that stand in for the paper's sketch.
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
    controls: [{called: "ε = 0.02, whose layers get resolved", runs: skew_mild}]
  skew_concentrated:
    item: figure4_10
    claim: In Example 4.4 the refinement is all concentrated in the layers.
    note: *stand_in
    in_words: true
    value: {of: layer_share, called: share of cells in the layers, at_least: 0.9}
    tolerance: {absolute: 0, because: '"all" is read as nine cells in ten'}
    controls: &skew_uniform [{called: uniform refinement, runs: skew_uniform}]
  skew_both_layers:
    <<: &both_layers
      in_words: true
      value: {of: [interior_size, top_size], called: least cell diameter in a layer, at_most: 0.005}
      tolerance:
        absolute: 0
        because: a layer counts as refined if its cells are half as wide as uniform refinement makes them
      controls: *skew_uniform
    item: figure4_10
    claim: In Example 4.4 both the interior layer and the boundary layer at the top are refined.
    note: *stand_in

  # Our balanced estimator, under the very tests that the paper's is put to.
  balanced_interior_layer:
    <<: *concentrated
    item: figure4_2_balanced
    ours: true
    claim: With the balanced estimator the refinement concentrates in the interior layer.
    controls: *interior_uniform
  balanced_interior_error:
    <<: *optimal
    item: figure4_3_balanced
    ours: true
    claim: With the balanced estimator the error of Example 4.1 falls with the slope −3/4.
  balanced_interior_estimator:
    <<: *falling
    item: figure4_3_balanced
    ours: true
    claim: In Example 4.1 the balanced estimator falls with the slope −3/4.
  balanced_interior_effectivity:
    <<: *steady
    item: figure4_3_balanced
    ours: true
    claim: In Example 4.1 the effectivity of the balanced estimator tends to a constant.
    controls: &wrong_balanced [{called: a solution for the wrong load, runs: wrong_load_balanced}]
  balanced_estimator_reliable:
    <<: *reliable
    item: figure4_3_balanced
    also: [figure4_5_balanced, figure4_8_balanced]
    ours: true
    claim: The balanced estimator bounds the error from above.
    value:
      <<: *least
      runs:
        - interior_balanced
        - interior_mild_balanced
        - circle_balanced
        - boundary_balanced
        - boundary_voronoi_balanced
    controls: *wrong_balanced
  balanced_circle_oscillations:
    <<: *no_oscillations
    item: figure4_4_balanced
    ours: true
    claim: With the balanced estimator Example 4.2 shows no oscillations.
  balanced_circle_error:
    <<: *optimal
    item: figure4_5_balanced
    ours: true
    claim: With the balanced estimator the error of Example 4.2 falls with the slope −3/4.
  balanced_circle_effectivity:
    <<: *steady
    item: figure4_5_balanced
    ours: true
    claim: In Example 4.2 the effectivity of the balanced estimator tends to a constant.
    controls: *wrong_balanced
  balanced_boundary_layer:
    <<: *concentrated
    item: figure4_6_balanced
    ours: true
    claim: With the balanced estimator the boundary layers of Example 4.3 are refined.
    controls: [*boundary_uniform]
  balanced_boundary_agreement:
    <<: *agreement
    item: figure4_7_balanced
    ours: true
    claim: With the balanced estimator the solution of Example 4.3 agrees with the exact one.
    controls: *misses_layers
  balanced_boundary_error:
    <<: *optimal
    item: figure4_8_balanced
    ours: true
    claim: With the balanced estimator the error of Example 4.3 comes to fall with the slope −3/4.
  balanced_boundary_error_dominated:
    <<: *dominated
    item: figure4_8_balanced
    ours: true
    claim: >-
      With the balanced estimator the error of Example 4.3 has the slope −3/4 while convection
      dominates.
    otherwise: With our estimator too the error of Example 4.3 falls slowly while convection dominates.
  balanced_boundary_effectivity:
    <<: *steady
    item: figure4_8_balanced
    ours: true
    key: true
    claim: In Example 4.3 the effectivity of the balanced estimator tends to a constant.
    otherwise: In Example 4.3 the effectivity of our own balanced estimator drifts too.
    controls: *wrong_balanced
  balanced_skew_both_layers:
    <<: *both_layers
    item: figure4_10_balanced
    ours: true
    claim: With the balanced estimator both layers of Example 4.4 are refined.
  balanced_skew_oscillations_reduced:
    <<: *reduced
    item: figure4_10_balanced
    ours: true
    claim: With the balanced estimator refinement reduces the oscillations of Example 4.4.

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
    controls: *interior_zero
  circle_adaptive_gain:
    <<: *gain
    item: uniform4_2
    claim: In Example 4.2 adaptive refinement ends with a far smaller error than uniform refinement.
    value: {<<: *smaller, runs: circle, over: {runs: circle_uniform}}
    controls: [{called: the solution zero, runs: circle_zero}]
  boundary_adaptive_gain:
    <<: *gain
    item: uniform4_3
    claim: In Example 4.3 adaptive refinement ends with a far smaller error than uniform refinement.
    value: {<<: *smaller, runs: boundary, over: {runs: boundary_uniform}}
    controls: [*boundary_zero]
