"""The equations, each written as its discrete forms."""
