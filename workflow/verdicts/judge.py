"""From a paper's folder and its dataset to the verdict on each claim."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import xarray as xr

from vemsolve.output.netcdf import load_dataset
from workflow.spec.paper import Paper, load_paper
from workflow.spec.settings import Settings
from workflow.verdicts.claims import AUTOMATIC, Claim, read_claims
from workflow.verdicts.evidence import Entry, Evidence
from workflow.verdicts.findings import Finding, Verdict
from workflow.verdicts.floors import audit_floors
from workflow.verdicts.limits import allowed
from workflow.verdicts.rates import audit_rates
from workflow.verdicts.repeats import audit_repeats
from workflow.verdicts.trials import Outcome, try_claim
from workflow.verdicts.wording import listed, sentence


@dataclass(frozen=True)
class Assessment:
    evidence: Evidence
    findings: tuple[Finding, ...]

    @property
    def paper(self) -> Paper:
        return self.evidence.paper


def assess_all(datasets: Mapping[str, str], plugins: Collection[str] = ()) -> list[Assessment]:
    """`datasets` gives the errors.nc of each paper's folder."""
    settings = Settings(plugins=list(plugins))
    return [
        assess(load_paper(Path(folder), settings), load_dataset(file))
        for folder, file in datasets.items()
    ]


def assess(paper: Paper, dataset: xr.Dataset) -> Assessment:
    """The declared claims in their order, then whatever the audits find."""
    evidence = Evidence(paper, dataset)
    declared, places = read_claims(paper)
    floors = list(audit_floors(evidence, declared.floor_margin))
    below = {entry for finding in floors for entry in finding.entries}
    judged: dict[str, Finding] = {}
    for name, claim in sorted(declared.claims.items(), key=lambda pair: bool(pair[1].given)):
        with places.at("claims", name, claim.kind):
            outcome = try_claim(claim, evidence)
        verdict, why = _verdict(claim, outcome, judged, below)
        tolerance = allowed(claim.tolerance) if claim.tolerance else ""
        judged[name] = Finding(
            paper=paper.id,
            id=name,
            items=tuple(dict.fromkeys([claim.item, *claim.also])),
            claim=claim.claim.strip(),
            published=claim.published or _published(claim, outcome),
            computed=outcome.computed,
            verdict=verdict,
            result=outcome.result,
            basis=" ".join(filter(None, [why, sentence(claim.note), tolerance])),
            note=sentence(claim.note),
            key=claim.key,
            ours=claim.ours,
        )
    repeats = list(audit_repeats(evidence))
    rates = [_after(repeats, finding) for finding in audit_rates(evidence)]
    findings = [*(judged[name] for name in declared.claims), *floors, *repeats, *rates]
    return Assessment(evidence, (*findings, *_unclaimed(paper, findings)))


def _published(claim: Claim, outcome: Outcome) -> str:
    """A limit of ours must not pass for a number of the paper's."""
    own = (claim.ours or claim.in_words) and claim.kind in ("value", "rate")
    return f"none; we test for {outcome.published}" if own else outcome.published


def _verdict(
    claim: Claim,
    outcome: Outcome,
    judged: Mapping[str, Finding],
    below: Collection[tuple[str, str]],
) -> tuple[Verdict, str]:
    """The verdict, and what makes a miss more or less than "not reproduced"."""
    if outcome.held is None:
        return Verdict.NOT_CHECKABLE, ""
    if outcome.held:
        return Verdict.REPRODUCED, ""
    if proof := claim.proof or outcome.proof:
        return Verdict.IMPOSSIBLE, sentence(proof)
    if not claim.unpublished:
        return Verdict.NOT_REPRODUCED, ""
    if _any_among(outcome.entries, below):
        why = "Unpublished details do not explain it, as some printed values lie below the floor."
        return Verdict.NOT_REPRODUCED, why
    if open_ := [name for name in claim.given if judged[name].verdict != Verdict.REPRODUCED]:
        states = listed(f"the claim {name} is {judged[name].verdict}" for name in open_)
        return Verdict.NOT_REPRODUCED, f"Unpublished details do not explain it, as {states}."
    return Verdict.CONSISTENT, (
        f"The theory holds ({listed(claim.given)}), but the digits rest on "
        f"{claim.unpublished.strip()}, which the paper does not give."
    )


def _any_among(entries: Iterable[Entry], places: Collection[tuple[str, str]]) -> bool:
    return any((entry.run, entry.column) in places for entry in entries)


def _after(repeats: Iterable[Finding], rate: Finding) -> Finding:
    """A rate that a repeated entry spoils is no second headline."""
    copied = {(run, f"{column}_rate") for repeat in repeats for run, column in repeat.entries}
    return replace(rate, key=False) if copied & rate.entries else rate


def _unclaimed(paper: Paper, findings: Iterable[Finding]) -> Iterator[Finding]:
    covered = {name for finding in findings for name in finding.items}
    for item in paper.items.values():
        if item.in_paper and item.name not in covered:
            yield Finding(
                paper=paper.id,
                id=f"{AUTOMATIC}unclaimed_{item.name}",
                items=(item.name,),
                claim=f"{item.label} is as in the paper.",
                published="",
                computed="",
                verdict=Verdict.NOT_CHECKABLE,
                result="No claim is declared for it.",
            )
