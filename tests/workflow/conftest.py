import json
import shutil
from importlib import import_module
from pathlib import Path

import pytest

from workflow.planning.plan import make_plan

ROOT = Path(__file__).parents[2]


@pytest.fixture
def paper(tmp_path):
    """A copy of the example paper."""
    return Path(shutil.copytree(ROOT / "examples/paper", tmp_path / "paper"))


@pytest.fixture
def edit():
    def replace(path, old, new):
        text = path.read_text(encoding="utf-8")
        assert old in text
        path.write_text(text.replace(old, new, 1), encoding="utf-8")

    return replace


@pytest.fixture
def build(tmp_path, monkeypatch):
    """Run a paper's jobs in this process, and return its results folder."""
    monkeypatch.chdir(tmp_path)

    def run(script, job, *outputs):
        main = import_module(f"workflow.scripts.{script}").main
        main(json.loads(json.dumps(job.task)), [Path(output) for output in outputs])

    def build(folder, name="poisson", figures=(), **config):
        plan = make_plan({"papers": str(folder), "only": name, **config})
        results = Path(plan.results, name)
        for (mesh,), job in plan.meshes.by_key.items():
            run("mesh", job, f"{plan.results}/meshes/{mesh}.npz")
        for count, (kind, jobs) in enumerate(plan.solves.items(), 1):
            for (_, key), job in jobs.by_key.items():
                suffixes = (".json", ".nc", ".first.nc")[:count]
                run("solve", job, *(results / kind / (key + suffix) for suffix in suffixes))
        run("aggregate", plan.datasets.by_key[name,], results / "errors.nc")
        for (_, key), job in plan.tables.by_key.items():
            run("table", job, results / "tables" / f"{key}.csv")
        return results, {key: plan.figures.by_key[name, key].task for key in figures}

    return build
