"""Weak forms, their assembly, boundary conditions and norms."""
