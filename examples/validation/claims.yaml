format: 2

claims:
  drag:
    item: channel
    claim: The drag coefficient is 5.57953523, a force of 0.01115907 (Schäfer and Turek, 1996).
    value: {of: force_cylinder_x, near: 0.01115907}
    tolerance: {absolute: 2e-5, because: the benchmark itself accepts 5.57 to 5.59}
    controls: &thicker [{called: a viscosity that is 10 % too high, runs: cylinder_thicker}]
  lift:
    item: channel
    claim: The lift coefficient is 0.010619, a force of 2.1238e-5 (Schäfer and Turek, 1996).
    value: {of: force_cylinder_y, near: 2.1238e-5}
    tolerance: {absolute: 4e-7, because: "that is 2 %, of a force that is a 500th of the drag"}
    controls: *thicker
  pressure_difference:
    item: channel
    claim: The pressure difference across the cylinder is 0.11752017 (Schäfer and Turek, 1996).
    value: {of: across_pressure_drop, near: 0.11752017}
    tolerance: {absolute: 6e-4, because: "that is 0.5 %, for values at two points of a curved wall"}
    controls: *thicker

  small_sphere:
    item: spheres
    claim: At a radius ratio of 0.1 the drag is 1.263 times Stokes's (Haberman and Sayre, 1958).
    value: {of: force_ball_y, runs: small_sphere, near: 1.263}
    tolerance: &chords {absolute: 0.005, because: "the value has four digits, and chords shrink the sphere a little"}
    controls: [{called: the sphere of twice the radius, runs: large_sphere}]
  large_sphere:
    item: spheres
    claim: At a radius ratio of 0.2 the drag is 1.680 times Stokes's (Haberman and Sayre, 1958).
    value: {of: force_ball_y, runs: large_sphere, near: 1.680}
    tolerance: *chords
    controls: [{called: the sphere of half the radius, runs: small_sphere}]

  array:
    item: fibres
    claim: The drag is 217.89 μU, so the mean velocity is 0.00458947 (Sangani and Acrivos, 1982).
    value: {of: flux_through, near: 0.00458947}
    tolerance: {absolute: 2.3e-5, because: "that is 0.5 %, since chords widen the narrow gaps"}
    controls: [{called: a viscosity that is 3 % too low, runs: array_thinner}]

  pore:
    item: conductance
    claim: The conductance is about σ / (4L/(πd²) + 1/d), which gives 422.5 pA at 0.1 V (Hall's access resistance, 1975).
    value: {of: current_pore, near: 4.225e-10}
    tolerance: {factor: 1.02, because: "the formula takes the mouths as equipotentials, which a long pore's are not"}
    controls: [{called: 10 % more salt, runs: pore_saltier}]

  membrane:
    item: modes
    claim: The first eigenvalue of the Laplacian on (−1, 1)² less a quadrant is 9.639723844.
    value: {of: eigenvalue, runs: membrane, near: 9.639723844}
    tolerance: {absolute: 0.005, because: the mode is singular at the inner corner}
    controls: [{called: a membrane with one side loose, runs: membrane_loose}]
  stokes:
    item: modes
    claim: The first eigenvalue of Stokes's equations on the unit square is 52.344691168.
    value: {of: eigenvalue, runs: stokes, near: 52.344691168}
    tolerance: {absolute: 0.005, because: "that is one part in 10,000, for a smooth mode"}
    controls: [{called: a square whose lid lets the fluid slip, runs: stokes_open}]
  plate:
    item: modes
    claim: The first eigenvalue of the clamped unit square plate is 1294.93398.
    value: {of: eigenvalue, runs: plate, near: 1294.93398}
    tolerance: {absolute: 0.13, because: "that is one part in 10,000, for a smooth mode"}
    controls: [{called: a plate that is simply supported, runs: plate_supported}]
