"""Every job and file of the workflow, worked out from the papers before any rule runs."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from workflow.figures.catalog import MODULES
from workflow.planning.jobs import Job, Jobs, portable
from workflow.planning.solving import batches, case_files, mesh_job, solve_job, unknowns
from workflow.planning.sources import Sources
from workflow.spec.items import Item, item_label
from workflow.spec.manifest import FigureSpec, TableSpec
from workflow.spec.paper import Paper, load_papers
from workflow.spec.settings import Settings, located, read_settings

_SUFFIXES = {"table": ("csv", "md", "tex"), "figure": ("pdf", "png")}
_STORED = {
    "runs": (".json",),
    "solutions": (".json", ".nc"),
    "adapted": (".json", ".nc", ".first.nc"),
}
# A mesh goes ahead of everything, since the longest solves wait for one.
_MESH_PRIORITY = 1000


@dataclass(frozen=True)
class Plan:
    """`results` is the folder of all outputs; `solves` are keyed by the folder they write to."""

    settings: Settings
    papers: Mapping[str, Paper]
    results: str
    sources: Sources
    meshes: Jobs = field(default_factory=Jobs)
    solves: Mapping[str, Jobs] = field(
        default_factory=lambda: {folder: Jobs() for folder in _STORED}
    )
    datasets: Jobs = field(default_factory=Jobs)
    tables: Jobs = field(default_factory=Jobs)
    figures: Jobs = field(default_factory=Jobs)

    def rules(self) -> dict[str, Jobs]:
        """The jobs by the name of their rule."""
        return {
            "mesh": self.meshes,
            "solve": self.solves["runs"],
            "solve_fields": self.solves["solutions"],
            "adapt": self.solves["adapted"],
            "aggregate": self.datasets,
            "table": self.tables,
            "figure": self.figures,
        }

    def dataset(self, paper: Paper) -> str:
        return f"{self.results}/{paper.id}/errors.nc"

    def files(self, paper: Paper, item: Item) -> list[str]:
        stem = f"{self.results}/{paper.id}/{item.kind}s/{item.name}"
        return [f"{stem}.{suffix}" for suffix in _SUFFIXES[item.kind]]

    def targets(self) -> dict[str, list[str]]:
        """The files behind each named target."""
        named: dict[str, list[str]] = {"tables": [], "figures": []}
        for paper in self.papers.values():
            named[paper.id] = [self.dataset(paper)]
            for item in paper.items.values():
                named[f"{paper.id}_{item.name}"] = files = self.files(paper, item)
                named[paper.id] += files
                named[f"{item.kind}s"] += files
        return named

    def outputs(self) -> list[str]:
        """Every paper's dataset, tables and figures."""
        targets = self.targets()
        return [file for paper in self.papers for file in targets[paper]]

    def mesh_priority(self, wildcards: Any) -> int:
        return _MESH_PRIORITY + self.meshes.priority(wildcards)


def make_plan(
    config: Mapping[str, Any],
    start: Path = Path(),
    sources: Sources | None = None,
    results: str = "",
) -> Plan:
    """`start` is the folder in which the command was given; `results` replaces the usual folder."""
    settings = read_settings(config)
    plugins = dict.fromkeys(portable(located(file, start)) for file in settings.plugins)
    settings = settings.model_copy(update={"plugins": list(plugins)})
    results = results or ("results/quick" if settings.quick else "results")
    plan = Plan(settings, load_papers(settings, start), results, sources or Sources())
    for paper in plan.papers.values():
        _PaperPlanner(plan, paper).add_jobs()
    return plan


