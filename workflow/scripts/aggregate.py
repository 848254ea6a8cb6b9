"""Gather the runs of a paper in errors.nc."""

from pathlib import Path

from vemsolve.output.netcdf import save_dataset
from workflow.dataset import read_dataset
from workflow.scripts.job import Task, run_job


def main(task: Task, outputs: list[Path]) -> None:
    save_dataset(read_dataset(task).assign_attrs(task["attributes"]), outputs[0])


if __name__ == "__main__":
    run_job(main)
