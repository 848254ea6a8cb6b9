"""Negative controls: a test counts only if it fails on a solution that is known to be wrong."""

from dataclasses import dataclass, replace

from workflow.verdicts.claims import MEASURING, Claim, Control
from workflow.verdicts.evidence import Evidence
from workflow.verdicts.samples import chosen
from workflow.verdicts.trials import Outcome, try_claim

# What is known before anything is solved.
_OF_THE_MESH = frozenset({"cells", "edges", "vertices", "unknowns", "saving", "h", "h_max"})


@dataclass(frozen=True)
class Controlled:
    """`reports` has a sentence for each control, and `doubt` says why there is no verdict."""

    reports: tuple[str, ...] = ()
    doubt: str = ""


def needs_control(claim: Claim) -> bool:
    """Whether the claim is about a solution. A test without `of` looks at errors."""
    return claim.kind in MEASURING and not (claim.test.of and {*claim.test.of} <= _OF_THE_MESH)


def try_controls(claim: Claim, held: bool | None, evidence: Evidence) -> Controlled:
    if not claim.controls:
        lacking = held and evidence.version > 1 and needs_control(claim)
        doubt = "The test passes, but the claim names no control to show that it can fail."
        return Controlled(doubt=doubt if lacking else "")
    reports, doubts = [], []
    for control in claim.controls:
        outcome = _try_control(claim, control, evidence)
        if outcome.held is None:
            doubts.append(f"Its control, {control.called}, gave nothing to test.")
        elif outcome.held:
            doubts.append(
                f"The test also passes on its control, {control.called} ({outcome.seen}), so it "
                "gives no verdict."
            )
        else:
            reports.append(f"Control: the test fails for {control.called} ({outcome.seen}).")
    return Controlled(tuple(reports), " ".join(doubts))


def _try_control(claim: Claim, control: Control, evidence: Evidence) -> Outcome:
    names, runs = chosen(claim.test, evidence.paper.items[claim.item], evidence)
    changes: dict[str, object] = {"of": names, "runs": control.runs or runs}
    if claim.value and claim.value.over and control.over:
        changes["over"] = claim.value.over.model_copy(update={"runs": control.over})
    wrong = claim.model_copy(update={claim.kind: claim.test.model_copy(update=changes)})
    held_to = "k" if control.held_to is None else control.held_to
    return try_claim(wrong, replace(evidence, held_to=held_to))
