"""Solve runs of a case file. Further outputs after the record are the last and first solutions."""

import logging
from functools import partial
from pathlib import Path
from pkgutil import resolve_name

from meshgen.mesh import Mesh
from meshgen.storage import read
from vemsolve.cases.case import Case
from vemsolve.cases.load import load_case
from vemsolve.cases.run import run_case
from vemsolve.errors import InputError, SolveError
from workflow.records import Record, write_records
from workflow.references import REFERENCES
from workflow.scripts.job import Task, run_job

_log = logging.getLogger("workflow")


def main(task: Task, outputs: list[Path]) -> None:
    records = {}
    for name, run in task["runs"].items():
        _log.info("run %s", name)
        try:
            case = load_case(task["case"], run["overrides"], task["plugins"])
            record = _solve(case, read(run["mesh"]), task | run, outputs[1:])
        except (InputError, SolveError) as error:
            error.add_note(f"(run {name} of {task['case']})")
            raise
        seed = {"seed": case.mesh.seed or 0} if case.mesh.family == "voronoi" else {}
        records[name] = record | seed
    write_records(records, outputs[0])


def _solve(case: Case, mesh: Mesh, task: Task, stored: list[Path]) -> Record:
    if task["solver"] != "vem":
        return resolve_name(REFERENCES[task["solver"]].solve)(case, mesh)
    run = run_case(case, mesh, floors=True)
    measured = {}
    # Each import costs as much as a small solve, so a job makes only those that it needs.
    if task["measures"]:
        from workflow.observables import constants_of, measure_all

        constants = partial(constants_of, case, run.solution)
        measured = measure_all(
            task["measures"], run.solution, case.names, constants, run.summary["lines"]
        )
    for solution, path in zip(filter(None, (run.solution, run.first)), stored, strict=False):
        from vemsolve.output.storage import save_solution

        save_solution(solution, path, {"case": case.content})
    last = run.solution.mesh
    return run.summary | {"vertices": last.n_vertices, "edges": last.n_edges, "measures": measured}


if __name__ == "__main__":
    run_job(main)
