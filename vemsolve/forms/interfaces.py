"""Inner edges, seen from both of their cells at once.

A coefficient here has the values from the first cell and then those from the second, at the same
points. The second cell's unknowns count as blocks of their own, numbered ~block.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from vemsolve.data import Data, FloatArray
from vemsolve.forms.arguments import Argument, NeedsProjection
from vemsolve.forms.context import Edge
from vemsolve.forms.local import Local
from vemsolve.forms.measures import scalar_integrand
from vemsolve.forms.terms import VALUE, Coefficient, Key, Operator, Tensor, Term, each
from vemsolve.spaces.field import Field


class Interface:
    """A batch of inner edges. Its normal points from the first cell into the second."""

    def __init__(self, first: Edge, second: Edge) -> None:
        self.sides = first, second
        self._shape = first._rule[1].shape
        self.x, self.y, self.length = map(self._from_both, (first.x, first.y, first.length))
        self.normal, self.tangent = self._from_both(first.normal), self._from_both(first.tangent)
        self.h, self.area = self.joined(first.h, second.h), self.joined(first.area, second.area)

    def at(self, data: Data) -> Tensor:
        return self.joined(*(side.at(data) for side in self.sides))

    def constant(self, per_cell: FloatArray) -> Tensor:
        return self.joined(*(side.constant(per_cell) for side in self.sides))

    def known(self, field: Field) -> "TwoSided":
        return TwoSided(self, *(side.known(field) for side in self.sides))

    def jump(self, value: Tensor) -> Tensor:
        """The value in the first cell less that in the second."""
        return self._combined(value, lambda first, second: first - second)

    def average(self, value: Tensor) -> Tensor:
        """The mean of the values in both cells."""
        return self._combined(value, lambda first, second: (first + second) / 2)

    def integral(self, integrand: Tensor) -> Local:
        """The integral along each edge, once. What differs between its cells is averaged."""
        parts, first = dict(scalar_integrand(integrand).parts), self.sides[0]
        known = parts.pop(VALUE, None)
        local = first.integral(Term({key: sum(self._halves(c)) / 2 for key, c in parts.items()}))
        if known is not None:
            shares = [(first._weights * half).sum(axis=1) / 2 for half in self._halves(known)]
            local.accumulate((None, None), np.array(shares))
        return local

    def joined(self, first: Tensor, second: Tensor) -> Tensor:
        """What each cell sees, as one expression."""
        return np.frompyfunc(self._joined, 2, 1)(first, second)

    def _joined(self, first: Term, second: Term) -> Term:
        parts: dict[Key, Coefficient] = {}
        for side, term in enumerate((first, second)):
            for key, coefficient in Term.of(term).parts.items():
                halves = np.zeros((2, *self._shape))
                halves[side] = coefficient
                test, trial = (self._moved(operator) if side else operator for operator in key)
                parts[test, trial] = parts.get((test, trial), 0.0) + np.hstack(list(halves))
        return Term(parts)

    def _moved(self, operator: Operator | None) -> Operator | None:
        return operator and replace(operator, block=~operator.block, measure=self.sides[0])

    def _from_both(self, value: Tensor) -> Tensor:
        return self.joined(value, value)

    def _halves(self, coefficient: Coefficient) -> list[FloatArray]:
        edges, points = self._shape
        return np.hsplit(np.broadcast_to(coefficient, (edges, 2 * points)), 2)

    def _combined(self, value: Tensor, rule: Callable[[Any, Any], FloatArray]) -> Tensor:
        def scalar(term: Term) -> Term:
            return Term({key: np.tile(rule(*self._halves(c)), 2) for key, c in term.parts.items()})

        return each(scalar, value)


class TwoSided(NeedsProjection):
    """A function on inner edges, with all that an `Argument` offers."""

    def __init__(self, interface: Interface, first: Argument, second: Argument) -> None:
        self._interface, self._arguments = interface, (first, second)

    def __getattr__(self, name: str) -> Tensor:
        if name.startswith("_"):
            raise AttributeError(name)
        first, second = (getattr(argument, name) for argument in self._arguments)
        # The second cell runs along the edge the other way, and has the opposite normal.
        oriented = name in ("tangential_derivative", "normal_derivative")
        vars(self)[name] = self._interface.joined(first, -second if oriented else second)
        return vars(self)[name]
