"""The audit for errors that are printed twice, in different columns or tables."""

import math
from collections.abc import Iterator
from itertools import combinations

from workflow.verdicts.claims import AUTOMATIC
from workflow.verdicts.evidence import Entry, Evidence, entries, error_columns
from workflow.verdicts.findings import Finding, Verdict
from workflow.verdicts.rates import ROUNDING, table_steps
from workflow.verdicts.wording import listed, significant, words

# Among a hundred entries chance makes two agree in four digits, but hardly in five, and hardly
# twice in three digits between the same two columns.
_DIGITS_ONCE, _DIGITS_TWICE = 5, 3
# Errors that a parameter does not affect are equal in the computed table too.
_TRULY_EQUAL = 0.01

Pair = tuple[Entry, Entry]


def audit_repeats(evidence: Evidence) -> Iterator[Finding]:
    for pairs, contradicted in _repeats(evidence):
        yield _finding(pairs, contradicted, evidence)


def copied_entries(evidence: Evidence) -> set[Entry]:
    """The repeated entries that the rates beside them expose as slips."""
    return {copy for pairs, exposed in _repeats(evidence) if exposed for _, copy in pairs}


def _repeats(evidence: Evidence) -> Iterator[tuple[list[Pair], bool]]:
    tables = evidence.paper.items.values()
    by_value: dict[float, list[Entry]] = {}
    for entry in (e for t in tables for column in error_columns(t) for e in entries(t, column)):
        if entry.digits >= _DIGITS_TWICE and entry.value > 0:
            by_value.setdefault(entry.value, []).append(entry)
    by_columns: dict[tuple[str, ...], list[Pair]] = {}
    for a, b in (pair for equal in by_value.values() for pair in combinations(equal, 2)):
        computed = (evidence.value(entry.run, entry.column) for entry in (a, b))
        same = (a.run, a.column) == (b.run, b.column)
        if not same and not math.isclose(*computed, rel_tol=_TRULY_EQUAL):
            by_columns.setdefault((a.table, a.column, b.table, b.column), []).append((a, b))
    contradicted = {
        entry
        for table in tables
        for step in table_steps(table, evidence)
        for rate in step.misfits
        for entry in (rate.coarse, rate.fine)
    }
    for pairs in by_columns.values():
        if len(pairs) > 1 or min(entry.digits for entry in pairs[0]) >= _DIGITS_ONCE:
            first, second = (sum(pair[side] in contradicted for pair in pairs) for side in (0, 1))
            ordered = [(b, a) for a, b in pairs] if first > second else pairs
            yield ordered, first + second > 0


def _finding(pairs: list[Pair], contradicted: bool, evidence: Evidence) -> Finding:
    """Of each pair the second is the suspected copy."""
    (source, copy), items = pairs[0], evidence.paper.items
    values = listed(entry.text for _, entry in pairs)
    where = evidence.describe(copy.run)
    rows = f"({where})" if len(pairs) == 1 else f"(from {where} on)"
    own = [evidence.value(entry.run, entry.column) for entry in pairs[0]]
    computed = "" if any(map(math.isnan, own)) else " against ".join(map(significant, own[::-1]))
    verdict = Verdict.IMPOSSIBLE if contradicted else Verdict.NOT_REPRODUCED
    result = (
        f"{values} {rows} {'repeats' if len(pairs) == 1 else 'repeat'} the "
        f"{words(source.column)} of {items[source.table].label}, digit for digit."
    )
    if contradicted and evidence.version > 1:
        verdict = Verdict.MISPRINT
        if meant := [evidence.amended[entry] for _, entry in pairs if entry in evidence.amended]:
            computed = listed(f"{value:.3e}" for value in meant)
            result += f" The printed rates give {computed} instead."
    if contradicted:
        basis = "The rate printed beside it does not fit, which suggests a slip in copying."
    else:
        basis = (
            "So many equal digits are unlikely by chance, though the printed rates do not object."
        )
    return Finding(
        paper=evidence.paper.id,
        id=f"{AUTOMATIC}repeat_{copy.table}_{copy.column}_{source.table}_{source.column}",
        items=(copy.table,),
        claim=f"The {words(copy.column)}s of {items[copy.table].label} are printed correctly.",
        published=values,
        otherwise=f"A {words(copy.column)} in {items[copy.table].label} repeats another entry.",
        computed=computed,
        verdict=verdict,
        result=result,
        tolerance=ROUNDING,
        basis=basis,
        key=True,
        entries=frozenset((entry.run, entry.column) for _, entry in pairs),
    )
