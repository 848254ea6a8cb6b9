format: 2

floor_margin: {factor: 1.01, because: the meshes are those of the paper}

readings:
  errors:
    question: Are the printed errors absolute or relative?
    options:
      absolute: {called: absolute errors}
      relative: {called: relative errors, relative: solution_h1}

claims:
  first_order:
    item: table1
    key: true
    claim: The error in the H¹ seminorm falls at order one.
    rate: {at_least: k}
    tolerance: {absolute: 0.1, because: coarse meshes add terms of higher order}
    controls: [{called: the same solutions held to order two, held_to: k + 1}]

  errors:
    item: table1
    claim: On triangles the method has the errors of linear finite elements.
    printed: {of: solution_h1}
    tolerance: {factor: 1.02, because: the two methods differ only in how they integrate the load}
    readings: errors
    controls: &overloaded [{called: a load that is 30 % too large, runs: overloaded}]

  peak:
    item: figure1
    claim: The solution peaks at 1.
    value: {of: peak, near: 1}
    tolerance: {absolute: 0.05, because: "the error at a vertex is about (π h)²/8, here 0.02"}
    controls: *overloaded
