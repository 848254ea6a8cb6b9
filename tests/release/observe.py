"""What the promise tests look at, through the first release's public names alone.

The files beside this one are that release's, and never change. It wrote stored/ and expected.json
by running this file in a folder where it had made results/poisson/errors.nc.
"""

import inspect
import json
import shutil
from pathlib import Path

import numpy as np

import meshgen
import vemsolve as vs

HERE = Path(__file__).parent
POINTS = np.random.default_rng(0).uniform(0.02, 0.98, (2, 6))
COARSE = {"mesh": {"size": 3}}
CASES = {
    "cases/convection-diffusion.yaml": COARSE | {"order": 3},
    "cases/navier-stokes.yaml": COARSE,
    "cases/stokes-poisson-boltzmann.yaml": COARSE | {"order": 1},
    "cases/brinkman.yaml": COARSE,
    # The bounds clip the control, and one of them varies in space.
    "cases/brinkman-control.yaml": COARSE | {"parameters": {"upper": ["0.2 + x/5", 0.4]}},
    "examples/cavity.yaml": {"mesh": {"cells": 80}},
    "examples/porous.yaml": {"mesh": {"size": 10}},
    "examples/layer.yaml": {"adapt": {"steps": 2}},
}
RESULTS = "Mesh", "Result", "Solution", "InputError", "SolveError"


def solution_values(solution):
    mesh = solution.mesh
    values = {"unknowns": solution.unknowns, "areas": mesh.areas[::7]}
    values |= {f"edges of {name}": mesh.select(name) for name in mesh.boundaries}
    for name, field in solution.fields.items():
        values[name] = field(*POINTS)
        values |= {f"{name} at vertices": field.vertex_values[..., ::11]}
        values |= {f"{name} means": field.cell_means[..., ::7]}
    if "velocity" in solution.fields:
        values |= {"flux": solution.flux("right"), "force": solution.force("bottom")}
    return values


def run_values(result):
    values = {name: field(*POINTS) for name, field in result.solution.fields.items()}
    summary = result.summary
    return values | {key: summary[key] for key in ("cells", "h", "unknowns")} | summary["errors"]


def dataset_values(dataset):
    return {name: variable.values for name, variable in dataset.variables.items()}


def own_fields():
    mesh = meshgen.refine(meshgen.nonconvex(2), [0])
    spaces = {
        "scalar": vs.scalar_space(mesh, 4),
        "vector": vs.vector_space(vs.scalar_space(mesh, 2)),
        "solenoidal": vs.divergence_free_space(mesh),
        "broken": vs.discontinuous_space(mesh, 2),
    }
    return {name: vs.Field(one, np.sin(np.arange(one.size))) for name, one in spaces.items()}


def parameters(package):
    """The named parameters of what a program calls; not of the objects that it only gets back."""
    found = {}
    for name in package.__all__:
        listed = {} if name in RESULTS else inspect.signature(getattr(package, name)).parameters
        found[name] = [key for key, one in listed.items() if one.kind == one.POSITIONAL_OR_KEYWORD]
    return found


def record():
    from workflow.plan import make_plan  # where the release had it

    runs = {case: vs.run(HERE / case, **overrides) for case, overrides in CASES.items()}
    kept = {Path(case).stem: run.solution for case, run in runs.items() if "cases/" in case}
    stored = {}
    for name, solution in {**kept, "own": own_fields()}.items():
        vs.save_solution(solution, HERE / f"stored/{name}.nc")
        stored[name] = solution_values(vs.load_solution(HERE / f"stored/{name}.nc"))
    dataset = shutil.copy("results/poisson/errors.nc", HERE / "stored/errors.nc")
    plan = make_plan({})
    expected = {
        "names": {package.__name__: parameters(package) for package in (meshgen, vs)},
        "runs": {case: run_values(run) for case, run in runs.items()},
        "summary": list(runs["cases/navier-stokes.yaml"].summary),
        "stored": stored,
        "dataset": dataset_values(vs.load_dataset(dataset)),
        "papers": {
            name: {"runs": list(paper.runs), "items": list(paper.items)}
            for name, paper in plan.papers.items()
        },
    }
    text = json.dumps(expected, default=lambda array: array.tolist())
    (HERE / "expected.json").write_text(text + "\n", "utf-8")


if __name__ == "__main__":
    record()
