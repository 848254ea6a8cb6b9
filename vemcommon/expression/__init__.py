"""Expressions in `x` and `y`: read safely, differentiated exactly, evaluated on arrays."""

from vemcommon.expression.evaluation import Expression
from vemcommon.expression.parser import parse_formula

__all__ = ["Expression", "parse"]


def parse(text: str) -> Expression:
    """The function of `x` and `y` that `text` states; `InputError` if it states none."""
    return Expression((parse_formula(text, {}),), text=text)
