"""A case's boundary conditions on Taylor–Hood spaces."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.cases.case import Case
from vemsolve.data import Data, FloatArray, IntArray, checked, evaluate
from vemsolve.errors import InputError
from vemsolve.forms.constraints import Constraints
from workflow.taylor_hood.forms import Galerkin, load
from workflow.taylor_hood.spaces import Spaces

# Each field's shape, and the places of its components among `Spaces.bases`.
_FIELDS = {"velocity": ((2,), (0, 1)), "potential": ((), (3,))}
_PARALLEL = 1e-8
# The net flux into a closed domain may be this share of the flux that its data could carry.
_NET_FLUX = 1e-3


@dataclass(frozen=True, eq=False)
class Boundary:
    constraints: Constraints
    load: FloatArray
    closed: bool  # so one pressure unknown is held at zero


def boundary_of(case: Case, equations: Galerkin) -> Boundary:
    spaces = equations.spaces
    fixed, (values, loads) = np.zeros(spaces.size, dtype=bool), np.zeros((2, spaces.size))
    closed = True
    for field, (shape, places) in _FIELDS.items():
        basis, starts = spaces.bases[places[0]], spaces.starts[[*places], None]
        for kind, given, edges in _conditions(case, spaces.mesh, field):
            data = checked(f"the boundary {kind} of {field}", given, shape)
            if kind == "value":
                dofs = spaces.edge_dofs(basis, edges)
                fixed[starts + dofs] = True
                values[starts + dofs] = evaluate(data, *basis.doflocs[:, dofs])
            elif kind == "slip":
                fixed[_normal_dofs(spaces, edges)] = True
            else:
                closed &= field != "velocity"
                trace = spaces.on_edges(basis, edges)
                fluxes = evaluate(data, *np.asarray(trace.global_coordinates()))
                parts = [load(trace, flux) for flux in (fluxes if shape else [fluxes])]
                loads[starts + np.arange(basis.N)] += parts
    screened = (equations.data["alpha0"] * equations.data["alpha1"]).any()
    if not screened and not fixed[spaces.groups[1]].any():
        raise InputError("the problem is singular: it has no given potential and no charge")
    if closed:
        pressure = slice(*spaces.starts[2:4])
        fixed[pressure.start] = True
        loads[pressure] = _spread_net_flux(equations, values)
    return Boundary(Constraints(fixed, values), loads, closed)


def _conditions(case: Case, mesh: Mesh, field: str) -> Iterator[tuple[str, Data, IntArray]]:
    """Each entry with the edges that no later one takes from it."""
    entries = [(e.kind, e.data, e.region.edges(mesh)) for e in case.boundary if e.field == field]
    if field in case.exact:
        entries.insert(0, ("value", case.exact[field].value, mesh.boundary_edges))
    owner = np.full(mesh.n_edges, -1)
    owner[mesh.boundary_edges] = len(entries)
    for index, (_, _, edges) in enumerate(entries):
        owner[edges] = index
    kinds = [(kind, data) for kind, data, _ in entries]
    for index, (kind, data) in enumerate(
        [*kinds, ("value", 0.0)] if field == "velocity" else kinds
    ):
        if len(edges := np.flatnonzero(owner == index)):
            yield kind, data, edges


def _normal_dofs(spaces: Spaces, edges: IntArray) -> IntArray:
    normals = abs(spaces.mesh.edge_normals[edges])
    if (slanted := normals.min(axis=1) > _PARALLEL).any():
        x, y = spaces.mesh.edge_midpoints[edges[slanted][0]]
        raise InputError(
            "Taylor–Hood elements take slip only on walls parallel to an axis, "
            f"and the one at ({x:.6g}, {y:.6g}) is slanted"
        )
    facing = normals.argmax(axis=1)
    return np.concatenate(
        [spaces.starts[i] + spaces.edge_dofs(spaces.fine, edges[facing == i]) for i in set(facing)]
    )


def _spread_net_flux(equations: Galerkin, values: FloatArray) -> FloatArray:
    """Interpolated data leak a little. An even source equals a multiplier for the mean pressure."""
    spaces, mesh = equations.spaces, equations.spaces.mesh
    net = (equations.stokes @ values[spaces.groups[0]])[spaces.starts[2] :].sum()
    speed = abs(values[: spaces.starts[2]]).max()
    if abs(net) > _NET_FLUX * speed * mesh.edge_lengths[mesh.boundary_edges].sum():
        raise InputError(
            f"the boundary values of velocity give a net flux of {-net:.4g} into a closed domain"
        )
    return load(spaces.coarse, net / mesh.area)
