"""Shapes, and the arithmetic of polygons."""
