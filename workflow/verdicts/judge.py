"""From a paper's folder and its dataset to the verdict on each claim."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import xarray as xr

from vemsolve.output.netcdf import load_dataset
from workflow.spec.paper import Paper, load_paper
from workflow.spec.settings import Settings
from workflow.verdicts.audits import audit, with_amendments
from workflow.verdicts.claims import AUTOMATIC, Claim, Claims, read_claims
from workflow.verdicts.controls import try_controls
from workflow.verdicts.evidence import Evidence
from workflow.verdicts.findings import Finding, Verdict
from workflow.verdicts.limits import allowed, extent
from workflow.verdicts.readings import choose_reading, escapes, every_reading, named
from workflow.verdicts.trials import Outcome
from workflow.verdicts.wording import listed, sentence


@dataclass(frozen=True)
class Assessment:
    evidence: Evidence
    declared: Claims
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
    declared, places = read_claims(paper)
    version = max(paper.manifest.format, declared.format)
    paper = replace(paper, manifest=paper.manifest.model_copy(update={"format": version}))
    evidence = with_amendments(Evidence(paper, dataset))
    readings = every_reading(declared.readings.values())
    floors, slips = audit(evidence, declared.floor_margin, readings)
    judge = _Judge(evidence, declared, {entry for finding in floors for entry in finding.entries})
    for name, claim in sorted(declared.claims.items(), key=lambda pair: bool(pair[1].given)):
        with places.at("claims", name, claim.kind):
            judge.judged[name] = judge.finding(name, claim)
    findings = [*(judge.judged[name] for name in declared.claims), *floors, *slips]
    return Assessment(evidence, declared, (*findings, *_unclaimed(paper, findings)))


@dataclass(frozen=True)
class _Judge:
    """`below` are the (run, column) of the printed errors that lie below their floors."""

    evidence: Evidence
    declared: Claims
    below: Collection[tuple[str, str]]
    judged: dict[str, Finding] = field(default_factory=dict)

    def finding(self, name: str, claim: Claim) -> Finding:
        choice = choose_reading(claim, self.declared.readings, self.evidence)
        outcome = choice.outcome
        controlled = try_controls(claim, outcome.held, self.evidence.under(choice.reading))
        if controlled.doubt and outcome.held is not None:
            outcome = replace(outcome, held=None, result=f"{outcome.result} {controlled.doubt}")
        verdict, why = self._verdict(claim, outcome)
        tolerance = allowed(claim.tolerance) if claim.tolerance else ""
        proven = verdict == Verdict.IMPOSSIBLE and claim.readings
        return Finding(
            paper=self.evidence.paper.id,
            id=name,
            items=tuple(dict.fromkeys([claim.item, *claim.also])),
            claim=claim.claim.strip(),
            otherwise=claim.otherwise.strip(),
            published=claim.published or _published(claim, outcome),
            computed=outcome.computed,
            verdict=verdict,
            result=outcome.result,
            basis=" ".join(filter(None, [choice.why, why, sentence(claim.note), tolerance])),
            note=sentence(claim.note),
            key=claim.key,
            ours=claim.ours,
            tolerance=extent(claim.tolerance) if claim.tolerance else "",
            reading="every declared reading" if proven else named(choice.reading),
            proviso=named(tuple(one for one in choice.reading if not one.is_plain)),
            attempts=choice.attempts,
            controls=controlled.reports,
        )

    def _verdict(self, claim: Claim, outcome: Outcome) -> tuple[Verdict, str]:
        """The verdict, and what makes a miss more or less than "not reproduced"."""
        if outcome.held is None:
            return Verdict.NOT_CHECKABLE, ""
        if outcome.held:
            return Verdict.REPRODUCED, ""
        if proof := claim.proof or outcome.proof:
            if ways := escapes(claim, self.declared.readings.values(), self.evidence):
                way = named(min(ways, key=len)) or "the plain reading"
                return Verdict.NOT_REPRODUCED, f"It is not shown to be impossible with {way}."
            return Verdict.IMPOSSIBLE, sentence(proof)
        if not claim.unpublished:
            return Verdict.NOT_REPRODUCED, ""
        unexplained = "Unpublished details do not explain it, as"
        if any((entry.run, entry.column) in self.below for entry in outcome.entries):
            return Verdict.NOT_REPRODUCED, f"{unexplained} some printed values lie below the floor."
        verdicts = {name: self.judged[name].verdict for name in claim.given}
        if open_ := [name for name, verdict in verdicts.items() if verdict != Verdict.REPRODUCED]:
            states = listed(f"the claim {name} is {verdicts[name]}" for name in open_)
            return Verdict.NOT_REPRODUCED, f"{unexplained} {states}."
        return Verdict.CONSISTENT, (
            f"The theory holds ({listed(claim.given)}), but the digits rest on "
            f"{claim.unpublished.strip()}, which the paper does not give."
        )


def _published(claim: Claim, outcome: Outcome) -> str:
    """A limit of ours must not pass for a number of the paper's."""
    own = (claim.ours or claim.in_words) and claim.kind in ("value", "rate")
    return f"none; we test for {outcome.published}" if own else outcome.published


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
