"""Taylor–Hood elements in scikit-fem: an outside reference for Stokes–Poisson–Boltzmann flow."""
