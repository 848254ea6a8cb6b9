"""Linear and nonlinear solvers, each of which checks what it returns."""
