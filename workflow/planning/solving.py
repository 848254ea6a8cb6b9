"""The jobs that make meshes and solve on them."""

import hashlib
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from vemcommon.expression.tokens import names_in
from vemsolve.cases.case import Case
from workflow.planning.jobs import Job, portable
from workflow.planning.sources import Sources
from workflow.references import REFERENCES
from workflow.spec.manifest import FigureSpec
from workflow.spec.paper import Paper
from workflow.spec.runs import Run

# Smaller runs of a series share a job, as starting Python would take longer than they do.
_SHARED_CELLS = 3500
_BYTES_PER_CELL = 60
_ADAPTIVITY = "vemsolve.drivers.adaptivity"
_MEASURES = "workflow.observables"
_STORAGE = "vemsolve.output.storage"
_VORONOI = "meshgen.generators.tessellation.generator"
# What the solve script can reach but a given run may never call.
_OPTIONAL = _ADAPTIVITY, _MEASURES, _STORAGE
# A solve reads its mesh from a file.
_MESHING = ("vemsolve.cases.meshes",)


def mesh_job(case: Case, sources: Sources) -> tuple[str, Job]:
    """The job and a name that all equal meshes share, whichever case or paper asks for them."""
    spec = case.mesh
    task: dict[str, Any] = {"mesh": spec.model_dump(exclude_defaults=True)}
    if spec.files:
        task["folder"] = portable(case.folder)
    if names_in(json.dumps(task["mesh"], ensure_ascii=False)) & case.names.keys():
        task |= {key: case.content.get(key) or {} for key in ("constants", "parameters")}
    key = hashlib.sha256(json.dumps(task, sort_keys=True).encode()).hexdigest()[:8]
    name = f"{spec.family}-{spec.size or spec.cells}-{key}" if spec.family else f"file-{key}"
    unused = () if spec.family == "voronoi" else (_VORONOI,)
    code = sources.digest("workflow.scripts.mesh", without=unused)
    inputs = [portable(file) for file in case.mesh_files]
    return name, Job(inputs, task, code, 1 + cells(case) * 2e-4, cells(case) * 0.005)


def case_files(run: Run) -> list[str]:
    """What it takes to pose a run's problem on a mesh."""
    return [portable(run.path), *run.plugins, *map(portable, run.case.data_files)]


def cells(case: Case) -> int:
    """About how many cells the case's mesh has."""
    spec = case.mesh
    if spec.file is not None:
        return (
            sum(file.stat().st_size for file in case.mesh_files if file.exists()) // _BYTES_PER_CELL
        )
    per_square = {"triangles": 2.0, "composite": 1.6}.get(str(spec.family), 1.0)
    return spec.cells or round(per_square * (spec.size or 0) ** 2)


def unknowns(run: Run) -> int:
    """About how many unknowns the run ends with."""
    case, k = run.case, run.case.order
    if case.adapt is not None:
        return int(case.adapt["max_unknowns"])
    per_cell = 2 + 3 * (k - 1) + k * (k - 1) // 2
    components = sum(math.prod(field.shape) for field in case.fields.values())
    return cells(case) * per_cell * components * (1 + (run.label.solver != "vem"))


@dataclass(frozen=True)
class Batch:
    """The runs of one job. `folder` tells the rule: runs, or solutions or adapted if it stores."""

    folder: str
    name: str
    runs: tuple[Run, ...]


def batches(paper: Paper) -> Iterator[Batch]:
    figures = [item.spec for item in paper.items.values() if isinstance(item.spec, FigureSpec)]
    drawn = {panel.run for figure in figures for panel in figure.panels if panel.needs_solution}
    shown = {paper.runs[name].label.series for item in paper.items.values() for name in item.runs}
    shared: dict[object, list[Run]] = {}
    for name, run in paper.runs.items():
        adaptive = run.case.adapt is not None
        if name in drawn:
            yield Batch("adapted" if adaptive else "solutions", name, (run,))
        elif (adaptive and run.label.series in shown) or cells(run.case) > _SHARED_CELLS:
            yield Batch("runs", name, (run,))
        elif run.label.series in shown:
            shared.setdefault(run.label.series, []).append(run)
        else:  # Only verdicts need it, such as a control, and they need all of its like.
            shared.setdefault((run.path, run.label.solver, adaptive), []).append(run)
    for runs in shared.values():
        yield Batch("runs", runs[0].label.series, tuple(runs))


def solve_job(batch: Batch, meshes: dict[str, str], sources: Sources) -> Job:
    """`meshes` gives each run's mesh file."""
    first = batch.runs[0]
    case, solver = first.case, first.label.solver
    task = {
        "case": portable(first.path),
        "plugins": list(dict.fromkeys(file for run in batch.runs for file in run.plugins)),
        "solver": solver,
        "runs": {
            run.label.run: {
                "overrides": run.overrides,
                "mesh": meshes[run.label.run],
                "measures": {k: m.model_dump(exclude_none=True) for k, m in run.measures.items()},
            }
            for run in batch.runs
        },
    }
    used = {
        _ADAPTIVITY: case.adapt is not None,
        _MEASURES: any(run.measures for run in batch.runs),
        _STORAGE: batch.folder != "runs",
    }
    modules = [module for module, needed in used.items() if needed]
    modules += sorted({sources.module_of(run.case.definition) for run in batch.runs})
    modules += [REFERENCES[solver].module] if solver != "vem" else []
    code = sources.digest("workflow.scripts.solve", *modules, without=_MESHING, optional=_OPTIONAL)
    sizes = [unknowns(run) for run in batch.runs]
    # The earlier steps of an adaptive run add up, and Newton's method takes several.
    repeats = 4 if case.adapt is not None else 1 if case.definition.LINEAR else 1.2
    inputs = [file for run in batch.runs for file in (*case_files(run), meshes[run.label.run])]
    return Job(inputs, task, code, 1 + 5e-5 * repeats * sum(sizes), 0.005 * max(sizes))
