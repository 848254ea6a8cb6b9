"""Poisson–Nernst–Planck: ions that diffuse, drift and drive a flow."""
