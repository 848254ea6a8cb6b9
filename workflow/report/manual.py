"""The verdicts as Markdown: a page of the manual, and the README's scoreboard."""

import re
from collections.abc import Iterator, Mapping, Sequence

from vemcommon.errors import InputError
from vemsolve.output.tables import Cell, Table, escape_markdown
from workflow.report.summary import OURS, headlines, in_brief, scores
from workflow.spec.paper import Paper
from workflow.verdicts.findings import MEANINGS, Finding, Verdict
from workflow.verdicts.judge import Assessment

_OPEN, _CLOSE = "<!-- scoreboard -->", "<!-- /scoreboard -->"


def scoreboard(assessments: Sequence[Assessment]) -> str:
    rows: list[list[Cell]] = [[one.name, *one.counts.values()] for one in scores(assessments)]
    return Table(("paper", *Verdict), rows).markdown()


def overview(assessments: Sequence[Assessment]) -> str:
    """For the README: each paper's summary as the report has it, and the scoreboard."""
    papers = (
        f"- **{escape_markdown(one.paper.id)}.** {escape_markdown(' '.join(in_brief(one)))}\n"
        for one in assessments
    )
    return f"{''.join(papers)}\n{scoreboard(assessments)}"


def with_scoreboard(readme: str, board: str) -> str:
    marked = re.compile(f"^{_OPEN}$.*?^{_CLOSE}$", re.DOTALL | re.MULTILINE)
    if not marked.search(readme):
        raise InputError(f"the lines {_OPEN} and {_CLOSE} are missing")
    return marked.sub(lambda _: f"{_OPEN}\n\n{board}\n{_CLOSE}", readme, count=1)


def verdicts_page(
    assessments: Sequence[Assessment], pictures: Mapping[str, Mapping[str, str]]
) -> str:
    """`pictures` gives the link to each picture, by paper and figure."""
    parts = [
        "# Verdicts",
        "`snakemake --cores 2 docs` writes this page from the full reproduction. "
        "`results/report.html` has every table, figure and reason, and [Claims](claims.md) "
        "says how verdicts are reached.",
        scoreboard(assessments),
        Table(("verdict", "meaning"), list(MEANINGS.items())).markdown(),
        f"Claims are in our words. The row “{OURS}” counts what no paper claims. "
        "A floor is the least error that any piecewise polynomial has on our mesh, so it rules a "
        "printed value out only on meshes like ours.",
    ]
    for one in assessments:
        parts += _section(one, pictures[one.paper.id])
    return "\n\n".join(part.strip() for part in parts if part) + "\n"


def _origin(finding: Finding, paper: Paper) -> str:
    return paper.items[finding.items[0]].label + "; our own check" * finding.ours


def _with_note(finding: Finding) -> str:
    return f"{finding.claim} Note: {finding.note}" if finding.note else finding.claim


def _section(assessment: Assessment, pictures: Mapping[str, str]) -> Iterator[str]:
    paper, manifest = assessment.paper, assessment.paper.manifest
    yield f"## {escape_markdown(paper.id)}"
    source = (", ".join(manifest.authors), manifest.title, manifest.citation)
    yield escape_markdown(". ".join(filter(None, source)) + ".")
    yield escape_markdown(" ".join(in_brief(assessment)))
    yield "\n".join(
        f"- **{finding.verdict.capitalize()}** ({escape_markdown(_origin(finding, paper))}): "
        f"{escape_markdown(finding.headline)} {escape_markdown(finding.result)}"
        for finding in headlines(assessment)
    )
    for name, link in pictures.items():
        item = paper.items[name]
        yield f"![{escape_markdown(item.label)}]({link})"
        yield escape_markdown(f"{item.label}. {item.caption}")
    place = {name: index for index, name in enumerate(paper.items)}
    rows = [
        (
            *(f.id, _origin(f, paper), _with_note(f), f.published, f.computed),
            *(f.tolerance, f.reading, f.verdict.value),
        )
        for f in sorted(assessment.findings, key=lambda finding: place[finding.items[0]])
    ]
    header = ("id", "item", "claim", "published", "computed", "tolerance", "reading", "verdict")
    # Without padding, a changed figure changes one line.
    yield re.sub(r"(?<= ) +|(?<=---)-+", "", Table(header, rows).markdown())
