"""The curves on which a formula jumps or turns steeply, read from its tree.

Sampling can miss such a curve altogether, but Newton's method finds it from afar.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vemcommon.expression.calculus import gradient
from vemcommon.expression.evaluation import Expression
from vemcommon.expression.tree import Node, T, apply, in_order, number, transform

Array = NDArray[Any]

# A double root halves the distance in each step.
NEWTON_STEPS = 60
_STEEP_AT_ZERO = ("tanh", "erf", "erfc", "atan", "cosh")


@dataclass(frozen=True)
class Switch:
    """Where `gap` is zero `node` jumps, or else changes over the distance 1 / |∇gap|."""

    node: Node
    gap: Node
    jumps: bool

    @cached_property
    def values(self) -> Expression:
        """The gap and its gradient."""
        return Expression((self.gap, *gradient(self.gap)), (3,))

    def slope(self, points: Array) -> Array:
        """∇gap at points (2, n)."""
        return self.values(*points)[1:]

    def find(self, starts: Array, precision: float, along: Array | None = None) -> Array:
        """From each start (2, n) a point of the curve, or NaN; `along` gives the directions."""
        points, active = np.array(starts, dtype=float), np.arange(starts.shape[1])
        with np.errstate(all="ignore"):
            for _ in range(NEWTON_STEPS):
                values = self.values(*points[:, active])
                direction = values[1:] if along is None else along[:, active]
                step = direction * values[0] / (values[1:] * direction).sum(axis=0)
                points[:, active] -= step
                if not len(active := active[np.hypot(*step) > precision]):
                    break
        points[:, active] = np.nan
        return points


def switches(roots: Sequence[Node], t: float = 0.0) -> Iterator[Switch]:
    """The switches in space at the time `t`."""

    def frozen(node: Node, operands: list[Node]) -> Node:
        return apply(node.operation, *operands) if operands else number(t) if node == T else node

    for node in in_order(transform(roots, frozen)):
        operation, first = node.operation, next(iter(node.operands), node)
        if operation in ("<", "<="):
            yield Switch(node, first - node.operands[1], True)
        elif operation == "sign":
            yield Switch(node, first, True)
        elif operation in ("floor", "ceil", "mod"):
            steps = first / node.operands[1] if operation == "mod" else first
            yield Switch(node, steps - apply("floor", steps + 0.5), True)
        elif operation in _STEEP_AT_ZERO:
            yield Switch(node, first, False)
        elif operation == "exp":
            yield Switch(node, first + 1, False)
