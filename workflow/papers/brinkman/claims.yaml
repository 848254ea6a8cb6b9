format: 2

pictures: [table1_convergence]

summary:
  - says: >-
      The method works as its theorems say: it is stable, its velocity is free of divergence, and
      every error falls at the proven rate.
    rests_on:
      cubic_rates: reproduced
      state_rates: reproduced
      adjoint_rates: reproduced
      inf_sup: reproduced
      divergence_free: reproduced
  - says: >-
      Table 3 and parts of Tables 1 and 2 come out if their errors are relative, which the paper
      does not say.
    rests_on:
      control_errors: reproduced
      state_energy_distorted: reproduced
      adjoint_energy_lloyd: reproduced
  - says: >-
      The printed pressure errors are smaller than meshes like these allow, and the adjoint errors
      do not fit those of the state, whether they are absolute or relative.
    rests_on:
      audit_floor_table1_pressure_l2: impossible
      audit_floor_table2_adjoint_pressure_l2: impossible
      adjoint_half: impossible
  - says: Three pressure entries of Table 1 are copied from the column beside them.
    rests_on: {audit_repeat_table1_pressure_l2_table1_velocity_energy: misprint}
  - says: The conclusions stand, but Tables 1 and 2 should not serve as reference values.
    rests_on: {cubic_rates: reproduced, adjoint_half: impossible}

readings:
  table1:
    question: Are the errors of Table 1 absolute, or divided by the norm of the exact field?
    options:
      absolute: {called: absolute state errors}
      relative: {called: relative state errors, relative: [velocity_l2, velocity_energy, pressure_l2]}
  table2:
    question: Are the errors of Table 2 absolute or relative?
    options:
      absolute: {called: absolute adjoint errors}
      relative:
        called: relative adjoint errors
        relative: [adjoint_velocity_l2, adjoint_velocity_energy, adjoint_pressure_l2]
  table3:
    question: Are the errors of Table 3 absolute or relative?
    options:
      absolute: {called: absolute control errors}
      relative: {called: relative control errors, relative: control_l2}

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
    controls: &sliding [{called: a top wall that slides, runs: sliding}]

  state_rates:
    item: table1
    claim: The state converges at order 2 in the V-norm, and the pressure at order 2 in L².
    rate: {of: [velocity_energy, pressure_l2], fit: all, near: 2}
    tolerance: *fitted
    controls: *sliding

  inf_sup:
    item: table1
    key: true
    claim: The discrete inf-sup constant does not decay under refinement (Lemma 3.1).
    in_words: true
    value:
      of: inf_sup
      runs: [distorted-20, distorted-30, lloyd-400, lloyd-900]
      over: {runs: [distorted-10, distorted-10, lloyd-100, lloyd-100]}
      called: inf-sup constant over that on the coarsest mesh
      at_least: 0.75
    tolerance: {absolute: 0, because: "on cells a third as wide, a decay like √h would leave 0.58"}
    controls:
      - {called: "a thin strip, whose constant is small", runs: strip, over: lloyd-100}

  divergence_free:
    item: table1
    also: [table2]
    claim: The discrete velocity is exactly free of divergence (Section 2).
    value: {of: divergence, called: L² norm of the divergence, near: 0}
    tolerance: {absolute: 1.0e-9, because: that leaves room for the round-off of the linear solver}
    controls: [{called: elements of equal order for velocity and pressure, runs: equal_order}]

  state_errors:
    <<: &state
      item: table1
      tolerance: &meshes
        factor: 1.5
        because: >-
          the meshes are not published, and cells a quarter wider make an error of order 2 about
          1.5 times larger
      unpublished: the meshes, the stabilising forms and the way the errors are evaluated
      given: [cubic_rates, state_rates]
      readings: table1
      controls: *sliding
    claim: The L² errors of the state are those printed.
    otherwise: The L² errors of the state fall as printed, but their size differs.
    printed: {of: velocity_l2}
  state_energy_distorted:
    <<: *state
    claim: On distorted squares the V-norm errors of the state are those printed.
    printed: {of: velocity_energy, runs: distorted}
  state_energy_lloyd:
    <<: *state
    claim: On Lloyd meshes the V-norm errors of the state are those printed.
    otherwise: On Lloyd meshes the V-norm errors of the state fall as printed, but their size differs.
    printed: {of: velocity_energy, runs: lloyd}

  adjoint_rates:
    item: table2
    claim: The adjoint converges at order 2 in the V-norm, and its pressure at order 2 in L².
    rate: {of: [adjoint_velocity_energy, adjoint_pressure_l2], fit: all, near: 2}
    tolerance: *fitted
    controls: *sliding

  adjoint_half:
    item: table2
    also: [table1]
    key: true
    claim: The adjoint errors of Table 2 belong to the same solution as the state errors of Table 1.
    otherwise: The adjoint errors of Table 2 and the state errors of Table 1 cannot both be right.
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
    readings: [table1, table2]
    note: Errors that are read as relative are made absolute first.
    proof: >-
      Example 5.1 sets z = y/2 and φ = −p/2, and one linear scheme gives both, so the adjoint
      errors are half those of the state.

  adjoint_errors:
    <<: &adjoint
      item: table2
      tolerance: *meshes
      unpublished: the meshes, the stabilising forms and the way the errors are evaluated
      given: [cubic_rates, adjoint_rates]
      readings: table2
      controls: *sliding
    claim: The L² errors of the adjoint are those printed.
    otherwise: The L² errors of the adjoint fall as printed, but their size differs.
    note: Omitted details may explain these or those of the state, but not both.
    printed: {of: adjoint_velocity_l2}
  adjoint_energy_distorted:
    <<: *adjoint
    claim: On distorted squares the V-norm errors of the adjoint are those printed.
    otherwise: >-
      On distorted squares the V-norm errors of the adjoint fall as printed, but their size differs.
    printed: {of: adjoint_velocity_energy, runs: distorted}
  adjoint_energy_lloyd:
    <<: *adjoint
    claim: On Lloyd meshes the V-norm errors of the adjoint are those printed.
    printed: {of: adjoint_velocity_energy, runs: lloyd}

  control_errors:
    item: table3
    key: true
    claim: The errors of the control are those printed.
    printed: {}
    tolerance: *meshes
    unpublished: the meshes and the stabilising forms
    given: [cubic_rates]
    readings: table3
    controls: *sliding

  control_bound:
    item: table3
    also: [table2]
    claim: The control errors of Table 3 are no larger than the adjoint errors of Table 2.
    relation:
      of: control_l2
      over: adjoint_velocity_l2
      called: ratio of control to adjoint error
      at_most: 1
    tolerance:
      absolute: 0.05
      because: the control has kinks inside cells, which a quadrature rule resolves to a few per cent
    readings: [table2, table3]
    note: It holds only if the two tables are read differently.
    proof: >-
      By (3.5) the control is −Π₂⁰z_h/γ clipped to its bounds. Clipping brings no two values further
      apart, so with γ = 1 the control's error is at most that of the projected adjoint.

  control_feasible:
    item: table3
    ours: true
    claim: The discrete control stays between its bounds.
    value: {of: [control_min, control_max], at_least: -0.015, at_most: 0.015}
    tolerance: {absolute: 1.0e-6, because: the bounds are imposed exactly}
    controls: [{called: a control without bounds, runs: unbounded}]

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
