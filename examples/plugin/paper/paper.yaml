# A made-up paper on the plugin's problem. In the folder above:
#   vemsolve reproduce --plugin elasticity.py --config papers=paper only=cantilever
format: 1
id: cantilever
title: Virtual elements for a cantilever

series:
  voronoi:
    case: ../cantilever.yaml
    study: {order: [2], cells: [50, 200, 800]}
    measures:
      deflection: {take: min, of: displacement_y}

tables:
  table1:
    caption: Errors and the deflection of the free end, on Voronoi cells.
    series: [voronoi]
    columns: [cells, unknowns, displacement_l2, displacement_h1, deflection]
