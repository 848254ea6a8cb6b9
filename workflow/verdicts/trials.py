"""Each kind of test, from its samples to whether the claim held and what was seen."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from workflow.spec.items import Item
from workflow.verdicts.claims import (
    Claim,
    Expectation,
    PrintedTest,
    RelationTest,
    TableTest,
    Tolerance,
    Unchecked,
)
from workflow.verdicts.evidence import Entry, Evidence
from workflow.verdicts.floors import FLOOR_BASIS, compare_with_floors
from workflow.verdicts.limits import Comparison, expected
from workflow.verdicts.samples import (
    Sample,
    chosen,
    printed_entries,
    rate_samples,
    ratio,
    relation_samples,
    value_samples,
)
from workflow.verdicts.wording import COUNTS, amount, listed, sentence, span, words


@dataclass(frozen=True)
class Outcome:
    """`held` is None if nothing could be tested, and `proof` says why a miss is impossible.

    `entries` are the printed values that the test compared. `seen` is the range of what was held
    against the limits, and `misfit` how far the worst of it lies outside them.
    """

    held: bool | None
    published: str
    computed: str
    result: str
    proof: str = ""
    entries: tuple[Entry, ...] = ()
    seen: str = ""
    misfit: float = 0.0


def try_claim(claim: Claim, evidence: Evidence) -> Outcome:
    item, tolerance = evidence.paper.items[claim.item], claim.tolerance
    if claim.unchecked:
        return _unchecked(claim.unchecked, item, evidence)
    assert tolerance is not None
    if claim.value:
        return _held(value_samples(claim.value, item, evidence), claim.value, tolerance, evidence)
    if claim.rate:
        return _held(rate_samples(claim.rate, item, evidence), claim.rate, tolerance, evidence)
    if claim.relation:
        return _relation(claim.relation, tolerance, item, evidence)
    if claim.floor:
        return _floor(claim.floor, tolerance, item, evidence)
    assert claim.printed is not None
    return _printed(claim.printed, tolerance, item, evidence)


def _held(
    samples: Iterable[Sample], expectation: Expectation, tolerance: Tolerance, evidence: Evidence
) -> Outcome:
    comparison = Comparison(list(samples), expectation, tolerance, evidence)
    if comparison.gap:
        return Outcome(None, expected(expectation), "", comparison.gap)
    return Outcome(
        not comparison.misses,
        expected(expectation),
        comparison.range,
        comparison.statement,
        seen=comparison.range,
        misfit=comparison.misfit,
    )


def _printed(test: PrintedTest, tolerance: Tolerance, item: Item, evidence: Evidence) -> Outcome:
    pairs = printed_entries(test, item, evidence)
    computed = tested = [evidence.value(run, entry.column) for run, entry in pairs]
    if test.enclosed:
        pairs, tested = _nearest_in_range(pairs, computed)
    relative = tolerance.factor is not None
    # A slip in an entry is the audits' finding, and must not count against the paper again.
    meant = [
        min(evidence.candidates(entry), key=lambda value: abs(value - own))
        for (_, entry), own in zip(pairs, tested, strict=True)
    ]
    samples = [
        Sample(f"ratio of computed to printed {words(entry.column)}", run, ratio(own, value))
        if relative
        else Sample(
            f"difference of computed and printed {words(entry.column)}",
            run,
            own - value,
            counted=entry.column in COUNTS,
        )
        for (run, entry), own, value in zip(pairs, tested, meant, strict=True)
    ]
    outcome = _held(samples, Expectation(near=float(relative)), tolerance, evidence)
    if outcome.held is None:
        return replace(outcome, published="")
    entries = sorted((entry for _, entry in pairs), key=lambda entry: entry.value)
    what = listed(words(entry.column) for entry in entries)
    if relative:
        result = f"Computed values are {outcome.computed} times the printed ones."
    else:
        result = f"Computed minus printed {what}: {outcome.computed}."
    misses = Comparison(samples, Expectation(near=float(relative)), tolerance, evidence).misses
    if test.enclosed:
        inside = len(samples) - len(misses)
        result = f"{inside} of {len(samples)} printed values lie in the range that the runs span."
    elif misses:
        result += f" {len(misses)} of {len(samples)} lie outside the tolerance."
    if slips := [e.text for (_, e), value in zip(pairs, meant, strict=True) if value != e.value]:
        result += f" For {listed(slips)} the value that the printed rates give is used."
    own = span(*(amount(entries[0].column, pick(computed)) for pick in (min, max)))
    published = span(entries[0].text, entries[-1].text)
    seen = f"{outcome.seen} times printed" if relative else f"{outcome.seen} from printed"
    return replace(
        outcome, published=published, computed=own, result=result, entries=tuple(entries), seen=seen
    )


def _nearest_in_range(
    pairs: Sequence[tuple[str, Entry]], computed: Sequence[float]
) -> tuple[list[tuple[str, Entry]], list[float]]:
    """Each printed entry once, with the nearest value between those computed for it."""
    ranges: dict[Entry, list[float]] = {}
    for (_, entry), value in zip(pairs, computed, strict=True):
        ranges.setdefault(entry, []).append(value)
    nearest = [np.clip(entry.value, np.min(own), np.max(own)) for entry, own in ranges.items()]
    return [(entry.run, entry) for entry in ranges], nearest


def _relation(test: RelationTest, tolerance: Tolerance, item: Item, evidence: Evidence) -> Outcome:
    """The computed values must keep the relation, or it shows nothing about the printed ones."""
    printed, computed = (
        _held(samples, test, tolerance, evidence)
        for samples in relation_samples(test, item, evidence)
    )
    both = replace(printed, published=printed.computed, computed=computed.computed)
    if printed.held is None:
        return both
    if not computed.held:
        doubt = f"The computed values do not confirm the relation. {computed.result}"
        return replace(both, held=None, result=doubt)
    result = f"As printed, {printed.result[0].lower()}{printed.result[1:]}"
    return replace(both, result=f"{result} Computed, it is {computed.computed}.")


def _floor(test: TableTest, margin: Tolerance, item: Item, evidence: Evidence) -> Outcome:
    floors = compare_with_floors(printed_entries(test, item, evidence), margin, evidence)
    if floors is None:
        return Outcome(None, "", "", "No run that was made has a floor for these values.")
    texts = floors.published, floors.computed, floors.result
    return Outcome(not floors.below, *texts, FLOOR_BASIS, seen=floors.computed)


def _unchecked(test: Unchecked, item: Item, evidence: Evidence) -> Outcome:
    seen = []
    if test.of:
        names, runs = chosen(test, item, evidence)
        for name in names:
            made = filter(evidence.made, runs)
            values = [value for run in made for value in evidence.read(run, name, test.take)]
            if values:
                low, high = (amount(name, pick(values)) for pick in (min, max))
                seen.append(f"{span(low, high)} {words(name)}")
    computed = listed(seen) if seen else ""
    result = sentence(test.because) + (f" Computed: {computed}." if computed else "")
    return Outcome(None, "", computed, result)
