"""Solving a case."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from inspect import signature
from time import perf_counter
from typing import Any, cast

import numpy as np

from meshgen.mesh import Mesh
from vemcommon.errors import InputError
from vemcommon.files import provenance
from vemcommon.warning import collected_warnings
from vemsolve.cases.case import Case
from vemsolve.cases.course import follow
from vemsolve.cases.fitting import check_data, with_switches
from vemsolve.cases.meshes import make_mesh, with_missing_names
from vemsolve.cases.posing import make_problem, placed
from vemsolve.cases.readings import check_readings, readings
from vemsolve.cases.record import Record
from vemsolve.drivers.adaptivity import Adaptivity, Estimable, adapt
from vemsolve.errors import SolveError
from vemsolve.problems.solution import Solution
from vemsolve.spaces.symmetry import axisymmetric

SUMMARY_VERSION = 1

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Run:
    """A solved case. `first` is the solution on the initial mesh of an adaptive run, and
    `snapshots` are the times and fields that a run in time kept."""

    case: Case
    solution: Solution = field(repr=False)
    first: Solution | None = field(repr=False)
    summary: dict[str, Any] = field(repr=False)
    snapshots: Sequence[tuple[float, Solution]] = field(default=(), repr=False)


def run_case(
    case: Case,
    mesh: Mesh | None = None,
    floors: bool = False,
    start: Solution | None = None,
    record: Record | None = None,
) -> Run:
    """Solve a case on its own mesh or on the one given.

    `floors` adds the least possible errors, and a nonlinear solve begins at `start` if it fits.
    A run in time keeps its snapshots in `record`. If it fails, the error's `result` has its steps.
    """
    with collected_warnings() as warnings:
        run, failure = _run(case, mesh, floors, start, record)
    warnings += [f"the run ended early: {failure}"] * bool(failure)
    solution = replace(run.solution, warnings=warnings)
    run = replace(run, solution=solution, summary=run.summary | {"warnings": list(warnings)})
    if failure:
        failure.result = run
        raise failure
    return run


def _run(
    case: Case, mesh: Mesh | None, floors: bool, start: Solution | None, record: Record | None
) -> tuple[Run, SolveError | None]:
    started = perf_counter()
    if mesh is None:
        _log.info("making the mesh")
        mesh = make_mesh(case.mesh, case.folder, case.names, case.places)
    else:
        mesh = with_missing_names(mesh, case.mesh, case.folder, case.names, case.places)
    mesh = with_switches(case, mesh)
    with case.places.at("coordinates"):
        mesh = axisymmetric(mesh) if case.axisymmetric else mesh
    seconds = {"mesh": perf_counter() - started}
    check_readings(case, mesh)
    problem = make_problem(case, mesh)
    with case.places.at("periodic"):
        mesh = problem.fitted(mesh)
    _log.info("solving %s with order %d on %s cells", case.problem, case.order, f"{mesh.n_cells:,}")
    try:
        adaptive = None
        if case.adapt is not None:
            adaptive = adapt(cast(Estimable, problem), mesh, case.order, Adaptivity(**case.adapt))
        # A problem that has a `solve` of its own need not take a start.
        warm = {"start": start} if "start" in signature(problem.solve).parameters else {}
        course = follow(case, problem, mesh, record) if case.time else None
        if course:
            problem, solution = problem.at(course.t), course.last
        else:
            solution = adaptive.last if adaptive else problem.solve(mesh, case.order, **warm)
        check_data(case, problem, solution)
        if case.exact:
            _log.info("measuring the errors")
        errors = problem.errors(solution, relative=True) if case.exact else {}
        least = problem.floors(solution) if case.exact and floors else {}
    except InputError as error:
        raise placed(error, case) from None
    summary = {
        **_description(case, solution),
        "warnings": [],
        "errors": errors,
        "floors": least,
        "diagnostics": solution.diagnostics,
        "seconds": {**seconds, **solution.seconds},
        **({"stopped": adaptive.stopped, "history": adaptive.history} if adaptive else {}),
        **readings(case, solution),
        **(course.summary if course else {}),
        "case": case.content,
        "provenance": provenance(),
    }
    run = Run(case, solution, adaptive.first if adaptive else None, _strict(summary))
    return (replace(run, snapshots=course.snapshots), course.failure) if course else (run, None)


def _description(case: Case, solution: Solution) -> dict[str, Any]:
    mesh = solution.mesh
    return {
        "version": SUMMARY_VERSION,
        "title": case.title,
        "problem": case.problem,
        "fields": {
            name: {"symbol": own.symbol, "l2_gain": own.l2_gain}
            for name, own in case.fields.items()
        },
        "order": case.order,
        "cells": mesh.n_cells,
        "h": math.sqrt(mesh.area / mesh.n_cells),
        "h_max": mesh.h,
        "unknowns": solution.unknowns,
        "iterations": solution.iterations,
    }


def _strict(value: Any) -> Any:
    """The value in the types of strict JSON, which has null where a number is not finite."""
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
