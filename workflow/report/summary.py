"""The scoreboard and the findings that come first."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from workflow.verdicts.findings import Finding, Verdict
from workflow.verdicts.judge import Assessment

OURS = "our own checks"


@dataclass(frozen=True)
class Score:
    """`name` is a paper's id, or OURS for the checks that no paper claimed."""

    name: str
    title: str
    counts: dict[Verdict, int]


def tally(findings: Iterable[Finding]) -> dict[Verdict, int]:
    counts = Counter(finding.verdict for finding in findings)
    return {verdict: counts[verdict] for verdict in Verdict}


def scores(assessments: Sequence[Assessment]) -> list[Score]:
    """Our own checks are counted apart, so that they neither help nor harm a paper."""
    rows = [
        Score(one.paper.id, one.paper.manifest.title, tally(f for f in one.findings if not f.ours))
        for one in assessments
    ]
    ours = [finding for one in assessments for finding in one.findings if finding.ours]
    title = "Comparisons and variants that the papers do not claim"
    return [*rows, Score(OURS, title, tally(ours))] if ours else rows


def headlines(assessment: Assessment) -> list[Finding]:
    """The key findings from reproduced to impossible, and our own after the paper's."""
    order = list(Verdict)
    key = (finding for finding in assessment.findings if finding.key)
    return sorted(key, key=lambda finding: (finding.ours, order.index(finding.verdict)))
