"""One case on a sequence of meshes and orders."""

import logging
from dataclasses import replace
from typing import Any

from vemsolve.cases.case import Case
from vemsolve.cases.meshes import make_mesh, mesh_name, study_meshes
from vemsolve.cases.run import run_case

_log = logging.getLogger(__name__)


def run_study(case: Case) -> list[tuple[str, dict[str, Any]]]:
    """The name of the mesh and the summary of each run, by order and from coarse to fine."""
    if case.study is None:
        raise case.places.refusal((), "`study` is missing, as in study: {size: [10, 20, 40]}")
    if not case.exact:
        raise case.places.refusal((), "`exact` is missing; a study measures errors against it")
    orders = list(dict.fromkeys(case.study.order)) or [case.order]
    # All meshes come first, so that a fault in the last is found before any solve.
    meshes = [
        (mesh_name(spec), make_mesh(spec, case.folder, case.names, case.places))
        for spec in study_meshes(case)
    ]
    meshes.sort(key=lambda named: named[1].n_cells)
    runs: list[tuple[str, dict[str, Any]]] = []
    for order in orders:
        for name, mesh in meshes:
            _log.info("run %d of %d", len(runs) + 1, len(orders) * len(meshes))
            runs.append((name, run_case(replace(case, order=order), mesh).summary))
    return runs
