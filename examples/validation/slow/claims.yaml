format: 2

claims:
  largest_drag:
    item: wake
    claim: The largest drag coefficient is 2.950921575, a force of 0.147546 (Schäfer and Turek, 1996).
    value: {of: force_cylinder_x_max, near: 0.147546}
    tolerance: {absolute: 0.0014, because: "that is 1 %, for a mesh of 600 cells"}
    controls: &creeping [{called: the same flow without inertia, runs: creeping}]
  largest_lift:
    item: wake
    claim: The largest lift coefficient is 0.47795, a force of 0.0238975 (Schäfer and Turek, 1996).
    value: {of: force_cylinder_y_max, near: 0.0238975}
    tolerance: {absolute: 0.0011, because: "that is 5 %, since the lift hangs on when the shedding sets in"}
    controls: *creeping
  last_pressure_difference:
    item: wake
    claim: At t = 8 the pressure difference is −0.1116 (Schäfer and Turek, 1996).
    value: {of: across_pressure_drop, near: -0.1116}
    tolerance: {absolute: 0.005, because: the benchmark itself accepts −0.115 to −0.105}
    controls: *creeping

  vortex:
    item: lid
    claim: The least stream function is −0.1189366 (Botella and Peyret, 1998).
    value: {of: vortex, near: 0.1189366}
    tolerance: {absolute: 0.0011, because: "that is 1 %, since the velocity jumps at the lid's corners"}
    controls: &cavity [{called: the same flow without inertia, runs: cavity_creeping}]
  backflow:
    item: lid
    claim: The least horizontal velocity on x = 0.5 is −0.3885698 (Botella and Peyret, 1998).
    value: {of: line_middle_velocity_x, take: min, near: -0.3885698}
    tolerance: {absolute: 0.0038, because: "that is 1 %, since the velocity jumps at the lid's corners"}
    controls: *cavity

  eddy:
    item: backward_step
    claim: The lower eddy is 6.10 channel heights long (Gartling, 1990).
    value: {of: eddy, near: 6.10}
    tolerance: {absolute: 0.06, because: "that is 1 %, for a value of three digits"}
    controls: [{called: the same flow without inertia, runs: step_creeping}]

  layer:
    item: hot_cylinder
    claim: On x = 4 the solution rises from 0.1 to 0.9 over 0.0723 (Augustin and others, 2011).
    value: {of: width, near: 0.0723}
    tolerance: {absolute: 0.0036, because: "that is 5 %, for a layer that spans only a few cells"}
    controls: [{called: a diffusion that is half as large again, runs: hemker_diffuse}]
  bounds:
    item: hot_cylinder
    claim: The solution lies between 0 and 1.
    value: {of: [least, greatest], at_least: 0, at_most: 1}
    tolerance: {absolute: 0.01, because: a hundredth of the range does not show in a picture}
    controls: [{called: a cylinder that is 10 % too hot, runs: hemker_hot}]
