"""A paper's folder, read and checked."""
