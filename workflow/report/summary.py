"""The scoreboard, each paper in five sentences, and the findings that come first."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from workflow.verdicts.findings import Finding, Verdict
from workflow.verdicts.judge import Assessment
from workflow.verdicts.wording import listed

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


def in_brief(assessment: Assessment) -> list[str]:
    """The folder's own summary while every verdict behind it stands, or one from the counts."""
    verdicts = {finding.id: finding.verdict for finding in assessment.findings}
    written = assessment.declared.summary
    if written and all(statement.rests_on.items() <= verdicts.items() for statement in written):
        return [statement.says.strip() for statement in written]
    theirs = sorted((f for f in assessment.findings if not f.ours), key=lambda f: not f.key)

    def among(*wanted: Verdict) -> list[Finding]:
        return [finding for finding in theirs if finding.verdict in wanted]

    def first(findings: Sequence[Finding], opening: str, none: str) -> str:
        more = f" (and {len(findings) - 1} more)" * (len(findings) > 1)
        return f"{opening}{more}: “{findings[0].claim}”" if findings else none

    held, missed = among(Verdict.REPRODUCED), among(Verdict.NOT_REPRODUCED, Verdict.IMPOSSIBLE)
    undecided = among(Verdict.CONSISTENT, Verdict.NOT_CHECKABLE)
    counts = [f"{count} {verdict}" for verdict, count in tally(theirs).items() if count]
    central = sum(finding.key for finding in missed)
    weight = f", and {central or 'none'} of the misses {'are' if central > 1 else 'is'} central"
    return [
        first(held, "This claim holds", "No claim was reproduced."),
        first(missed, "This claim does not hold", "No claim was refuted."),
        first(among(Verdict.MISPRINT), "A misprint spoils this", "No misprint was found."),
        first(undecided, "We cannot settle this", "No claim is left open."),
        f"The verdicts are {listed(counts or ['none'])}{weight * bool(missed)}.",
    ]
