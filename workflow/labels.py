"""What tells one run from another in a dataset, a table or a legend."""

import re
from dataclasses import dataclass
from fractions import Fraction

from workflow.references import REFERENCES

SOLVERS = {"vem": "VEM"} | {name: one.title for name, one in REFERENCES.items()}
_NORMS = {"l2": "L²", "h1": "H¹", "h2": "H²", "energy": "energy", "supg": "SUPG"}


@dataclass(frozen=True)
class Label:
    """`h` is the paper's nominal mesh size as it writes it; `reference` names another run."""

    run: str
    series: str
    title: str
    solver: str
    estimator: str
    mesh: str
    order: int
    level: int
    h: str
    reference: str = ""
    # Whether the reference has the same mesh or nominal h, so that unknowns can be compared.
    same_size: bool = False


def number(text: str) -> float:
    """The value of a decimal number, or of a fraction such as 1/5."""
    try:
        return float(Fraction(text)) if re.fullmatch(r"-?\d+/\d+", text) else float(text)
    except (ValueError, ArithmeticError):
        raise ValueError(f"{text[:60]!r} is neither a number nor a fraction") from None


def is_error(name: str) -> bool:
    return bool(re.fullmatch(rf"\w+_({'|'.join(_NORMS)})", name))


def error_words(name: str) -> str:
    """An error's field and norm: "adjoint pressure L²" for adjoint_pressure_l2."""
    field, _, norm = name.rpartition("_")
    return f"{field.replace('_', ' ')} {_NORMS.get(norm, norm)}"
