"""The arithmetic behind each operation: `kernel(*operands, out=array)`."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Below this the exponential is denormal or zero, and libm takes a far slower path.
_LEAST_EXPONENT = -708.0


def _exp(exponent: Array, *, out: Array) -> None:
    if not np.min(exponent) < _LEAST_EXPONENT:
        np.exp(exponent, out=out)
        return
    tiny = exponent < _LEAST_EXPONENT
    np.exp(exponent, out=out, where=~tiny)
    np.copyto(out, 0.0, where=tiny)


def _where(condition: Array, chosen: Array, otherwise: Array, *, out: Array) -> None:
    out[...] = np.where(condition, chosen, otherwise)


def _special(name: str) -> Callable[..., Any]:
    def kernel(operand: Array, *, out: Array) -> None:
        from scipy import special  # slow to import and seldom needed

        getattr(special, name)(operand, out=out)

    return kernel


# These give 0 or 1, so a condition may stand as a factor.
CONDITIONS: Mapping[str, Callable[..., Any]] = {
    "<": np.less,
    "<=": np.less_equal,
    "==": np.equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
}

ONE_ARGUMENT: Mapping[str, Callable[..., Any]] = {
    "abs": np.abs,
    "acos": np.arccos,
    "acosh": np.arccosh,
    "asin": np.arcsin,
    "asinh": np.arcsinh,
    "atan": np.arctan,
    "atanh": np.arctanh,
    "cbrt": np.cbrt,
    "ceil": np.ceil,
    "cos": np.cos,
    "cosh": np.cosh,
    "erf": _special("erf"),
    "erfc": _special("erfc"),
    "exp": _exp,
    "expm1": np.expm1,
    "floor": np.floor,
    "log": np.log,
    "log10": np.log10,
    "log1p": np.log1p,
    "sign": np.sign,
    "sin": np.sin,
    "sinh": np.sinh,
    "sqrt": np.sqrt,
    "tan": np.tan,
    "tanh": np.tanh,
}

KERNELS: Mapping[str, Callable[..., Any]] = {
    **CONDITIONS,
    **ONE_ARGUMENT,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negative": np.negative,
    "atan2": np.arctan2,
    "hypot": np.hypot,
    "max": np.maximum,
    "min": np.minimum,
    "mod": np.mod,
    "where": _where,
}