@dataclass(frozen=True)
class _PaperPlanner:
    plan: Plan
    paper: Paper
    # By run: its mesh file, and the path of its results without a suffix.
    meshes: dict[str, str] = field(default_factory=dict)
    stems: dict[str, str] = field(default_factory=dict)

    def add_jobs(self) -> None:
        plan, paper = self.plan, self.paper
        for run in paper.runs.values():
            name, job = mesh_job(run.case, plan.sources)
            self.meshes[run.label.run] = file = f"{plan.results}/meshes/{name}.npz"
            plan.meshes.by_key[name,] = replace(job, outputs=[file])
        for batch in batches(paper):
            job = solve_job(batch, self.meshes, plan.sources)
            stem = f"{plan.results}/{paper.id}/{batch.folder}/{batch.name}"
            files = [stem + suffix for suffix in _STORED[batch.folder]]
            plan.solves[batch.folder].by_key[paper.id, batch.name] = replace(job, outputs=files)
            self.stems.update({run.label.run: stem for run in batch.runs})
        plan.datasets.by_key[paper.id,] = replace(self.dataset(), outputs=[plan.dataset(paper)])
        for item in paper.items.values():
            if isinstance(item.spec, FigureSpec):
                job = self.figure(item, item.spec)
            elif item.kind == "figure":
                job = self.convergence(item, item.spec)
            else:
                job = self.table(item, item.spec)
            jobs = plan.tables if item.kind == "table" else plan.figures
            jobs.by_key[paper.id, item.name] = replace(
                job, label=item.label, caption=item.caption, outputs=plan.files(paper, item)
            )

    def reading(self, runs: Iterable[str], task: Mapping[str, Any], *modules: str) -> Job:
        """A job that reads the records of these runs."""
        names = list(dict.fromkeys(runs))
        records = list(dict.fromkeys(f"{self.stems[name]}.json" for name in names))
        labels = [asdict(self.paper.runs[name].label) for name in names]
        task = {**task, "records": records, "labels": labels}
        return Job(records, task, self.plan.sources.digest(*modules))

    def dataset(self) -> Job:
        settings = self.plan.settings
        attributes: dict[str, Any] = {"paper": self.paper.id, "title": self.paper.manifest.title}
        attributes["size"] = settings.size
        if any(run.case.adapt is not None for run in self.paper.runs.values()):
            attributes["max_unknowns"] = settings.budget
        return self.reading(
            self.paper.runs, {"attributes": attributes}, "workflow.scripts.aggregate"
        )

    def rows(self, item: Item, table: TableSpec) -> list[str]:
        """The table's runs; in a comparison, each reference and then those compared with it."""
        if table.kind != "comparison":
            return list(item.runs)
        groups: dict[str, list[str]] = {}
        for name in item.runs:
            groups.setdefault(self.paper.runs[name].label.reference, []).append(name)
        return [name for reference, names in groups.items() for name in (reference, *names)]

    def layout(self, table: TableSpec) -> dict[str, Any]:
        symbols = self.paper.manifest.symbols
        return {
            "kind": table.kind,
            "columns": table.columns,
            "symbols": {name: symbols[name] for name in table.columns if name in symbols},
        }

    def table(self, item: Item, table: TableSpec) -> Job:
        task = self.layout(table) | {"headings": table.headings, "caption": item.caption}
        task |= {"title": item.label, "key": f"tab:{self.paper.id}-{item.name}"}
        if table.kind == "text":
            evidence = {row: [*map(self.pointer, names)] for row, names in table.evidence.items()}
            task |= {"printed": item.printed, "evidence": evidence}
        return self.reading(self.rows(item, table), task, "workflow.scripts.table")

    def pointer(self, name: str) -> str:
        paper, _, item = name.rpartition("/")
        return f"{item_label(item)} of {paper}" if paper else self.paper.items[item].label

    def convergence(self, item: Item, table: TableSpec) -> Job:
        task = self.layout(table) | {"errors": item.errors}
        task["printed"] = self.paper.items[table.compare_with or item.parent].printed
        modules = "workflow.scripts.figure", MODULES["convergence"]
        return self.reading(self.rows(item, table), task, *modules)

    def figure(self, item: Item, figure: FigureSpec) -> Job:
        runs: dict[str, dict[str, Any]] = {
            name: {"label": asdict(self.paper.runs[name].label), "files": {}} for name in item.runs
        }
        drawn, read = 0, []
        for panel in figure.panels:
            run = self.paper.runs[panel.run]
            files, stem = runs[panel.run]["files"], self.stems[panel.run]
            if panel.needs_record:
                others = [run.label.reference] if panel.show == "line" else panel.against
                for name in filter(None, [panel.run, *others]):
                    runs[name]["files"]["record"] = f"{self.stems[name]}.json"
            if panel.show == "initial-surface":
                files["first"] = f"{stem}.first.nc"
            elif panel.needs_solution:
                files["solution"] = f"{stem}.nc"
                drawn += unknowns(run)
            elif not panel.needs_record:
                files["mesh"] = self.meshes[panel.run]
            if panel.needs_case:
                files["case"] = portable(run.path)
                runs[panel.run] |= {"overrides": run.overrides, "plugins": run.plugins}
                read += case_files(run)
        task = {
            "kind": "panels",
            "columns": figure.columns or len(figure.panels),
            "panels": [panel.model_dump(exclude_defaults=True) for panel in figure.panels],
            "symbols": self.paper.manifest.symbols,
            "runs": runs,
        }
        modules = sorted({MODULES[show] for show in ("panels", *(p.show for p in figure.panels))})
        code = self.plan.sources.digest("workflow.scripts.figure", *modules)
        inputs = [file for run in runs.values() for file in run["files"].values()]
        return Job([*inputs, *read], task, code, 2 + 1e-5 * drawn, 0.002 * drawn)
