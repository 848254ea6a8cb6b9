"""Make a mesh."""

from pathlib import Path

from meshgen.storage import write
from vemsolve.cases.document import Places
from vemsolve.cases.formulas import read_names
from vemsolve.cases.meshes import make_mesh
from workflow.scripts.job import Task, run_job


def main(task: Task, outputs: list[Path]) -> None:
    places = Places("case")
    names = read_names(task.get("constants", {}), task.get("parameters", {}), places)
    write(make_mesh(task["mesh"], task.get("folder", "."), names, places), outputs[0])


if __name__ == "__main__":
    run_job(main)
