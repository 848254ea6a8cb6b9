"""Solving a case with Taylor–Hood elements."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any, cast

import numpy as np
from skfem.quadrature import get_quadrature

from meshgen.mesh import Mesh, Where
from vemsolve.cases.case import Case
from vemsolve.cases.meshes import make_mesh
from vemsolve.cases.readings import check_readings, readings
from vemsolve.data import Exact, FloatArray, checked, evaluate
from vemsolve.errors import InputError
from vemsolve.problems.pieces import pieces
from vemsolve.problems.solution import Solution, Stopwatch
from workflow.taylor_hood.iteration import System
from workflow.taylor_hood.spaces import ORDERS, Function, Spaces
from workflow.taylor_hood.triangles import triangulated


@dataclass(frozen=True, eq=False)
class _Flow:
    """As much of a `Solution` as probes, lines and fluxes need."""

    mesh: Mesh
    fields: Mapping[str, Function]
    spaces: Spaces

    def flux(self, where: Where, field: str | None = None) -> float:
        trace = self.spaces.on_edges(self.spaces.fine, self.mesh.select(where))
        velocity = np.array([trace.interpolate(row) for row in self.fields["velocity"].dofs])
        return float((velocity * np.asarray(trace.normals) * trace.dx).sum())


def run_taylor_hood(case: Case, mesh: Mesh | None = None) -> dict[str, Any]:
    """The summary that `run_case` gives, but for floors and forces.

    Polygons are triangulated without new vertices. Unknowns include the boundary values.
    """
    _refuse_unsupported(case)
    started = perf_counter()
    mesh = triangulated(mesh or make_mesh(case.mesh, case.folder, case.names, case.places))
    seconds = {"mesh": perf_counter() - started}
    if pieces(mesh).any():
        raise case.places.refusal(("mesh",), "Taylor–Hood elements take a mesh in one piece only")
    check_readings(case, mesh)
    clock = Stopwatch()
    try:
        system = System(case, mesh, case.order, clock)
    except InputError as error:
        raise InputError(f"{case.places.source}: {error}") from None
    state, iterations = system.solve()
    seconds |= clock.seconds()
    spaces, closed = system.spaces, system.boundary.closed
    fields = spaces.fields(state)
    if closed:
        pressure = fields["pressure"].dofs
        pressure -= np.average(fields["pressure"].sampled().value, weights=spaces.coarse.dx)
    divergence = np.trace(fields["velocity"].sampled().grad)
    summary = {
        "title": case.title,
        "problem": case.problem,
        "order": case.order,
        "cells": mesh.n_cells,
        "vertices": mesh.n_vertices,
        "edges": mesh.n_edges,
        "h": math.sqrt(mesh.area / mesh.n_cells),
        "h_max": mesh.h,
        "unknowns": spaces.size,
        "iterations": iterations,
        "errors": _errors(case.exact, fields, spaces, closed),
        "diagnostics": {"divergence": _norm(divergence, spaces.fine.dx)},
        "seconds": seconds,
        **readings(
            replace(case, readings={"fluxes": case.readings["fluxes"]}),
            cast(Solution, _Flow(mesh, fields, spaces)),
        ),
    }
    # Strict JSON has null where a line runs outside the domain.
    return json.loads(json.dumps(summary), parse_constant=lambda _: None)


def _refuse_unsupported(case: Case) -> None:
    for key, supported, what in (
        ("problem", case.problem == "stokes-poisson-boltzmann", "solve stokes-poisson-boltzmann"),
        ("order", case.order in ORDERS, "have the orders 1 and 2"),
        ("adapt", case.adapt is None, "take a fixed mesh"),
    ):
        if not supported:
            raise case.places.refusal((key,), f"Taylor–Hood elements {what} only")


def _errors(
    exact: Mapping[str, Exact], fields: Mapping[str, Function], spaces: Spaces, closed: bool
) -> dict[str, float]:
    points, weights = get_quadrature(spaces.fine.elem, 2 * spaces.order + 6)
    mapping = spaces.fine.mapping
    (x, y), dx = mapping.F(points), abs(mapping.detDF(points)) * weights
    errors = {}
    for name, known in exact.items():
        field = fields[name]
        computed = field.sampled(points)
        error = (
            evaluate(checked(f"the exact {name}", known.value, field.shape), x, y) - computed.value
        )
        if name == "pressure" and closed:
            error -= np.average(error, weights=dx)
        errors[f"{name}_l2"] = _norm(error, dx)
        if name != "pressure" and known.gradient is not None:
            errors[f"{name}_h1"] = _norm(evaluate(known.gradient, x, y) - computed.grad, dx)
    return errors


def _norm(values: FloatArray, dx: FloatArray) -> float:
    return math.sqrt((values**2 * dx).sum())
