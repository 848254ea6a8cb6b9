problem: plate-mode
order: 4
mesh: {family: hexagons, size: 10}
boundary: [{where: all, deflection: {clamped: 0, slope: 0}}]
