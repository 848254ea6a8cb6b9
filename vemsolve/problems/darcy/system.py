"""Darcy flow on one mesh. In mixed form a flux is essential, and a pressure is natural."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from vemcommon.errors import InputError
from vemcommon.warning import warn
from vemsolve.data import (
    BoolArray,
    Data,
    FloatArray,
    IntArray,
    checked,
    evaluate,
    evaluate_at,
    is_zero,
    like,
)
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import Terms, along_edges, assemble_vector, integrate
from vemsolve.forms.conditions import Flux, Parts, Periodic, Robin, Slip, Value, edges_of, resolve
from vemsolve.forms.constraints import Constraints, constrain, join
from vemsolve.forms.context import Edge
from vemsolve.forms.frames import Mean
from vemsolve.forms.local import Local
from vemsolve.problems.diffusion import isotropic_part
from vemsolve.problems.pieces import HARMLESS_IMBALANCE, check_balance, joined_pieces, neighbours
from vemsolve.problems.system import System, of_one_field
from vemsolve.spaces.field import AnyField
from vemsolve.spaces.fluxes import discrete_fluxes
from vemsolve.spaces.interpolation import constants

MAX_CLOSED_PARTS = 100  # each costs two more solves
SAFE_CONTRAST = 1e12


class DarcySystem(System):
    @cached_property
    def parts(self) -> Mapping[str, Parts]:
        """The velocity's are all that hold u · n, and the pressure's are those of open sides."""
        mesh, conditions = self.mesh, self.problem.conditions
        pressure = [
            (c, edges)
            for c, edges in resolve(mesh, conditions("pressure"))
            if isinstance(c, Value | Flux | Robin) and not is_zero(getattr(c, "transfer", 1.0))
        ]
        taken = edges_of(pressure, Value, Flux, Robin)
        if (mesh.edge_cells[taken, 1] >= 0).any():
            raise InputError(
                "an inner curve takes a velocity, but no condition on the pressure: "
                "make a drain a hole in the domain, or a source in a thin region"
            )
        velocity = [
            (c, np.setdiff1d(edges, taken))
            for c, edges in resolve(mesh, [Slip("all"), *conditions("velocity")])
            if isinstance(c, Value | Slip | Periodic)
        ]
        inflows = [(c, edges) for c, edges in pressure if isinstance(c, Flux)]
        velocity += [(Value(c.where, _outward(c.data)), edges) for c, edges in inflows]
        return {
            "velocity": [(c, edges) for c, edges in velocity if len(edges)],
            "pressure": [(c, edges) for c, edges in pressure if not isinstance(c, Flux)],
        }

    @cached_property
    def chambers(self) -> IntArray:
        """For each cell, the number of the part of the domain that its fluid can reach."""
        return joined_pieces(self.mesh, neighbours(self.mesh, self.parts["velocity"], Value, Slip))

    @property
    def _dof_chambers(self) -> IntArray:
        return np.repeat(self.chambers, self.spaces["pressure"].size // self.mesh.n_cells)

    @cached_property
    def floating(self) -> BoolArray:
        """For each chamber, whether nothing fixes its pressure, whose mean is then zero."""
        floating = np.ones(self.chambers.max() + 1, dtype=bool)
        open_sides = edges_of(self.parts["pressure"], Value, Robin)
        floating[self.chambers[self.mesh.edge_cells[open_sides, 0]]] = False
        if self.in_time:
            stored = integrate(lambda cell: cell.at(self.problem.storage), self.spaces["pressure"])
            floating[self.chambers[stored > 0]] = False
        return floating

    @cached_property
    def constraints(self) -> Constraints:
        velocity, pressure = self.space.spaces
        means = []
        if self.floating.sum() > MAX_CLOSED_PARTS:
            raise InputError(f"more than {MAX_CLOSED_PARTS} parts of the domain have no pressure")
        if self.floating.any():
            weights = assemble_vector(lambda q, cell: cell.integral(q.value), pressure)
            one = next(constants(pressure))
            within = (self._dof_chambers == own for own in np.flatnonzero(self.floating))
            means = [Mean(weights * inside, one * inside) for inside in within]
        held = constrain(velocity, self.parts["velocity"], "the boundary value of velocity")
        return join([held, replace(constrain(pressure), means=tuple(means))])

    @cached_property
    def robin_terms(self) -> Terms:
        """A leaky side has the pressure a + u · n / h."""

        def resisted(transfer: Data, u: Argument, v: Argument, edge: Edge) -> Local:
            return edge.integral(u.trace @ v.trace / edge.at(transfer))

        return [
            (
                of_one_field(
                    partial(resisted, checked("transfer", c.transfer, require="positive"))
                ),
                along_edges(self.spaces["velocity"], edges),
            )
            for c, edges in self.parts["pressure"]
            if isinstance(c, Robin)
        ]

    @cached_property
    def _outside(self) -> list[tuple[Data, IntArray]]:
        """The pressure beyond each open side."""
        given = [(c.data, edges) for c, edges in self.parts["pressure"] if isinstance(c, Value)]
        given += [(c.ambient, edges) for c, edges in self.parts["pressure"] if isinstance(c, Robin)]
        return [(checked("the boundary value of pressure", data), edges) for data, edges in given]

    @cached_property
    def _datum(self) -> float:
        """The level from which a steady state counts the pressure.

        The round-off of a large pressure would swamp the flow that passes a tight barrier.
        """
        if self.in_time or not self._outside:
            return 0.0
        mesh, (data, edges) = self.mesh, self._outside[-1]
        levels = evaluate_at(data, mesh.edge_midpoints[edges].T, mesh.edge_cells[edges, 0])
        return float(np.median(levels))

    def boundary_load(self, field: str) -> FloatArray:
        def pushed(pressure: Data, v: Argument, edge: Edge) -> Local:
            return edge.integral((self._datum - edge.at(pressure)) * (v.trace @ edge.normal))

        space = self.spaces[field]
        load = np.zeros(space.size)
        for data, edges in self._outside if field == "velocity" else ():
            load += assemble_vector(partial(pushed, data), space, over=along_edges(space, edges))
        return load

    def fields(self, state: FloatArray) -> dict[str, AnyField]:
        pressure = self.spaces["pressure"]
        levels = self._datum * next(constants(pressure)) * ~self.floating[self._dof_chambers]
        return super().fields(state + np.pad(levels, (len(state) - pressure.size, 0)))

    def kept(self, name: str, make: Callable[[], Any], *data: str) -> Any:
        """A condition on either field enters the other's equation."""
        crossed = ["boundary"] * any(key.startswith("boundary") for key in data)
        return super().kept(name, make, *data, *crossed)

    def diagnostics(self, fields: Mapping[str, Any]) -> dict[str, float]:
        if not self.floating.any():
            self._check_contrast(fields["velocity"].dofs)
            return {}
        self._check_balance(fields["velocity"].dofs)
        return {"closed_parts": float(self.floating.sum())}

    @property
    def _sources(self) -> FloatArray:
        """What each cell is given in unit time."""
        loads = self.space.split(self.load)[1] * next(constants(self.spaces["pressure"]))
        return loads.reshape(self.mesh.n_cells, -1).sum(axis=1)

    def _check_contrast(self, state: FloatArray) -> None:
        """What passes a very tight barrier drowns in the round-off of the flow beside it."""
        mesh, cells = self.mesh, np.arange(self.mesh.n_cells)
        values = evaluate_at(self.problem.permeability, mesh.centroids.T, cells)
        values = isotropic_part(values) if values.ndim > 1 else values
        if self.in_time or values.max() < SAFE_CONTRAST * values.min():
            return
        fluxes = discrete_fluxes(self.spaces["velocity"], state, np.arange(mesh.n_edges))
        # Side by side, since from edge to edge the round-off may be far larger.
        sides = [edges for parts in self.parts.values() for _, edges in parts]
        sides += map(mesh.select, mesh.boundaries)
        passing = max(abs(self._sources).sum(), *(abs(fluxes[edges].sum()) for edges in sides))
        surplus = self._sources.sum() - fluxes[mesh.boundary_edges].sum()
        if abs(surplus) > HARMLESS_IMBALANCE * passing:
            warn(
                f"permeabilities differ by a factor of {values.max() / values.min():.0e}, so that "
                "round-off spoils the fluxes: cap the contrast, or leave the tight part out"
            )

    def _check_balance(self, state: FloatArray) -> None:
        mesh, velocity = self.mesh, self.spaces["velocity"]
        held = edges_of(self.parts["velocity"], Value)
        outflows = discrete_fluxes(velocity, state, held)
        first, second = mesh.edge_cells[held].T
        gains = np.concatenate([self._sources, -outflows, outflows[second >= 0]])
        chambers = np.concatenate([self.chambers, self.chambers[first]])
        chambers = np.append(chambers, self.chambers[second[second >= 0]])
        # Data that only circulate leave nothing but round-off, which need not balance.
        noise = 1e-10 * abs(discrete_fluxes(velocity, state, np.arange(mesh.n_edges))).max()
        surplus, gross = (np.bincount(chambers, own) for own in (gains, abs(gains) / 2))
        for chamber in np.flatnonzero(self.floating & (gross > noise)):
            x, y = mesh.centroids[np.argmax(self.chambers == chamber)]
            part = f" in the part around ({x:g}, {y:g})" * (len(self.floating) > 1)
            remedy = "give a pressure on some side"
            check_balance(
                self.mesh, surplus[chamber], gross[chamber], f"the pressure{part}", remedy
            )

    def edge_values(self, state: FloatArray) -> dict[str, FloatArray]:
        """None, since the velocity itself has the flux through every edge."""
        return {}


def _outward(inflow: Data) -> Data:
    """u · n, from the K ∂p/∂n of a `Flux`."""
    given = checked("the boundary flux of pressure", inflow)
    return like(given, lambda x, y, cells=None: -evaluate(given, x, y, cells))
