title: Poisson's equation with a smooth solution
problem: convection-diffusion
order: 1
mesh: {family: triangles, size: 4}
parameters: {diffusion: 1}
exact: {solution: "sin(pi*x)*sin(pi*y)"}
study: {size: [4, 8, 16]}
