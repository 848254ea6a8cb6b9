# A vertical section through a valley side, in metres and days. Rain seeps through a sandy aquifer
# to a river on the right. Two rows of wells pump, one of them from the gravel under a bed of clay.
# The pressure is the hydraulic head in m, and fluxes are in m³/day for each metre of the valley.
title: An aquifer with strata and wells
problem: darcy
order: 1
mesh:
  family: voronoi
  cells: 1200
  domain: {rectangle: [0, 0, 240, 60]}
  spacing: "6 + min(hypot(x - 70, y - 10), hypot(x - 160, y - 44), 25)"
  regions:
    gravel: "POLYGON ((0 0, 240 0, 240 18, 0 28, 0 0))"
    clay: "POLYGON ((0 28, 192 20, 192 24, 0 34, 0 28))"  # it ends before the river
  boundaries: {river: "x >= 240 and y > 45"}
parameters:
  permeability:  # the hydraulic conductivity in m/day
    regions: {gravel: 10, clay: 1e-3}
    default: [[5, 0], [0, 0.5]]  # bedded sand
boundary:
  - {where: top, pressure: {flux: 0.002}}  # rain, 2 mm a day
  - {where: river, pressure: 60}
point_sources:
  - {at: [70, 10], pressure: -0.5}
  - {at: [160, 44], pressure: -0.3}
probes: [[70, 50], [100, 10]]
fluxes: {river: river}  # 0.48 of rain less 0.8 pumped: the river loses 0.32
