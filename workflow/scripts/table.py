"""Write a table in its three formats."""

from dataclasses import replace
from pathlib import Path

from vemsolve.output.tables import save_table
from workflow.dataset import read_dataset
from workflow.scripts.job import Task, run_job
from workflow.tables import full_precision, numeric_table, text_table


def main(task: Task, outputs: list[Path]) -> None:
    if task["kind"] == "text":
        table, data = text_table(task["printed"], task["evidence"]), None
    else:
        dataset = read_dataset(task)
        table, data = numeric_table(dataset, task), full_precision(dataset, task["columns"])
    table = replace(table, caption=task["caption"], label=task["key"])
    save_table(table, outputs[0].with_suffix(""), data)


if __name__ == "__main__":
    run_job(main)
