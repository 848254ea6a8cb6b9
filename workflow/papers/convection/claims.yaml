format: 1

pictures: [figure4_2, figure4_3]

claims:
  refinement_rule:
    item: figure4_1
    claim: A marked cell is split by joining its barycentre to the midpoints of its edges.
    unchecked: {because: The figure defines the refinement and states no result.}

  interior_layer:
    <<: &concentrated
      value: {of: layer_share, called: share of cells in the layer, at_least: 0.5}
      tolerance:
        absolute: 0
        because: '"concentrated" is read as most cells, in a band that covers a small part of the domain'
    item: figure4_2
    key: true
    claim: In Example 4.1 the refinement concentrates in the interior layer.
  interior_agreement:
    <<: &agreement
      value: {of: solution_l2, near: 0}
      tolerance:
        absolute: 0.01
        because: 1 % of the solution's height does not show in a surface plot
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
    note: Every term of the estimator in Theorem 3.3 is included here.
  interior_effectivity:
    <<: &steady
      published: slope 0
      rate: {of: history_effectivity, near: 0}
      tolerance:
        absolute: 0.1
        because: that slope still lets the effectivity drift by a quarter for ten times the unknowns
    item: figure4_3
    key: true
    claim: In Example 4.1 the effectivity of the estimator tends to a constant.
  convection_dominated:
    item: figure4_3
    claim: The least mesh Péclet and Karlovitz numbers are always much bigger than 1.
    value: {of: [history_min_peclet, history_min_karlovitz], take: min, at_least: 10}
    tolerance: {absolute: 0, because: '"much bigger" is read as ten times'}

  circle_oscillations:
    <<: &no_oscillations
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
    claim: In Example 4.3 the SUPG error falls with the optimal slope −3/4 in the unknowns.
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
    value: {of: history_overshoot_peak, take: first, at_least: 0.02}
    tolerance: {absolute: 0, because: an overshoot begins to show in a surface plot at 2 % of the jump}
  skew_oscillations_reduced:
    item: figure4_10
    claim: In Example 4.4 refinement gradually reduces the oscillations.
    note: &stand_in >-
      This is with the estimator as printed, on the classic data that stand in for the paper's
      sketch and within our budget of unknowns.
    value: {of: history_overshoot, take: last, over: {take: first}, at_most: 0.5}
    tolerance: {absolute: 0, because: '"reduced" is read as halving the integral of over- and undershoot'}
  skew_boundary_layer:
    item: figure4_10
    claim: In Example 4.4 the boundary layer is refined.
    value: {of: boundary_size, called: least cell diameter in the layer, at_most: 0.025}
    tolerance: &refined
      absolute: 0
      because: a layer counts as refined if a cell in it was split three times, from a diameter of 0.2
  skew_interior_layer:
    item: figure4_10
    claim: In Example 4.4 the interior layer is refined.
    note: *stand_in
    value: {of: interior_size, called: least cell diameter in the layer, at_most: 0.025}
    tolerance: *refined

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
    value: {of: [interior_size, boundary_size], called: least cell diameter in a layer, at_most: 0.025}
    tolerance: *refined
  balanced_overshoot:
    item: figure4_10_balanced
    ours: true
    claim: With the balanced estimator the integral of over- and undershoot falls at least fivefold.
    value: {of: history_overshoot, take: last, over: {take: first}, at_most: 0.2}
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
