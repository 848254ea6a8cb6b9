"""Solve, estimate, mark, refine (Algorithm 4.1 of Wang and Zhou), for any estimator."""

import logging
from collections import Counter
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, Literal, Protocol

import numpy as np

from meshgen.generators.refinement import refinable, refine
from meshgen.mesh import Mesh
from vemcommon.warning import collected_warnings, warn
from vemsolve.data import FloatArray, IntArray
from vemsolve.errors import InputError
from vemsolve.problems.solution import Estimate, Solution
from vemsolve.spaces.field import Field
from vemsolve.spaces.symmetry import with_symmetry_of

logger = logging.getLogger(__name__)

Reason = Literal["steps", "max_unknowns", "tolerance", "min_size"]


@dataclass(frozen=True, kw_only=True)
class Adaptivity:
    """How to refine, and when to stop: at the first limit that is reached.

    Args:
        estimator: One of the problem's estimators, by default its first; or `uniform`, which
            refines every cell.
        fraction: The share of the squared estimate that the refined cells hold.
        steps: The most refinements.
        max_unknowns: No mesh with more unknowns is solved on.
        min_size: Cells up to this diameter are left alone.
        tolerance: The estimate at which to stop.
    """

    estimator: str | None = None
    fraction: float = 0.4
    steps: int = 25
    max_unknowns: int = 100_000
    min_size: float = 0.0
    tolerance: float = 0.0

    def __post_init__(self) -> None:
        if not 0 < self.fraction <= 1:
            raise InputError(f"fraction must lie in (0, 1], but is {self.fraction}")
        for name in ("steps", "max_unknowns", "min_size", "tolerance"):
            if not getattr(self, name) >= 0:
                raise InputError(f"{name} must not be negative, but is {getattr(self, name)}")


class Estimable(Protocol):
    def solve(self, mesh: Mesh, order: int) -> Solution: ...
    def unknowns(self, mesh: Mesh, order: int) -> int: ...
    def estimate(self, solution: Solution, estimator: str) -> Estimate: ...


@dataclass(frozen=True)
class AdaptiveRun:
    """`last.seconds` covers all steps; `stopped` names the setting that ended the loop."""

    first: Solution
    last: Solution
    history: list[dict[str, float]]
    stopped: Reason


def dorfler(indicators: FloatArray, fraction: float) -> IntArray:
    """A smallest set of cells that holds this fraction of the sum of the squared indicators."""
    if not indicators.any():
        return np.zeros(0, dtype=int)
    # Rounded, so that round-off does not decide between cells that are equal by symmetry.
    order = np.argsort(-(indicators / indicators.max()).astype(np.float32), kind="stable")
    held = np.cumsum(indicators[order])
    return order[: np.searchsorted(held, fraction * held[-1]) + 1]


def adapt(
    problem: Estimable, mesh: Mesh, order: int, settings: Adaptivity | None = None
) -> AdaptiveRun:
    """Solve, and refine where the error is largest, again and again.

    Args:
        problem: A problem with an estimator, or any object with `solve(mesh, order)`,
            `unknowns(mesh, order)` and `estimate(solution, name)`. `solve` may return a `Field`.
        mesh: The first mesh.
        order: The order of the spaces.
        settings: How to refine and when to stop.

    Returns:
        The `first` and `last` solutions, the `history`, and in `stopped` the limit that ended it.

    Raises:
        InputError: The problem has no estimator.
    """
    settings = settings or Adaptivity()
    if not hasattr(problem, "estimate"):
        raise InputError(f"{type(problem).__name__} has no error estimator to adapt the mesh by")
    uniform = settings.estimator == "uniform"
    history: list[dict[str, float]] = []
    estimator = settings.estimator
    if uniform or estimator is None:
        estimator = next(iter(getattr(problem, "ESTIMATORS", ())), "balanced")
    solution, warnings = _solved(problem, mesh, order)
    first, seconds = solution, Counter(getattr(solution, "seconds", {}))
    stopped: Reason
    for step in count():
        mesh = getattr(solution, "mesh", mesh)  # the problem may have added vertices
        estimate = problem.estimate(solution, estimator)
        total = float(np.sqrt(estimate.indicators.sum()))
        unknowns = solution.space.size if isinstance(solution, Field) else solution.unknowns
        sizes = {"step": step, "cells": mesh.n_cells, "unknowns": unknowns}
        history.append({**sizes, "estimate": total, **estimate.record})
        logger.info(
            "step %d of %d: %d unknowns, estimate %.3e",
            step,
            settings.steps,
            unknowns,
            total,
        )
        divisible = (mesh.diameters > settings.min_size) & refinable(mesh)
        indicators = estimate.indicators * divisible
        marked = np.flatnonzero(divisible) if uniform else dorfler(indicators, settings.fraction)
        if step >= settings.steps:
            stopped = "steps"
        elif total <= settings.tolerance:
            stopped = "tolerance"
        elif not len(marked):
            stopped = "min_size"
        elif problem.unknowns(mesh := _refined(mesh, marked), order) > settings.max_unknowns:
            stopped = "max_unknowns"
        else:
            try:
                solution, warnings = _solved(problem, mesh, order)
            except InputError as error:
                raise InputError(f"{error}, on the mesh of refinement {step + 1}") from None
            seconds.update(getattr(solution, "seconds", {}))
            continue
        break
    for sentence in warnings:
        warn(sentence)
    if isinstance(solution, Solution):
        solution = replace(solution, seconds=dict(seconds))
    return AdaptiveRun(first, solution, history, stopped)


def _refined(mesh: Mesh, marked: IntArray) -> Mesh:
    return with_symmetry_of(mesh, refine(mesh, marked))


def _solved(problem: Estimable, mesh: Mesh, order: int) -> tuple[Any, list[str]]:
    """Warnings are held back, since only those on the last mesh concern the answer."""
    with collected_warnings(withheld=True) as warnings:
        return problem.solve(mesh, order), warnings
