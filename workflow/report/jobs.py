"""The jobs that judge the papers and present the verdicts."""

from dataclasses import replace
from pathlib import Path

from workflow.planning.jobs import Job, Jobs, portable
from workflow.planning.plan import Plan
from workflow.spec.paper import BUNDLED
from workflow.verdicts.claims import FILE, read_claims

TEMPLATES = Path(__file__).parent / "templates"


def report_jobs(plan: Plan) -> dict[str, Jobs]:
    """By script: each gets a rule of that name, and makes files or none.

    Reading the claims here refuses a faulty one before anything is solved.
    """
    papers = plan.papers.values()
    pictures = {
        paper.id: {name: plan.files(paper, paper.items[name])[-1] for name in declared.pictures}
        for paper in papers
        for declared in read_claims(paper)[:1]
    }
    datasets = {portable(paper.folder): plan.dataset(paper) for paper in papers}
    judged = [*datasets.values()]
    for paper in papers:
        tables = paper.manifest.tables.values()
        names = ["paper.yaml", FILE, *(table.printed for table in tables if table.printed)]
        judged += [
            portable(paper.folder / name) for name in names if (paper.folder / name).exists()
        ]
    # The task lists the files too, so that removing a claims.yaml reruns the job.
    plugins = list(dict.fromkeys(file for paper in papers for file in paper.plugins))
    task = {"datasets": datasets, "files": judged, "plugins": plugins}
    config = plan.settings.model_dump() | {"plugins": plugins}
    if plan.settings.papers:
        config["papers"] = [portable(paper.folder) for paper in papers if _is_added(paper.folder)]
    claims, templates = f"{plan.results}/claims.csv", sorted(map(portable, TEMPLATES.iterdir()))
    folders = {"folders": {paper.id: portable(paper.folder) for paper in papers}, "claims": claims}
    drawn = [file for files in pictures.values() for file in files.values()]
    final = {
        "check": Job([claims], folders, ""),
        "record": Job([claims], folders, ""),
        "docs": Job([*judged, *drawn], task | {"pictures": pictures}, ""),
    }
    if plan.settings.quick:
        # These refuse the quick size, and need not wait for its solves to say so.
        final = {name: replace(job, inputs=[], task={"quick": True}) for name, job in final.items()}
    jobs = final | {
        "claims": Job(
            judged,
            task | {"quick": plan.settings.quick},
            plan.sources.digest("workflow.scripts.claims"),
            outputs=[claims, *(f"{plan.results}/notes/{paper.id}.tex" for paper in papers)],
        ),
        "page": Job(
            [*judged, *plan.outputs(), *templates],
            task | {"config": config},
            plan.sources.digest("workflow.scripts.page"),
            seconds=10,
            outputs=[f"{plan.results}/report.html"],
        ),
    }
    return {name: Jobs({(): job}) for name, job in jobs.items()}


def _is_added(folder: Path) -> bool:
    return folder.parent != BUNDLED.resolve()
