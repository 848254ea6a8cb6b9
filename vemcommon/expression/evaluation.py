"""Fast evaluation of formulas on arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vemcommon.errors import InputError
from vemcommon.expression.operations import CONDITIONS, KERNELS
from vemcommon.expression.tree import Node, T, X, Y, apply, in_order, transform

# Points a pass: few enough that all intermediate values stay in the processor's cache.
_BLOCK = 16_384
_LARGEST_MULTIPLIED_POWER = 32


@dataclass(frozen=True)
class Expression:
    """A function of arrays `x` and `y`. Components come first, and share their work.

    A condition gives booleans. Values that are not finite are returned without a warning.
    One that uses the time has values only through `at_time`.
    """

    components: tuple[Node, ...] = field(repr=False)
    shape: tuple[int, ...] = ()
    text: str = field(default="", compare=False)
    time: float | None = None

    @property
    def is_condition(self) -> bool:
        return not self.shape and self.components[0].operation in CONDITIONS

    @cached_property
    def _program(self) -> _Program:
        return _compile(transform(self.components, _cheaper))

    @cached_property
    def variables(self) -> frozenset[Node]:
        """Those of x, y and t that it uses."""
        return frozenset({X, Y, T}.intersection(in_order(self.components)))

    def at_time(self, t: float) -> Any:
        """The function of x and y at this time; plain numbers if it uses the time alone."""
        if T not in self.variables or self.time is not None:
            return self
        frozen = replace(self, time=t)
        vars(frozen).update(_program=self._program, variables=self.variables)
        return frozen(0, 0).astype(float).tolist() if self.variables == {T} else frozen

    def __call__(self, x: ArrayLike, y: ArrayLike) -> NDArray[Any]:
        if self.time is None and T in self.variables:
            raise InputError("this cannot depend on t: only data, conditions and `exact` can")
        xs, ys = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
        values = self._program.run(xs.ravel(), ys.ravel(), self.time or 0.0)
        values = values.reshape(self.shape + xs.shape)
        return values.astype(bool) if self.is_condition else values


@dataclass(frozen=True)
class _Program:
    """Steps (operation, operand slots, result slot). The slots: x, y, t, numbers, registers."""

    numbers: tuple[float, ...]
    registers: int
    steps: tuple[tuple[str, tuple[int, ...], int], ...]
    results: tuple[int, ...]

    def run(self, x: NDArray[np.float64], y: NDArray[np.float64], t: float) -> NDArray[np.float64]:
        values = np.empty((len(self.results), len(x)))
        scratch = np.empty((self.registers, min(len(x), _BLOCK)))
        with np.errstate(all="ignore"):
            for start in range(0, len(x), _BLOCK):
                block = slice(start, start + _BLOCK)
                slots: list[Any] = [
                    x[block],
                    y[block],
                    t,
                    *self.numbers,
                    *scratch[:, : len(x) - start],
                ]
                for operation, operands, result in self.steps:
                    KERNELS[operation](*[slots[i] for i in operands], out=slots[result])
                for row, result in zip(values, self.results, strict=True):
                    row[block] = slots[result]
        return values


def _compile(roots: Sequence[Node]) -> _Program:
    nodes = in_order(roots)
    numbers = {node: node.value for node in nodes if node.value is not None}
    slots = {node: slot for slot, node in enumerate([X, Y, T, *numbers])}
    last_user = {operand: node for node in nodes for operand in node.operands if operand.operands}
    for root in roots:
        last_user.pop(root, None)
    first_register, registers = len(slots), 0
    free: list[int] = []
    steps = []
    for node in (node for node in nodes if node.operands):
        free += [slots[n] for n in dict.fromkeys(node.operands) if last_user.get(n) == node]
        if not free:
            free.append(first_register + registers)
            registers += 1
        slots[node] = free.pop()
        steps.append((node.operation, tuple(slots[n] for n in node.operands), slots[node]))
    results = tuple(slots[root] for root in roots)
    return _Program(tuple(numbers.values()), registers, tuple(steps), results)


def _cheaper(node: Node, operands: list[Node]) -> Node:
    """Replace small whole and half powers by products and roots, which cost far less."""
    exponent = operands[1].value if node.operation == "^" else None
    if exponent is None or abs(exponent) > _LARGEST_MULTIPLIED_POWER or exponent % 0.5:
        return apply(node.operation, *operands) if operands else node
    return _power(operands[0], exponent)


def _power(base: Node, exponent: float) -> Node:
    if exponent < 0:
        return 1 / _power(base, -exponent)
    if exponent in (0, 1):
        return base**exponent
    if exponent % 1:
        return _power(base, exponent - 0.5) * apply("sqrt", base)
    if exponent % 2:
        return _power(base, exponent - 1) * base
    half = _power(base, exponent / 2)
    return half * half
