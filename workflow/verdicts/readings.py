"""Readings of what a paper leaves open. One is chosen on the coarsest rows to predict the rest."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product

from workflow.verdicts.claims import Claim, Option, Question
from workflow.verdicts.evidence import Evidence
from workflow.verdicts.findings import Attempt
from workflow.verdicts.samples import chosen
from workflow.verdicts.trials import Outcome, try_claim
from workflow.verdicts.wording import listed

# An option for each of some questions.
Reading = tuple[Option, ...]


@dataclass(frozen=True)
class Choice:
    """The reading that a claim is judged under, and `why` it is that one."""

    reading: Reading
    outcome: Outcome
    why: str = ""
    attempts: tuple[Attempt, ...] = ()


def named(reading: Reading) -> str:
    return listed(option.called for option in reading) if reading else ""


def every_reading(questions: Iterable[Question]) -> list[Reading]:
    """All combinations, each without the options that change nothing."""
    combined = product(*(question.options.values() for question in questions))
    return [tuple(option for option in reading if not option.is_plain) for reading in combined]


def choose_reading(claim: Claim, questions: Mapping[str, Question], evidence: Evidence) -> Choice:
    """The first reading that fits the coarsest rows, or else the nearest."""
    if not claim.readings or claim.unchecked:
        return Choice((), try_claim(claim, evidence))
    names, runs = chosen(claim.test, evidence.paper.items[claim.item], evidence)
    labels = [evidence.paper.runs[run].label for run in runs]
    series = {label.series for label in labels}
    # An option for other series says nothing about these.
    offered = (
        [
            one
            for one in questions[name].options.values()
            if not one.series or series & {*one.series}
        ]
        for name in claim.readings
    )
    readings = list(product(*offered))
    outcomes = [try_claim(claim, evidence.under(reading)) for reading in readings]
    if len(readings) == 1:
        return Choice(readings[0], outcomes[0])
    levels = min(label.level for label in labels) + (claim.kind == "rate")
    coarse = [try_claim(claim, replace(evidence, reading=one, levels=levels)) for one in readings]
    best = min(range(len(readings)), key=lambda index: _rank(coarse[index]))
    fits = coarse[best].held
    # Against a proof no miss is better than another, and the plain one is the easiest to follow.
    best = 0 if claim.proof and not fits else best
    attempts = tuple(
        Attempt(named(reading), first.seen or "–", whole.seen or "–", whole.held, index == best)
        for index, (reading, first, whole) in enumerate(
            zip(readings, coarse, outcomes, strict=True)
        )
    )
    reading, outcome = readings[best], outcomes[best]
    read = evidence.under(reading)
    compared = {entry.run for entry in outcome.entries} or set(runs)
    finer = sum(x.level > levels and x.run in compared and read.made(x.run) for x in labels)
    adaptive = all(name.startswith("history_") for name in names)
    if best and not (finer or adaptive):
        doubt = f"With {named(reading)} no finer rows are left to test that choice on."
        return Choice(reading, replace(outcome, held=None, result=doubt), "", attempts)
    rows = "the steps up to a tenth of the unknowns" if adaptive else "the coarsest rows"
    if claim.proof and not fits:
        return Choice(reading, outcome, f"None of {len(readings)} readings fits {rows}.", attempts)
    fit = "fits" if fits else "comes nearest on"
    why = f"Of {len(readings)} readings, that with {named(reading)} {fit} {rows}"
    if not adaptive and finer:
        why += f", and is then tested on {finer} finer {'ones' if finer > 1 else 'one'}"
    return Choice(reading, outcome, f"{why}.", attempts)


def _rank(outcome: Outcome) -> tuple[bool, float]:
    """Rounded, so that round-off does not decide between equals."""
    return outcome.held is None, 0.0 if outcome.held else 1 + round(outcome.misfit, 6)


def escapes(claim: Claim, questions: Iterable[Question], evidence: Evidence) -> list[Reading]:
    """The readings under which the claim is not seen to miss, and so is not proven wrong."""
    readings = every_reading(questions)
    return [one for one in readings if try_claim(claim, evidence.under(one)).held is not False]
