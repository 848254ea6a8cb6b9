"""Formulas as trees whose equal parts are recognised as one.

Constants are folded and neutral operands dropped, but nothing is rearranged: exp((x - 1)/eps)
must not become a product of factors that overflow.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import Any

import numpy as np

from vemcommon.expression.operations import KERNELS


def _operators(sign: str) -> tuple[Callable[[Node, Any], Node], Callable[[Node, Any], Node]]:
    def forward(node: Node, other: Any) -> Node:
        return NotImplemented if isinstance(other, np.ndarray) else apply(sign, node, other)

    return forward, lambda node, other: apply(sign, other, node)


def _function(name: str) -> Callable[[Node], Node]:
    return lambda node: apply(name, node)


@dataclass(frozen=True, slots=True)
class Node:
    """An operation on other nodes, a variable ("x", "y", "t") or a "number"."""

    operation: str = field(compare=False)
    operands: tuple[Node, ...] = field(default=(), compare=False, repr=False)
    value: float | None = field(default=None, compare=False)
    # Comparing digests takes one step; comparing shared subtrees could take exponentially many.
    digest: bytes = field(init=False, repr=False)
    # False if a number anywhere below is infinite or NaN.
    finite: bool = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        finite = math.isfinite(self.value or 0) and all(node.finite for node in self.operands)
        object.__setattr__(self, "finite", finite)
        parts = [f"{self.operation} {self.value!r} ".encode(), *(n.digest for n in self.operands)]
        object.__setattr__(self, "digest", blake2b(b"".join(parts), digest_size=16).digest())

    # With these, nodes serve as the scalars of NumPy's object arrays and functions.
    __add__, __radd__ = _operators("+")
    __sub__, __rsub__ = _operators("-")
    __mul__, __rmul__ = _operators("*")
    __truediv__, __rtruediv__ = _operators("/")
    __pow__, __rpow__ = _operators("^")
    __neg__, __abs__, arctan = map(_function, ("negative", "abs", "atan"))
    sqrt, exp, log = map(_function, ("sqrt", "exp", "log"))
    sin, cos, tan = map(_function, ("sin", "cos", "tan"))
    sinh, cosh, tanh = map(_function, ("sinh", "cosh", "tanh"))


def number(value: float) -> Node:
    return Node("number", value=float(value) + 0.0)  # the sum turns -0.0 into 0.0


def as_node(value: Node | float) -> Node:
    return value if isinstance(value, Node) else number(value)


X, Y, T, ZERO, ONE = Node("x"), Node("y"), Node("t"), number(0), number(1)


def apply(operation: str, *arguments: Node | float) -> Node:
    """The node for an operation, or its value where that is already known."""
    operands = tuple(map(as_node, arguments))
    if all(operand.value is not None for operand in operands):
        result = np.empty(1)
        with np.errstate(all="ignore"):
            KERNELS[operation](*(np.array([n.value]) for n in operands), out=result)
        return number(result[0])
    if operation in ("+", "*"):
        # Swapping two operands is exact, and lets x*y share the work of y*x.
        operands = tuple(sorted(operands, key=lambda n: (n.value is None, n.digest)))
    return _shortcut(operation, operands) or Node(operation, operands)


def _shortcut(operation: str, operands: tuple[Node, ...]) -> Node | None:
    first, last = operands[0], operands[-1]
    match operation, first.value, last.value:
        case ("+", 0, _) | ("*", 1, _):
            return last
        case ("-", _, 0) | ("/" | "^", _, 1):
            return first
        case ("*" | "/", 0, _):
            return ZERO
        case ("-", 0, _) | ("*", -1, _):
            return -last
        case ("^", _, 0):
            return ONE
        case ("-", _, _) if first == last:
            return ZERO
        case ("negative", _, _) if first.operation == "negative":
            return first.operands[0]
        case ("where", condition, _) if condition is not None or operands[1] == last:
            return operands[1] if condition else last
    return None


def clip(value: Node, lower: Node, upper: Node) -> Node:
    return apply("min", apply("max", value, lower), upper)


def in_order(roots: Iterable[Node]) -> list[Node]:
    """Every distinct node once, operands before their users."""
    done: dict[bytes, Node] = {}
    stack = list(roots)
    while stack:
        node = stack[-1]
        waiting = [operand for operand in node.operands if operand.digest not in done]
        if waiting:
            stack.extend(reversed(waiting))
        else:
            done.setdefault(node.digest, stack.pop())
    return list(done.values())


def transform(roots: Sequence[Node], rule: Callable[[Node, list[Node]], Node]) -> list[Node]:
    """Map trees from the leaves up; `rule` gets a node and what its operands became."""
    images: dict[bytes, Node] = {}
    for node in in_order(roots):
        images[node.digest] = rule(node, [images[operand.digest] for operand in node.operands])
    return [images[root.digest] for root in roots]
