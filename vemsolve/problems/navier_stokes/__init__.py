"""Navier–Stokes flow."""
