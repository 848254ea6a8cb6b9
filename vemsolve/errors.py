"""The two ways in which a run ends without a result."""

from typing import Any

from vemcommon.errors import InputError

__all__ = ["InputError", "SolveError"]


class SolveError(RuntimeError):
    """The input was accepted, but a linear or nonlinear solve did not converge.

    Attributes:
        result: For a case in time, the result up to the last step that succeeded; else None.
    """

    result: Any = None
