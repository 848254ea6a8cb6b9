"""The two ways in which a run ends without a result."""

from vemcommon.errors import InputError

__all__ = ["InputError", "SolveError"]


class SolveError(RuntimeError):
    """The input was accepted, but a linear or nonlinear solve did not converge."""
