"""Write docs/verdicts.md with its pictures, and the scoreboard of README.md."""

from pathlib import Path

from vemcommon.files import blaming, read_text
from vemsolve.output.tables import write_text
from workflow.report.manual import overview, verdicts_page, with_scoreboard
from workflow.report.pictures import save_small
from workflow.scripts.job import Task, run_job
from workflow.verdicts.judge import assess_all
from workflow.verdicts.recorded import refuse_quick

_README, _PAGE = Path("README.md"), Path("docs/verdicts.md")


def main(task: Task, outputs: list[Path]) -> None:
    refuse_quick(task)
    assessments, readme = assess_all(task["datasets"], task["plugins"]), read_text(_README)
    with blaming(_README):
        readme = with_scoreboard(readme, overview(assessments))
    links: dict[str, dict[str, str]] = {paper: {} for paper in task["pictures"]}
    for paper, files in task["pictures"].items():
        for name, file in files.items():
            links[paper][name] = link = f"images/{paper}_{name}.png"
            save_small(Path(file), _PAGE.parent / link)
    write_text(verdicts_page(assessments, links), _PAGE)
    write_text(readme, _README)
    print(f"Wrote {_PAGE}, its pictures and the scoreboard of {_README}.")


if __name__ == "__main__":
    run_job(main)
