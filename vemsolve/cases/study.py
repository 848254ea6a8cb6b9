"""One case on a sequence of meshes and orders."""

import logging
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from vemsolve.cases.case import Case
from vemsolve.cases.meshes import make_mesh
from vemsolve.cases.run import run_case
from vemsolve.cases.schema import MeshSpec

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
        (_name(spec), make_mesh(spec, case.folder, case.names, case.places))
        for spec in _levels(case)
    ]
    meshes.sort(key=lambda named: named[1].n_cells)
    runs: list[tuple[str, dict[str, Any]]] = []
    for order in orders:
        for name, mesh in meshes:
            _log.info("run %d of %d", len(runs) + 1, len(orders) * len(meshes))
            runs.append((name, run_case(replace(case, order=order), mesh).summary))
    return runs


def _levels(case: Case) -> list[MeshSpec]:
    assert case.study is not None
    given = {key: levels for key, levels in case.study if levels and key != "order"}
    if not given:
        return [case.mesh]
    if len(given) > 1:
        raise case.places.refusal(("study",), "give only one of size, cells and file")
    [(key, levels)] = given.items()
    base = MeshSpec(boundaries=case.mesh.boundaries) if key == "file" else case.mesh
    if key != base.level_key:
        cause = f"{base.family} is refined by `{base.level_key}`"
        raise case.places.refusal(("study", key), cause if base.family else "give mesh.family too")
    return [base.model_copy(update={key: level}) for level in dict.fromkeys(levels)]


def _name(spec: MeshSpec) -> str:
    return spec.family or PurePath(str(spec.file)).name
