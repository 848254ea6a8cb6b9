format: 1

pictures: [table1_convergence]

claims:
  cubic_rates:
    item: table1
    also: [table2, table3]
    key: true
    claim: State, adjoint and control converge at order 3 in L² (Theorem 4.5).
    rate:
      of: [velocity_l2, adjoint_velocity_l2, control_l2]
      fit: all
      near: 3
    tolerance: &fitted
      absolute: 0.2
      because: >-
        the rate is fitted over four coarse meshes, where terms of higher order still count, and
        0.2 keeps neighbouring orders well apart

  state_rates:
    item: table1
    claim: The state converges at order 2 in the V-norm, and the pressure at order 2 in L².
    rate: {of: [velocity_energy, pressure_l2], fit: all, near: 2}
    tolerance: *fitted

  state_errors:
    item: table1
    claim: The errors of the state are those printed.
    printed: {of: [velocity_l2, velocity_energy]}
    tolerance: &meshes
      factor: 1.5
      because: >-
        the meshes are not published, and cells a quarter wider make an error of order 2 about
        1.5 times larger
    unpublished: the meshes, the stabilising forms and the way the errors are evaluated
    given: [cubic_rates, state_rates]

  pressure_errors:
    item: table1
    claim: The errors of the pressure are those printed.
    printed: {of: pressure_l2}
    tolerance: *meshes
    unpublished: the meshes
    given: [state_rates]

  adjoint_rates:
    item: table2
    claim: The adjoint converges at order 2 in the V-norm, and its pressure at order 2 in L².
    rate: {of: [adjoint_velocity_energy, adjoint_pressure_l2], fit: all, near: 2}
    tolerance: *fitted

  adjoint_half:
    item: table2
    also: [table1]
    key: true
    claim: The adjoint errors of Table 2 belong to the same solution as the state errors of Table 1.
    relation:
      of: [adjoint_velocity_l2, adjoint_velocity_energy]
      over: [velocity_l2, velocity_energy]
      called: ratio of adjoint to state error
      near: 0.5
    tolerance:
      absolute: 0.05
      because: >-
        the two equations are coupled through errors in L² only, which the Stokes operator on the
        unit square damps by its first eigenvalue, about 52
    proof: >-
      Example 5.1 sets z = y/2 and φ = −p/2, and one linear scheme gives both, so the adjoint
      errors are half those of the state.

  adjoint_pressure_errors:
    item: table2
    claim: The errors of the adjoint pressure are those printed.
    printed: {of: adjoint_pressure_l2}
    tolerance: *meshes
    unpublished: the meshes
    given: [adjoint_rates]

  adjoint_errors:
    item: table2
    claim: The errors of the adjoint are those printed.
    printed: {of: [adjoint_velocity_l2, adjoint_velocity_energy]}
    tolerance: *meshes
    unpublished: the meshes, the stabilising forms and the way the errors are evaluated
    given: [cubic_rates, adjoint_rates, adjoint_half]

  control_bound:
    item: table3
    also: [table2]
    key: true
    claim: The control errors of Table 3 belong to the adjoint of Table 2.
    relation:
      of: control_l2
      over: adjoint_velocity_l2
      called: ratio of control to adjoint error
      at_most: 1
    tolerance:
      absolute: 0.05
      because: the control has kinks inside cells, which a quadrature rule resolves to a few per cent
    proof: >-
      By (3.5) the control is −Π₂⁰z_h/γ clipped to its bounds. Clipping brings no two values further
      apart, so with γ = 1 the control's error is at most that of the projected adjoint.

  control_errors:
    item: table3
    claim: The errors of the control are those printed.
    printed: {}
    tolerance: *meshes
    unpublished: the meshes and the stabilising forms
    given: [cubic_rates, control_bound]

  control_feasible:
    item: table3
    ours: true
    claim: The discrete control stays between its bounds.
    value: {of: [control_min, control_max], at_least: -0.015, at_most: 0.015}
    tolerance: {absolute: 1.0e-6, because: the bounds are imposed exactly}

  mesh_shapes:
    item: figure1
    claim: The errors are computed on the distorted squares and the Lloyd meshes that the figure shows.
    unchecked: {because: "The meshes are not published, so ours are built from their description."}

  meshes:
    item: figure1
    ours: true
    claim: Our distorted squares and Lloyd meshes have NE cells, as the tables list them.
    printed: {of: cells, runs: [distorted, lloyd], table: table1}
    tolerance: {absolute: 0, because: cells are counted}
