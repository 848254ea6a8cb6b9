"""What a solve returns."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from html import escape
from time import perf_counter

import numpy as np

from meshgen.display import side_by_side, table
from meshgen.mesh import Mesh, Where
from vemcommon.errors import unknown
from vemsolve.data import FloatArray, IntArray
from vemsolve.errors import InputError
from vemsolve.spaces.display import colour_map
from vemsolve.spaces.field import AnyField, Field
from vemsolve.spaces.fluxes import discrete_fluxes
from vemsolve.spaces.symmetry import volumes


@dataclass(frozen=True, eq=False)
class Solution:
    """The fields of a solved problem; `solution["name"]` is one of them.

    Attributes:
        mesh: The mesh.
        fields: The fields by name.
        unknowns: How many unknowns the solve had.
        iterations: The steps of the nonlinear solve.
        seconds: The time of the `assembly` and of the `solve`.
        diagnostics: Further numbers that the problem reports.
        edge_values: Fluxes, forces and the like, each with a row for every edge of the mesh.
        warnings: Sentences that say why the answer may be wrong, and what to do about it.
    """

    mesh: Mesh
    fields: Mapping[str, AnyField]
    unknowns: int
    iterations: int = 1
    seconds: Mapping[str, float] = field(default_factory=dict)
    diagnostics: Mapping[str, float] = field(default_factory=dict)
    edge_values: Mapping[str, FloatArray] = field(default_factory=dict, repr=False)
    warnings: Sequence[str] = field(default_factory=list)

    def __getitem__(self, name: str) -> AnyField:
        if name not in self.fields:
            raise InputError(f"no field {name!r}: the solution has {', '.join(self.fields)}")
        return self.fields[name]

    def _repr_html_(self) -> str:
        counts = {
            "cells": self.mesh.n_cells,
            "unknowns": self.unknowns,
            "iterations": self.iterations,
        }
        facts = {name: f"{count:,}" for name, count in counts.items()}
        facts |= {name: f"{value:.4g}" for name, value in self.diagnostics.items()}
        return as_html(self.fields, facts, self.warnings)

    def flux(self, where: Where, field: str | None = None) -> float:
        """What leaves through this part of the boundary in unit time.

        Args:
            where: "all", a name that the mesh carries, a function of x and y, or a list of those.
            field: Whose flux is meant. By default that is the volume if there is a `velocity`,
                and else the first scalar.

        Returns:
            The flux, which is negative where something enters.

        Raises:
            InputError: No edge matches, or the field has no flux there.
        """
        name = field or ("velocity" if "velocity" in self.fields else None)
        vector = self[name] if name else None
        if not (isinstance(vector, Field) and vector.shape):
            return float(self.total("flux", where, name))
        edges = self.mesh.select(where)
        if (self.mesh.edge_cells[edges, 1] >= 0).any():
            raise InputError("a volume flux is taken through the boundary, not an inner curve")
        return float(discrete_fluxes(vector.space, vector.dofs, edges).sum())

    def force(self, where: Where) -> FloatArray:
        """The force with which the fluid, or the body, acts on this part of the boundary.

        Args:
            where: The edges, as for `flux`.

        Returns:
            The two components.

        Raises:
            InputError: No edge matches, or the problem reports no forces.
        """
        return self.total("force", where)

    def total(self, quantity: str, where: Where, field: str | None = None) -> FloatArray:
        """The sum of one of `edge_values` over some edges, such as an electric current.

        Args:
            quantity: Its name, such as "flux" or "force".
            where: The edges, as for `flux`.
            field: The field that it belongs to; by default the first that has it.

        Returns:
            The sum, a number or a vector.

        Raises:
            InputError: No edge matches, or the solution lacks the quantity there.
        """
        names = [name for name in self.edge_values if f"{name}_".startswith(f"{quantity}_")]
        names = [name for name in names if field is None or name == f"{quantity}_{field}"]
        if not names:
            raise InputError(f"this solution has no {quantity}{f' of {field}' if field else ''}")
        total = self.edge_values[names[0]][self.mesh.select(where)].sum(axis=0)
        if np.isnan(total).any():
            raise InputError(f"an inner curve has a {quantity} only where it has a condition")
        return total

    def integral(self, field: str, region: str | None = None) -> FloatArray:
        """The integral of a field.

        Args:
            field: The field's name.
            region: A region of the mesh; by default all of it.

        Returns:
            A number, or one for each component.

        Raises:
            InputError: There is no such field or region.
        """
        cells = self._cells(region)
        return self[field].cell_means[..., cells] @ volumes(self.mesh)[cells]

    def mean(self, field: str, region: str | None = None) -> FloatArray:
        """The mean of a field.

        Args:
            field: The field's name.
            region: A region of the mesh; by default all of it.

        Returns:
            A number, or one for each component.

        Raises:
            InputError: There is no such field or region.
        """
        return self.integral(field, region) / volumes(self.mesh)[self._cells(region)].sum()

    def _cells(self, region: str | None) -> IntArray:
        if region is not None and region not in self.mesh.regions:
            raise unknown("region", region, self.mesh.regions)
        return np.arange(self.mesh.n_cells) if region is None else self.mesh.regions[region]


@dataclass(frozen=True)
class Estimate:
    """What a problem's `estimate` returns.

    Args:
        indicators: Each cell's squared error indicator.
        record: Further columns for the history of an adaptive run.
    """

    indicators: FloatArray
    record: Mapping[str, float] = field(default_factory=dict)


def as_html(fields: Mapping[str, AnyField], facts: dict[str, str], warnings: Sequence[str]) -> str:
    """What a notebook shows of a solve: its warnings, each field, and a table."""
    maps = (colour_map(own, name) for name, own in fields.items())
    notes = (f"<p><b>Warning:</b> {escape(sentence)}</p>" for sentence in warnings)
    return "".join(notes) + side_by_side(*maps, table(facts))


class Stopwatch:
    """Splits the time since it was made into assembly and the rest, which is the solve."""

    def __init__(self) -> None:
        self._start, self._assembly, self._running = perf_counter(), 0.0, False

    @contextmanager
    def assembling(self) -> Iterator[None]:
        start, nested, self._running = perf_counter(), self._running, True
        try:
            yield
        finally:
            self._running = nested
            self._assembly += 0 if nested else perf_counter() - start

    def seconds(self) -> dict[str, float]:
        return {"assembly": self._assembly, "solve": perf_counter() - self._start - self._assembly}


def on_all_edges(mesh: Mesh, edges: IntArray, values: FloatArray) -> FloatArray:
    """Values with a row for each of `edges` as one of `edge_values`: NaN on the other edges."""
    spread = np.full((mesh.n_edges, *values.shape[1:]), np.nan)
    spread[edges] = values
    return spread
