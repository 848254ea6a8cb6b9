problem: membrane-mode
order: 3
mesh:
  family: voronoi
  cells: 400
  domain: "POLYGON ((-1 -1, 1 -1, 1 0, 0 0, 0 1, -1 1, -1 -1))"
  spacing: "0.005 + hypot(x, y)"
boundary: [{where: all, deflection: 0}]
