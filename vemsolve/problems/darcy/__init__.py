"""Flow through a porous medium, with mass conserved in every cell."""
