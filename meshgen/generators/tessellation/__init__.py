"""Voronoi meshes. The work is done in the unit square, with points as complex numbers."""
