# A case file of format version 1. Every later release must read it as it stands.
version: 1
title: Channel
problem: brinkman-control
order: 2
mesh:
  family: nonconvex
  size: 2
  boundaries: {inlet: "x < 1e-6"}
constants: {profile: "6*y*(1 - y)"}
parameters:
  viscosity: 1
  inverse_permeability: [[2, 0], [0, 1]]
  regularization: 1e-1
  lower: -0.25
  upper: ["0.1 + x/10", .inf]
method: {stabilization: dofi-dofi, tolerance: 1e-12}
exact:
  velocity: [profile, 0]
  pressure: "1 - 2*x"
  adjoint_velocity: [0, 0]
  adjoint_pressure: 0
boundary:
  - {where: inlet, velocity: [profile, 0]}
probes: [[0.3, 0.5]]
lines:
  across: {from: [0.3, 0], to: [0.3, 1], points: 3}
fluxes: {inlet: inlet}
forces: {floor: bottom}
study: {size: [2, 3]}
