"""Fuzz the expression parser: python -m fuzz.expressions --seconds 600"""

import sys

import numpy as np

from fuzz.harness import fuzz
from vemcommon.expression import Expression, parse
from vemcommon.expression.calculus import gradient, loosened, without_noise
from vemcommon.expression.parser import RESERVED

SEEDS = [
    b"4*y*(1 - y)",
    b"sin(pi*x)^2 * cos(2*pi*y) / (1 + x**2)",
    b"x - (exp((x - 1)/1d-4) - exp(-1/1e-4)) / (1 - exp(-1/1e-4))",
    b"0.2 < x <= 0.4 and not (y > 0.5 or y == 0)",
    b"1e6 if hypot(x - 0.5, y - 0.5) < 0.25 else where(x > y, x % 0.1, -y)",
    b"diff(diff(tanh((0.5 - x)/0.01) * y^3, x), y) + clip(x, 0, min(y, 1, 2))",
    b"(x^2 + y^2)^(1/3) * sin(2/3 * atan2(y, x)) * (x > 0)",
]
WORDS = [
    *(f"{name}(".encode() for name in sorted(RESERVED)),
    *(f" {word} ".encode() for word in "if else and or not x y".split()),  # noqa: SIM905
    *"( ) ) , ^ ** - / * % < <= == != . e π − ² ٣ 9**9**9 ,x) [ ' __".encode().split(),
]
POINTS = np.linspace(-1, 2, 7), np.linspace(2, -1, 7)


def target(data: bytes) -> None:
    expression = parse(data.decode(errors="replace"))
    [formula] = expression.components
    assert expression(*POINTS).shape == (7,)
    derived = (*gradient(formula), loosened(formula, 1e-8), without_noise(formula))
    assert Expression(derived, (4,))(*POINTS).shape == (4, 7)


if __name__ == "__main__":
    sys.exit(fuzz(target, SEEDS, WORDS))
