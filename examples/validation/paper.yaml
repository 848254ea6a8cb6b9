# Published benchmarks, judged as a paper's claims are. `make validation` runs these and those in
# slow/. The values were taken from other projects' tests and manuals, not from the papers.
format: 2
id: validation
title: Published benchmarks that take seconds

# Each benchmark is followed by a wrong problem, on which its test must fail.
series:
  cylinder: {case: cases/cylinder.yaml, title: Schäfer and Turek's 2D-1}
  cylinder_thicker: {case: cases/cylinder.yaml, set: {parameters: {viscosity: 1.1e-3}}}
  small_sphere: {case: cases/sphere.yaml, title: Radius 0.1, set: {constants: {radius: 0.1}}}
  large_sphere: {case: cases/sphere.yaml, title: Radius 0.2}
  array: {case: cases/array.yaml, title: Solid fraction 0.4}
  array_thinner: {case: cases/array.yaml, set: {parameters: {viscosity: 0.97}}}
  pore: {case: cases/pore.yaml, title: Uncharged pore}
  pore_saltier: {case: cases/pore.yaml, set: {constants: {salt: 110}}}
  membrane: {case: cases/membrane.yaml, title: L-shaped membrane}
  membrane_loose: {case: cases/membrane.yaml, set: {boundary: [{where: "y < 1", deflection: 0}]}}
  stokes: {case: cases/stokes.yaml, title: Stokes flow in the square}
  stokes_open: {case: cases/stokes.yaml, set: {boundary: [{where: all, velocity: [null, 0]}, {where: [left, right, bottom], velocity: [0, 0]}]}}
  plate: {case: cases/plate.yaml, title: Clamped square plate}
  plate_supported: {case: cases/plate.yaml, set: {boundary: [{where: all, deflection: 0}]}}

tables:
  channel:
    title: A cylinder in a channel
    caption: The force on the cylinder, and the pressure difference across it, at Re = 20.
    series: [cylinder]
    columns: [unknowns, force_cylinder_x, force_cylinder_y, across_pressure_drop]
    headings: {force_cylinder_x: drag, force_cylinder_y: lift, across_pressure_drop: pressure difference}
  spheres:
    title: A sphere in a tube
    caption: The drag on a sphere on the axis of a tube of radius 1, over Stokes's drag.
    series: [small_sphere, large_sphere]
    columns: [unknowns, force_ball_y]
    headings: {force_ball_y: drag}
  fibres:
    title: A square array of cylinders
    caption: The mean velocity under a unit force, at unit viscosity and spacing.
    series: [array]
    columns: [unknowns, flux_through]
    headings: {flux_through: mean velocity}
  conductance:
    title: An uncharged pore
    caption: The current in A at 0.1 V.
    series: [pore]
    columns: [unknowns, current_pore]
    headings: {current_pore: current}
  modes:
    title: First eigenvalues
    caption: Three first eigenvalues.
    series: [membrane, stokes, plate]
    columns: [unknowns, eigenvalue]
