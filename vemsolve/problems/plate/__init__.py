"""Bending of a thin plate."""
