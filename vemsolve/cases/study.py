"""One case on a sequence of meshes, orders and values of any of its keys."""

import json
import logging
import math
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from meshgen.mesh import Mesh
from vemcommon.errors import InputError
from vemsolve.cases.case import Case, study_meshes
from vemsolve.cases.load import reread
from vemsolve.cases.meshes import make_mesh, mesh_key, mesh_name
from vemsolve.cases.overrides import with_value
from vemsolve.cases.readings import reading_keys
from vemsolve.cases.run import run_case
from vemsolve.errors import SolveError
from vemsolve.problems.solution import Solution

MAX_RUNS = 1000

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Point:
    labels: dict[str, Any]  # the value of each dotted key
    case: Case
    meshes: list[tuple[str, Mesh]]  # from coarse to fine


def run_study(case: Case) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """The labels and the summary of each run: by order, from coarse to fine, and then by value.

    On one mesh each run starts from the solution of the one before.
    """
    if case.study is None:
        raise case.places.refusal((), "`study` is missing, as in study: {size: [10, 20, 40]}")
    if not (case.exact or reading_keys(case)):
        cause = "`exact` is missing; a study measures errors against it, or reads probes or fluxes"
        raise case.places.refusal((), cause)
    orders = list(dict.fromkeys(case.study.order))
    levels = len(study_meshes(case))
    total = max(len(orders), 1) * levels * math.prod(map(len, case.sweep.values()))
    if total > MAX_RUNS:
        raise case.places.refusal(("study",), f"it has {total:,} runs; at most {MAX_RUNS:,}")
    points = _points(case)  # first, so that a fault in the last is found before any solve
    runs: list[tuple[dict[str, Any], dict[str, Any]]] = []
    for order, level in product(orders or [case.order], range(levels)):
        previous: Solution | None = None
        for point in points:
            _log.info("run %d of %d", len(runs) + 1, total)
            name, mesh = point.meshes[level]
            try:
                run = run_case(replace(point.case, order=order), mesh, start=previous)
            except (InputError, SolveError) as error:
                values = "".join(f", with {key} = {value}" for key, value in point.labels.items())
                raise type(error)(f"{error}{values}") from None
            previous = run.solution
            runs.append(({"mesh": name, **point.labels}, run.summary))
    return runs


def _points(case: Case) -> list[_Point]:
    points, meshes = [], {}
    for values in product(*case.sweep.values()):
        content, chosen = case.content, dict(zip(case.sweep, values, strict=True))
        for key, value in chosen.items():
            with case.places.at("study", key):
                content = with_value(content, key, value)
        own, named = reread(case, content) if chosen else case, []
        for spec in study_meshes(own):
            if (key := mesh_key(spec, own.names)) not in meshes:
                meshes[key] = make_mesh(spec, own.folder, own.names, own.places)
            named.append((mesh_name(spec), meshes[key]))
        labels = {key: _label(value, case.sweep[key]) for key, value in chosen.items()}
        points.append(_Point(labels, own, sorted(named, key=lambda entry: entry[1].n_cells)))
    return points


def _label(value: Any, values: list[Any]) -> float | str:
    """A column holds numbers only if all its values are numbers."""
    if all(type(other) in (int, float) for other in values):
        return value
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
