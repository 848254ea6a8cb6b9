"""Names and numbers as they stand in a sentence. Numbers are rounded far above round-off."""

import math
from collections.abc import Iterable

from workflow.labels import error_words, is_error

COUNTS = frozenset({"cells", "edges", "vertices", "unknowns", "iterations", "steps"})

_NAMES = {
    "h_max": "largest diameter",
    "history_estimate": "estimator",
    "inf_sup": "inf-sup constant",
    "history_min_peclet": "Péclet number",
    "history_min_karlovitz": "Karlovitz number",
}
_LARGEST_FIXED = 1e6


def words(name: str) -> str:
    """A variable of errors.nc in words: "pressure L² error" for pressure_l2."""
    if is_error(name.removesuffix("_relative")) and not is_error(name):
        return f"relative {words(name.removesuffix('_relative'))}"
    if is_error(name):
        return f"{error_words(name)} error"
    return _NAMES.get(name, name.removeprefix("history_").removeprefix("line_").replace("_", " "))


def listed(parts: Iterable[str]) -> str:
    *first, last = dict.fromkeys(parts)
    return f"{', '.join(first)} and {last}" if first else last


def sentence(text: str) -> str:
    text = text.strip()
    return text[:1].upper() + text[1:] + "." * (not text.endswith(".")) if text else ""


def fixed(value: float, decimals: int) -> str:
    if not abs(value) < _LARGEST_FIXED:
        return f"{value:.2e}"
    # Adding zero drops the sign of a negative number that rounds to nothing.
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def significant(value: float) -> str:
    """To three digits."""
    if not math.isfinite(value) or value == 0:
        return fixed(value, 0)
    rounded = f"{value:.2e}"
    exponent = int(rounded.partition("e")[2])
    return rounded if exponent < -2 else fixed(float(rounded), max(0, 2 - exponent))


def amount(name: str, value: float) -> str:
    return fixed(value, 0) if name in COUNTS else significant(value)


def stated(value: float) -> str:
    """A number from a claim, as its author would write it."""
    return f"{value:,.10g}".replace("-", "−")


def span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"
