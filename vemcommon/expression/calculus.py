"""Symbolic derivatives. Jumps and kinks are differentiated piece by piece."""

import math
import sys
from collections.abc import Callable, Mapping

from vemcommon.expression.operations import CONDITIONS
from vemcommon.expression.tree import ONE, ZERO, Node, X, Y, apply, number, transform

# The derivative of f(a), given a and f = f(a).
_SLOPES: Mapping[str, Callable[[Node, Node], Node]] = {
    "abs": lambda a, f: apply("sign", a),
    "acos": lambda a, f: -1 / apply("sqrt", 1 - a**2),
    "acosh": lambda a, f: 1 / apply("sqrt", a**2 - 1),
    "asin": lambda a, f: 1 / apply("sqrt", 1 - a**2),
    "asinh": lambda a, f: 1 / apply("sqrt", a**2 + 1),
    "atan": lambda a, f: 1 / (1 + a**2),
    "atanh": lambda a, f: 1 / (1 - a**2),
    "cbrt": lambda a, f: 1 / (3 * f**2),
    "ceil": lambda a, f: ZERO,
    "cos": lambda a, f: -apply("sin", a),
    "cosh": lambda a, f: apply("sinh", a),
    "erf": lambda a, f: 2 / math.sqrt(math.pi) * apply("exp", -(a**2)),
    "erfc": lambda a, f: -2 / math.sqrt(math.pi) * apply("exp", -(a**2)),
    "exp": lambda a, f: f,
    "expm1": lambda a, f: apply("exp", a),
    "floor": lambda a, f: ZERO,
    "log": lambda a, f: 1 / a,
    "log10": lambda a, f: 1 / math.log(10) / a,
    "log1p": lambda a, f: 1 / (1 + a),
    "negative": lambda a, f: number(-1),
    "sign": lambda a, f: ZERO,
    "sin": lambda a, f: apply("cos", a),
    "sinh": lambda a, f: apply("cosh", a),
    "sqrt": lambda a, f: 0.5 / f,
    "tan": lambda a, f: 1 + f**2,
    "tanh": lambda a, f: 1 - f**2,
}

# The derivative of f(a, b), given a, b, their derivatives, and f = f(a, b).
_PAIR_RULES: Mapping[str, Callable[[Node, Node, Node, Node, Node], Node]] = {
    "+": lambda a, b, da, db, f: da + db,
    "-": lambda a, b, da, db, f: da - db,
    "*": lambda a, b, da, db, f: da * b + a * db,
    "/": lambda a, b, da, db, f: (da - f * db) / b,
    "^": lambda a, b, da, db, f: (
        (ZERO if da == ZERO else b * a ** (b - 1) * da)
        + (ZERO if db == ZERO else f * apply("log", a) * db)
    ),
    "atan2": lambda a, b, da, db, f: (b * da - a * db) / (a**2 + b**2),
    "hypot": lambda a, b, da, db, f: (a * da + b * db) / f,
    "max": lambda a, b, da, db, f: apply("where", apply("<", a, b), db, da),
    "min": lambda a, b, da, db, f: apply("where", apply("<", a, b), da, db),
    "mod": lambda a, b, da, db, f: da - apply("floor", a / b) * db,
}


def _chain(node: Node, slopes: list[Node]) -> Node:
    """The derivative of a node, given those of its operands."""
    if node.operation in CONDITIONS or all(slope == ZERO for slope in slopes):
        return ZERO
    if node.operation == "where":
        return apply("where", node.operands[0], *slopes[1:])
    if node.operation in _SLOPES:
        return _SLOPES[node.operation](node.operands[0], node) * slopes[0]
    (a, b), (da, db) = node.operands, slopes
    return _PAIR_RULES[node.operation](a, b, da, db, node)


def derivative(formula: Node, coordinate: Node) -> Node:
    return transform([formula], lambda n, slopes: ONE if n == coordinate else _chain(n, slopes))[0]


def gradient(formula: Node) -> tuple[Node, Node]:
    return derivative(formula, X), derivative(formula, Y)


def loosened(condition: Node, distance: float) -> Node:
    """Let ==, <= and >= hold within `distance` of the curve on which their two sides are equal."""

    def rule(node: Node, operands: list[Node]) -> Node:
        if node.operation not in ("==", "<="):
            return apply(node.operation, *operands) if operands else node
        gap = operands[0] - operands[1]
        slack = _finite(distance * apply("hypot", *gradient(gap)))
        return apply("<=", apply("abs", gap) if node.operation == "==" else gap, slack)

    return transform([condition], rule)[0]


def without_noise(formula: Node) -> Node:
    """The formula, but exactly zero wherever its value is within its own rounding error."""

    def bound(node: Node, bounds: list[Node]) -> Node:
        total = apply("abs", node) if node.operands else ZERO
        for index, error in enumerate(bounds):
            alone = [error if i == index else ZERO for i in range(len(bounds))]
            total += apply("abs", _chain(node, alone))
        return total

    noise = _finite(8 * sys.float_info.epsilon * transform([formula], bound)[0])
    return apply("where", apply("<=", apply("abs", formula), noise), 0, formula)


def _finite(size: Node) -> Node:
    return apply("where", apply("<", size, math.inf), size, 0)
