# The benchmarks that are too slow for every change. See the folder above.
format: 2
id: validation_slow
title: Published benchmarks that take minutes

# Each benchmark is followed by a wrong problem, on which its test must fail.
series:
  shedding:
    case: ../../shedding.yaml
    title: Schäfer and Turek's 2D-3
    set: {lines: &across {across: {from: [0.15, 0.2], to: [0.25, 0.2], points: 2}}}
  creeping:
    case: ../../shedding.yaml
    set: {lines: *across, parameters: {density: 0}, time: {step: 1, snapshots: 1}}
  cavity:
    case: cases/cavity.yaml
    title: Re = 1000
    measures: &vortex
      vortex: {take: recirculation, of: velocity}
  cavity_creeping: {case: cases/cavity.yaml, set: {parameters: {density: 0}}, measures: *vortex}
  step:
    case: cases/step.yaml
    title: Re = 800
    measures: &eddy
      eddy: {take: crossing, of: velocity_x, line: floor, through: [0]}
  step_creeping: {case: cases/step.yaml, set: {parameters: {density: 0}}, measures: *eddy}
  hemker:
    case: ../../hemker.yaml
    title: ε = 1e-4
    measures: &layer
      width: {take: crossing, of: solution, line: wake, through: [0.1, 0.9]}
      least: {take: min, of: solution}
      greatest: {take: max, of: solution}
  hemker_diffuse: {case: ../../hemker.yaml, set: {parameters: {diffusion: 1.5e-4}}, measures: *layer}
  hemker_hot:
    case: ../../hemker.yaml
    set: {boundary: [{where: left, solution: 0}, {where: body, solution: 1.1}]}
    measures: *layer

tables:
  wake:
    title: Vortex shedding
    caption: The largest forces on the cylinder, and the pressure difference across it at t = 8.
    series: [shedding]
    columns: [unknowns, force_cylinder_x_max, force_cylinder_y_max, across_pressure_drop]
    headings: {force_cylinder_x_max: drag, force_cylinder_y_max: lift, across_pressure_drop: pressure difference}
  lid:
    title: The lid-driven cavity
    caption: The flux around the main vortex, which is minus the least stream function.
    series: [cavity]
    columns: [unknowns, vortex]
  backward_step:
    title: The backward-facing step
    caption: The length of the lower eddy.
    series: [step]
    columns: [unknowns, eddy]
  hot_cylinder:
    title: Hemker's cylinder
    caption: The width of the layer on x = 4, and the extremes of the solution.
    series: [hemker]
    columns: [unknowns, width, least, greatest]
