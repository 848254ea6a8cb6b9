format: 1

claims:
  second_order:
    item: table1
    key: true
    claim: The error in the H¹ seminorm falls at the order of the method.
    rate: {of: displacement_h1, at_least: k}
    tolerance: {absolute: 0.2, because: random meshes make each rate uncertain by a tenth or so}
