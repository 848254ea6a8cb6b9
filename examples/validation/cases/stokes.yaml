problem: stokes-mode
order: 3
mesh: {family: hexagons, size: 10}
boundary: [{where: all, velocity: [0, 0]}]
