"""What the checks that warn of a wrong answer add to a run."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from pkgutil import resolve_name
from time import perf_counter, process_time
from typing import Any
from unittest.mock import patch

from benchmarks.workers.timing import Record, serve, timed
from vemsolve.cases.document import Places
from vemsolve.cases.load import read_case
from vemsolve.cases.run import run_case

CHECKS = (
    "vemsolve.cases.run.with_switches",
    "vemsolve.cases.run.check_data",
    "vemsolve.problems.system.check_boundary_data",
    "vemsolve.problems.convection.system.check_locking",
    "vemsolve.problems.convection.system.check_reaction_layers",
    "vemsolve.problems.navier_stokes.system.FlowSystem.check_pollution",
    "vemsolve.solvers.linear.LinearSolver._judge",
)
# Their data jump and their conditions change inside edges, so that every check has work to do.
CASES: dict[str, Record] = {
    "convection-diffusion": {
        "parameters": {"diffusion": "10 if hypot(x - 0.5, y - 0.5) < 0.3 else 1", "reaction": 1},
        "boundary": [{"where": "x == 0 and 0.31 < y < 0.52", "solution": "sin(9*y)"}],
    },
    "navier-stokes": {
        "parameters": {"viscosity": 1},
        "source": {"velocity": ["y < 0.37", 0]},
        "boundary": [
            {"where": "x == 0 and 0.31 < y < 0.52", "velocity": ["sin(9*y)", 0]},
            {"where": "right", "velocity": "outflow"},
        ],
    },
}


def run(problem: str, cells: int) -> Record:
    """A run from its keys to its summary; `checks` has the part of it that they took."""
    spent = {"wall": 0.0, "processor": 0.0}

    def counted(check: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            wall, processor = perf_counter(), process_time()
            result = check(*arguments)
            spent["wall"] += perf_counter() - wall
            spent["processor"] += process_time() - processor
            return result

        return call

    def solve(count: int) -> None:
        mesh = {"family": "voronoi", "cells": count}
        run_case(
            read_case({"problem": problem, "mesh": mesh, **CASES[problem]}, Places(""), Path())
        )

    solve(600)
    record: Record = {"checks": spent}
    with ExitStack() as stack:
        for name in CHECKS:
            stack.enter_context(patch(name, counted(resolve_name(name))))
        with timed(record):
            solve(cells)
    return record


if __name__ == "__main__":
    serve(run)
