"""report.html: one page that needs no other file and no network."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from vemcommon.warning import kind_of
from workflow.planning.plan import Plan
from workflow.report.grids import Grid, table_grid
from workflow.report.jobs import TEMPLATES
from workflow.report.pictures import Embedded, embedded
from workflow.report.provenance import costs, facts
from workflow.report.summary import OURS, headlines, in_brief, scores, tally
from workflow.spec.items import Item
from workflow.spec.paper import Paper
from workflow.spec.settings import Settings
from workflow.verdicts.findings import MEANINGS, Finding
from workflow.verdicts.judge import Assessment


@dataclass(frozen=True)
class Exhibit:
    """A table or figure with the findings that are its `own`, and others that are `related`."""

    item: Item
    grid: Grid | None
    picture: Embedded | None
    own: Sequence[Finding]
    related: Sequence[Finding]
    command: str
    files: Sequence[str]


def render_page(plan: Plan, assessments: Sequence[Assessment]) -> str:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    papers = [
        {
            "id": one.paper.id,
            "manifest": one.paper.manifest,
            "labels": {name: item.label for name, item in one.paper.items.items()},
            "brief": in_brief(one),
            "questions": list(one.declared.readings.values()),
            "warnings": _warnings(one),
            "headlines": headlines(one),
            "exhibits": list(_exhibits(plan, one)),
        }
        for one in assessments
    ]
    return environment.get_template("report.html").render(
        settings=plan.settings,
        results=plan.results,
        usual_budget=Settings().max_unknowns,
        adaptive=any(one.evidence.has("steps") for one in assessments),
        papers=papers,
        scores=scores(assessments),
        ours=OURS,
        meanings=MEANINGS,
        tally=tally,
        facts=facts(plan, assessments),
        costs=costs(plan),
    )


def _warnings(assessment: Assessment) -> list[tuple[str, list[str]]]:
    """The first warning of each kind, with all runs that gave one."""
    dataset = assessment.evidence.dataset
    if "warnings" not in dataset:
        return []
    kinds: dict[str, tuple[str, list[str]]] = {}
    for run, text in zip(dataset["run"].values, dataset["warnings"].values, strict=True):
        for sentence in str(text).splitlines():
            kinds.setdefault(kind_of(sentence), (sentence, []))[1].append(str(run))
    return list(kinds.values())


def _in_order(paper: Paper) -> list[Item]:
    """Each companion follows the item that it accompanies."""
    place = {name: index for index, name in enumerate(paper.items)}
    return sorted(paper.items.values(), key=lambda i: (place[i.parent or i.name], bool(i.parent)))


def _exhibits(plan: Plan, assessment: Assessment) -> Iterator[Exhibit]:
    paper, findings = plan.papers[assessment.paper.id], assessment.findings
    for item in _in_order(paper):
        own = [finding for finding in findings if finding.items[0] == item.name]
        related = [finding for finding in findings if item.name in finding.items[1:]]
        files, grid, picture = plan.files(paper, item), None, None
        if item.kind == "table":
            task = plan.tables.by_key[paper.id, item.name].task
            flags = {entry for finding in own for entry in finding.entries}
            questions = assessment.declared.readings.values()
            options = [option for one in questions for option in one.options.values()]
            grid = table_grid(item, task, assessment.evidence, flags, options)
        else:
            picture = embedded(Path(files[-1]))
        command = _command(f"{paper.id}_{item.name}", plan.settings)
        yield Exhibit(item, grid, picture, own, related, command, files)


def _command(target: str, settings: Settings) -> str:
    changed = settings.model_dump(exclude_defaults=True, exclude={"only"})
    pairs = [
        f"{key}={value[0] if isinstance(value, list) and len(value) == 1 else value}"
        for key, value in changed.items()
    ]
    return shlex.join(["snakemake", "--cores", "2", target, *["--config"] * bool(pairs), *pairs])
