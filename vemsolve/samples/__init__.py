"""Data from files of samples: scattered or gridded CSV, and netCDF."""

from vemsolve.samples.reading import Samples, read_samples

__all__ = ["Samples", "read_samples"]
