"""What the systems of one run in time share: assembled parts, and the time derivative."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from vemsolve.data import FloatArray
from vemsolve.errors import InputError
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import Terms, assemble_jacobian, assemble_residual
from vemsolve.forms.context import Cell
from vemsolve.forms.scatter import Matrix
from vemsolve.forms.terms import Tensor
from vemsolve.spaces.field import Field
from vemsolve.spaces.space import MixedSpace, Space

_KEPT_STATES = 8
# Weights with their states. It is kept apart, since a mass term need not be linear.
Mix: TypeAlias = tuple[tuple[float, FloatArray], ...]


def mixed(*parts: tuple[float, Mix]) -> Mix:
    """The sum of multiples of mixes, with each state once."""
    weights: dict[int, tuple[float, FloatArray]] = {}
    for factor, mix in parts:
        for weight, state in mix:
            weights[id(state)] = weights.get(id(state), (0.0,))[0] + factor * weight, state
    return tuple(weights.values())


def summed(mix: Mix) -> FloatArray:
    total = mix[0][0] * mix[0][1]
    for weight, state in mix[1:]:
        total += weight * state
    return total


@dataclass(frozen=True, eq=False)
class Rate:
    """The difference formula ∂m(u)/∂t = weight · m(u) + Σ wᵢ m(stateᵢ), over `earlier`."""

    weight: float
    earlier: Mix
    spaces: Mapping[str, Space]

    def of(self, name: str, u: Argument, cell: Cell) -> Tensor:
        """∂Π⁰u/∂t in a form, where `u` is the field of this name."""
        return self.weight * u.value + cell.known(self.past[name]).value

    def at(self, state: FloatArray) -> Mix:
        return (self.weight, state), *self.earlier

    @cached_property
    def past(self) -> dict[str, Field]:
        """Σ wᵢ stateᵢ, by field."""
        parts = MixedSpace(*self.spaces.values()).split(summed(self.earlier))
        return {n: Field(s, dofs) for (n, s), dofs in zip(self.spaces.items(), parts, strict=True)}


@dataclass(eq=False)
class Timeline:
    """`varying` names the data that depend on t, as `Problem.varying` does."""

    varying: frozenset[str]
    kept: dict[str, Any] = field(default_factory=dict)
    rate: Rate | None = None


class Mass:
    """The forms whose derivative in time the equations hold. Bilinear ones become one matrix."""

    def __init__(self, terms: Terms, space: MixedSpace) -> None:
        self._terms, self._space = terms, space
        self._known: dict[int, tuple[FloatArray, FloatArray]] = {}

    @cached_property
    def matrix(self) -> Matrix | None:
        """None if the forms are not bilinear."""
        try:
            matrix = assemble_jacobian(self._terms, self._space)
        except InputError:
            return None
        # A stabilisation whose weight holds the unknown would pass for bilinear.
        probe = 1 + np.random.default_rng(0).random(self._space.size)
        gap = abs(matrix @ probe - assemble_residual(self._terms, self._space, probe))
        return matrix if gap.max() <= 1e-10 * (abs(matrix) @ probe).max() else None

    def __call__(self, mix: Mix) -> FloatArray:
        """Σ wᵢ m(stateᵢ)"""
        if self.matrix is not None:
            return self.matrix @ summed(mix)
        return summed(tuple((weight, self._of(state)) for weight, state in mix))

    def jacobian(self, state: FloatArray) -> Matrix:
        if self.matrix is not None:
            return self.matrix
        return assemble_jacobian(self._terms, self._space, state)

    def _of(self, state: FloatArray) -> FloatArray:
        """The earlier states recur in every residual of a step, so the last used are kept."""
        known = self._known.pop(id(state), None)
        known = known or (state, assemble_residual(self._terms, self._space, state))
        self._known = dict([*self._known.items(), (id(state), known)][-_KEPT_STATES:])
        return known[1]
