"""Solve, estimate, mark, refine (Algorithm 4.1 of Wang and Zhou), for any estimator."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Literal, Protocol

import numpy as np

from meshgen.generators.refinement import refine
from meshgen.mesh import Mesh
from vemsolve.data import FloatArray, IntArray
from vemsolve.errors import InputError
from vemsolve.problems.solution import Solution

logger = logging.getLogger(__name__)

Reason = Literal["steps", "max_unknowns", "tolerance", "min_size"]


@dataclass(frozen=True, kw_only=True)
class Adaptivity:
    """`steps` counts refinements. The estimator `uniform` refines every cell."""

    estimator: str = "balanced"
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


@dataclass(frozen=True)
class Estimate:
    """Each cell's squared indicator, and any further columns for the history."""

    indicators: FloatArray
    record: Mapping[str, float] = field(default_factory=dict)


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
    settings = settings or Adaptivity()
    if not hasattr(problem, "estimate"):
        raise InputError(f"{type(problem).__name__} has no error estimator to adapt the mesh by")
    uniform = settings.estimator == "uniform"
    history: list[dict[str, float]] = []
    first = solution = problem.solve(mesh, order)
    seconds = dict(first.seconds)
    stopped: Reason
    for step in count():
        estimate = problem.estimate(solution, "balanced" if uniform else settings.estimator)
        total = float(np.sqrt(estimate.indicators.sum()))
        sizes = {"step": step, "cells": mesh.n_cells, "unknowns": solution.unknowns}
        history.append({**sizes, "estimate": total, **estimate.record})
        logger.info(
            "step %d of %d: %d unknowns, estimate %.3e",
            step,
            settings.steps,
            solution.unknowns,
            total,
        )
        divisible = mesh.diameters > settings.min_size
        indicators = estimate.indicators * divisible
        marked = np.flatnonzero(divisible) if uniform else dorfler(indicators, settings.fraction)
        if step >= settings.steps:
            stopped = "steps"
        elif total <= settings.tolerance:
            stopped = "tolerance"
        elif not len(marked):
            stopped = "min_size"
        elif problem.unknowns(mesh := refine(mesh, marked), order) > settings.max_unknowns:
            stopped = "max_unknowns"
        else:
            try:
                solution = problem.solve(mesh, order)
            except InputError as error:
                raise InputError(f"{error}, on the mesh of refinement {step + 1}") from None
            seconds = {name: seconds[name] + solution.seconds[name] for name in seconds}
            continue
        break
    return AdaptiveRun(first, replace(solution, seconds=seconds), history, stopped)
