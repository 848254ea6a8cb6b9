"""The jobs that make meshes and solve on them."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from meshgen.geometry.domains import SUFFIXES
from vemcommon.expression.tokens import names_in
from vemsolve.cases.case import Case
from workflow.planning.jobs import Job, portable
from workflow.planning.sources import Sources
from workflow.spec.manifest import FigureSpec
from workflow.spec.paper import Paper
from workflow.spec.runs import Run

# Smaller runs of a series share a job, as starting Python would take longer than they do.
_SHARED_CELLS = 3500
_BYTES_PER_CELL = 60
# Each problem's module, and how many scalar fields it solves for.
_PROBLEMS = {
    "convection-diffusion": ("vemsolve.problems.convection.problem", 1),
    "navier-stokes": ("vemsolve.problems.navier_stokes.problem", 3),
    "stokes-poisson-boltzmann": ("vemsolve.problems.electrokinetics.problem", 4),
    "brinkman": ("vemsolve.problems.brinkman.problem", 3),
    "brinkman-control": ("vemsolve.problems.control.problem", 6),
}
_ADAPTIVITY = "vemsolve.drivers.adaptivity"
_TAYLOR_HOOD = "workflow.taylor_hood.run"
_MEASURES = "workflow.observables"
_STORAGE = "vemsolve.output.storage"
_VORONOI = "meshgen.generators.tessellation.generator"
# What the solve script can reach but a given run may never call.
_OPTIONAL = (
    *(module for module, _ in _PROBLEMS.values()),
    *(_ADAPTIVITY, _TAYLOR_HOOD, _MEASURES, _STORAGE),
)
# A solve reads its mesh from a file.
_MESHING = ("vemsolve.cases.meshes",)


def mesh_job(case: Case, sources: Sources) -> tuple[str, Job]:
    """The job and a name that all equal meshes share, whichever case or paper asks for them."""
    spec = case.mesh
    task: dict[str, Any] = {"mesh": spec.model_dump(exclude_defaults=True)}
    file = spec.file or (
        spec.domain if str(spec.domain).lower().endswith(tuple(SUFFIXES)) else None
    )
    if file:
        task["folder"] = portable(case.folder)
    texts = [str(spec.spacing), *(text for part in spec.boundaries.values() for text in part)]
    if any(names_in(text) & case.names.keys() for text in texts):
        task |= {key: case.content.get(key) or {} for key in ("constants", "parameters")}
    key = hashlib.sha256(json.dumps(task, sort_keys=True).encode()).hexdigest()[:8]
    name = f"{spec.family}-{spec.size or spec.cells}-{key}" if spec.family else f"file-{key}"
    unused = () if spec.family == "voronoi" else (_VORONOI,)
    code = sources.digest("workflow.scripts.mesh", without=unused)
    inputs = [portable(case.folder / file)] if file else []
    return name, Job(inputs, task, code, 1 + cells(case) * 2e-4, cells(case) * 0.005)


def cells(case: Case) -> int:
    """About how many cells the case's mesh has."""
    spec = case.mesh
    if spec.file is not None:
        return (case.folder / spec.file).stat().st_size // _BYTES_PER_CELL
    per_square = {"triangles": 2.0, "composite": 1.6}.get(str(spec.family), 1.0)
    return spec.cells or round(per_square * (spec.size or 0) ** 2)


def unknowns(run: Run) -> int:
    """About how many unknowns the run ends with."""
    case, k = run.case, run.case.order
    if case.adapt is not None:
        return int(case.adapt["max_unknowns"])
    per_cell = 2 + 3 * (k - 1) + k * (k - 1) // 2
    return cells(case) * per_cell * _PROBLEMS[case.problem][1] * (1 + (run.label.solver != "vem"))


@dataclass(frozen=True)
class Batch:
    """The runs of one job. `folder` tells the rule: runs, or solutions or adapted if it stores."""

    folder: str
    name: str
    runs: tuple[Run, ...]


def batches(paper: Paper) -> Iterator[Batch]:
    figures = [item.spec for item in paper.items.values() if isinstance(item.spec, FigureSpec)]
    drawn = {panel.run for figure in figures for panel in figure.panels if panel.needs_solution}
    shared: dict[str, list[Run]] = {}
    for name, run in paper.runs.items():
        adaptive = run.case.adapt is not None
        if name in drawn:
            yield Batch("adapted" if adaptive else "solutions", name, (run,))
        elif adaptive or cells(run.case) > _SHARED_CELLS:
            yield Batch("runs", name, (run,))
        else:
            shared.setdefault(run.label.series, []).append(run)
    for series, runs in shared.items():
        yield Batch("runs", series, tuple(runs))


def solve_job(batch: Batch, meshes: dict[str, str], sources: Sources) -> Job:
    """`meshes` gives each run's mesh file."""
    first = batch.runs[0]
    case, solver = first.case, first.label.solver
    task = {
        "case": portable(first.path),
        "solver": solver,
        "measures": {
            name: one.model_dump(exclude_none=True) for name, one in first.measures.items()
        },
        "runs": {
            run.label.run: {"overrides": run.overrides, "mesh": meshes[run.label.run]}
            for run in batch.runs
        },
    }
    used = {
        _PROBLEMS[case.problem][0]: solver == "vem",
        _ADAPTIVITY: case.adapt is not None,
        _MEASURES: bool(first.measures),
        _STORAGE: batch.folder != "runs",
        _TAYLOR_HOOD: solver == "taylor-hood",
    }
    modules = [module for module, needed in used.items() if needed]
    code = sources.digest("workflow.scripts.solve", *modules, without=_MESHING, optional=_OPTIONAL)
    sizes = [unknowns(run) for run in batch.runs]
    # The earlier steps of an adaptive run add up, and a convective flow takes more factorisations.
    repeats = 4 if case.adapt is not None else 1.5 if case.parameters.get("density") else 1
    inputs = [portable(first.path), *(meshes[run.label.run] for run in batch.runs)]
    return Job(inputs, task, code, 1 + 5e-5 * repeats * sum(sizes), 0.005 * max(sizes))
