"""Stokes–Poisson–Boltzmann flow."""
