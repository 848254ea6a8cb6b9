"""What a solve returns."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import perf_counter

import numpy as np

from meshgen.mesh import Mesh, Where
from vemsolve.data import FloatArray
from vemsolve.errors import InputError
from vemsolve.forms.constraints import discrete_fluxes
from vemsolve.spaces.field import AnyField, Field


@dataclass(frozen=True, eq=False)
class Solution:
    """The fields by name. `edge_forces` has a row for each of `mesh.boundary_edges`."""

    mesh: Mesh
    fields: Mapping[str, AnyField]
    unknowns: int
    iterations: int = 1
    seconds: Mapping[str, float] = field(default_factory=dict)
    diagnostics: Mapping[str, float] = field(default_factory=dict)
    edge_forces: FloatArray | None = None

    def __getitem__(self, name: str) -> AnyField:
        if name not in self.fields:
            raise InputError(f"no field {name!r}: the solution has {', '.join(self.fields)}")
        return self.fields[name]

    def flux(self, where: Where) -> float:
        """The volume that leaves through this part of the boundary in unit time."""
        velocity = self["velocity"]
        assert isinstance(velocity, Field)
        return float(discrete_fluxes(velocity.space, velocity.dofs, self.mesh.select(where)).sum())

    def force(self, where: Where) -> FloatArray:
        """The force of pressure and viscous stress with which the fluid acts on this part."""
        if self.edge_forces is None:
            raise InputError("only a flow exerts a force on the boundary")
        chosen = np.isin(self.mesh.boundary_edges, self.mesh.select(where))
        return self.edge_forces[chosen].sum(axis=0)


class Stopwatch:
    """Splits the time since it was made into assembly and the rest, which is the solve."""

    def __init__(self) -> None:
        self._start, self._assembly = perf_counter(), 0.0

    @contextmanager
    def assembling(self) -> Iterator[None]:
        start = perf_counter()
        yield
        self._assembly += perf_counter() - start

    def seconds(self) -> dict[str, float]:
        return {"assembly": self._assembly, "solve": perf_counter() - self._start - self._assembly}
