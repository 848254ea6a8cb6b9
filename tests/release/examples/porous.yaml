# A channel half blocked by two slabs that are a million times less permeable than the rest.
title: Porous slabs
problem: brinkman
mesh: {family: squares, size: 40}
constants:
  slabs: "(0.2 < x < 0.3 and y < 0.6) or (0.6 < x < 0.7 and y > 0.4)"
parameters:
  inverse_permeability: "1e6 if slabs else 1"
boundary:
  - {where: left, velocity: ["4*y*(1 - y)", 0]}
  - {where: right, velocity: outflow}
fluxes: {out: right}
