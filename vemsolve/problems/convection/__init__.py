"""Convection, diffusion and reaction of a scalar."""
