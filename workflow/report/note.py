"""A paper's verdicts as a short LaTeX document, for a referee."""

from collections.abc import Iterator, Sequence

from vemsolve.output.tables import escape_latex
from workflow.report.summary import in_brief, tally
from workflow.verdicts.findings import Finding, Verdict
from workflow.verdicts.judge import Assessment
from workflow.verdicts.wording import listed

_PREAMBLE = r"""\documentclass[10pt,a4paper]{article}
\usepackage[margin=22mm]{geometry}
\setlength{\parindent}{0pt}
\setlength{\parskip}{4pt}
\sloppy
\begin{document}"""
_METHOD = (
    "Every table and figure was computed again with vemsolve. Where the text can be read in "
    "several ways, a reading is chosen on the coarsest meshes and must predict the finer ones. A "
    "control is a wrong solution or problem on which a test must fail. Tables, figures and every "
    "reason are in report.html."
)
_QUICK = r"\textbf{This is a quick run on coarse meshes, not the reproduction.}"
_TITLES = {
    Verdict.IMPOSSIBLE: "What cannot be right",
    Verdict.NOT_REPRODUCED: "What we do not find",
    Verdict.MISPRINT: "Misprints",
    Verdict.CONSISTENT: "What rests on details that the paper omits",
    Verdict.REPRODUCED: "The main claims that hold",
}


def referee_note(assessment: Assessment, quick: bool = False) -> str:
    """All that the authors should answer, and of the rest only what is key."""
    manifest = assessment.paper.manifest
    theirs = [finding for finding in assessment.findings if not finding.ours]
    counts = [f"{count} {verdict}" for verdict, count in tally(theirs).items() if count]
    source = ". ".join(filter(None, [", ".join(manifest.authors), manifest.citation]))
    parts = [
        _PREAMBLE,
        rf"{{\Large\bfseries\raggedright Note on ``{escape_latex(manifest.title)}''\par}}",
        escape_latex(source),
        _QUICK * quick,
        r"\subsection*{In brief}",
        escape_latex(" ".join(in_brief(assessment))),
        escape_latex(f"Verdicts: {listed(counts or ['none'])}. {_METHOD}"),
    ]
    for verdict, title in _TITLES.items():
        brief = verdict in (Verdict.CONSISTENT, Verdict.REPRODUCED)
        own = [f for f in theirs if f.verdict == verdict and (f.key or not brief)]
        parts += _section(title, [_entry(finding, assessment) for finding in own])
    questions = [
        escape_latex(f"{one.question} Tried: {listed(o.called for o in one.options.values())}.")
        for one in assessment.declared.readings.values()
    ]
    parts += _section("Questions for the authors", questions)
    return "\n\n".join(filter(None, [*parts, r"\end{document}"])) + "\n"


def _section(title: str, entries: Sequence[str]) -> Iterator[str]:
    if entries:
        yield rf"\subsection*{{{title}}}"
        yield "\n".join([r"\begin{itemize}", *(rf"\item {e}" for e in entries), r"\end{itemize}"])


def _entry(finding: Finding, assessment: Assessment) -> str:
    label = assessment.paper.items[finding.items[0]].label
    terms = {"Tolerance": finding.tolerance, "Reading": finding.reading}
    small = [f"{name}: {text}." for name, text in terms.items() if text]
    return (
        rf"\textbf{{{escape_latex(f'{label}. {finding.headline}')}}} "
        rf"{escape_latex(f'{finding.result} {finding.note}')} "
        rf"{{\footnotesize {escape_latex(' '.join([*small, *finding.controls]))}}}"
    )
