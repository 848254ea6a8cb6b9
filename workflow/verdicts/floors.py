"""Printed errors against the least error that any piecewise polynomial has on the mesh."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from workflow.verdicts.claims import AUTOMATIC, Tolerance
from workflow.verdicts.evidence import Entry, Evidence, entries, error_columns
from workflow.verdicts.findings import Finding, Verdict
from workflow.verdicts.limits import allowed
from workflow.verdicts.samples import ratio
from workflow.verdicts.wording import significant, span, words

FLOOR_BASIS = (
    "The floor is the least error that any piecewise polynomial of the method's degree has on our "
    "mesh. It rules the printed value out only on meshes like ours."
)


@dataclass(frozen=True)
class Floors:
    """`below` undercut their floor by more than the margin. The texts quote the lowest entry."""

    below: tuple[Entry, ...]
    published: str
    computed: str
    result: str


def compare_with_floors(
    pairs: Iterable[tuple[str, Entry]], margin: Tolerance, evidence: Evidence
) -> Floors | None:
    """`pairs` are printed entries, each with the run whose floor it must not undercut."""
    floors = ((run, entry, evidence.value(run, f"{entry.column}_floor")) for run, entry in pairs)
    # Where the exact solution is a polynomial the floor is round-off, and binds nothing.
    known = [(run, entry, floor) for run, entry, floor in floors if floor > 1e-12]
    if not known:
        return None

    def shortfall(row: tuple[str, Entry, float]) -> float:
        _, entry, floor = row
        return ratio(floor, entry.value + entry.unit / 2)

    beyond = [row for row in known if shortfall(row) > (margin.factor or 1)]
    below = tuple(entry for _, entry, _ in beyond)
    factors = [ratio(floor, entry.value) for _, entry, floor in beyond]
    run, entry, floor = max(known, key=lambda row: float(f"{shortfall(row):.3g}"))
    lowest = f"{entry.text} is printed ({evidence.describe(run)}) and the floor is {floor:.2e}"
    if below:
        result = (
            f"On meshes like ours {len(below)} of {len(known)} printed values lie below the best "
            f"approximation by a factor {span(*map(significant, (min(factors), max(factors))))}: "
            f"{lowest}."
        )
    else:
        result = f"No value undercuts the floor by more than the margin. At worst {lowest}."
    return Floors(below, entry.text, f"floor {floor:.2e}", result)


def audit_floors(evidence: Evidence, margin: Tolerance) -> Iterator[Finding]:
    for table in evidence.paper.items.values():
        for column in error_columns(table):
            pairs = [(entry.run, entry) for entry in entries(table, column)]
            floors = compare_with_floors(pairs, margin, evidence)
            if floors and floors.below:
                yield Finding(
                    paper=evidence.paper.id,
                    id=f"{AUTOMATIC}floor_{table.name}_{column}",
                    items=(table.name,),
                    claim=f"The {words(column)}s of {table.label} can be attained.",
                    published=floors.published,
                    computed=floors.computed,
                    verdict=Verdict.IMPOSSIBLE,
                    result=floors.result,
                    basis=f"{FLOOR_BASIS} {allowed(margin)}",
                    key=True,
                    entries=frozenset((entry.run, column) for entry in floors.below),
                )
