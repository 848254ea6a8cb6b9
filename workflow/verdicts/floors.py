"""Printed errors against the least error that any piecewise polynomial has on the mesh."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from workflow.verdicts.claims import AUTOMATIC, Option, Tolerance
from workflow.verdicts.evidence import Entry, Evidence, entries, error_columns
from workflow.verdicts.findings import Finding, Verdict
from workflow.verdicts.limits import allowed, extent
from workflow.verdicts.samples import ratio
from workflow.verdicts.wording import listed, significant, span, words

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
    shortfall: float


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
        return ratio(floor, max(evidence.candidates(entry)) + entry.unit / 2)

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
    return Floors(below, entry.text, f"floor {floor:.2e}", result, shortfall((run, entry, floor)))


def audit_floors(
    evidence: Evidence, margin: Tolerance, readings: Sequence[tuple[Option, ...]] = ((),)
) -> Iterator[Finding]:
    """An entry counts only if it lies below the floor under each of the `readings`."""
    for table in evidence.paper.items.values():
        for column in error_columns(table):
            pairs = [(entry.run, entry) for entry in entries(table, column)]
            found = [compare_with_floors(pairs, margin, evidence.under(one)) for one in readings]
            below = set.intersection(*(set(floors.below if floors else ()) for floors in found))
            if not below:
                continue
            # The reading that is kindest to the paper is the one to quote.
            floors, reading = min(
                ((one, reading) for one, reading in zip(found, readings, strict=True) if one),
                key=lambda pair: (len(pair[0].below), pair[0].shortfall, len(pair[1])),
            )
            kindest = listed(option.called for option in reading) if reading else ""
            what = f"{words(column)}s of {table.label}"
            yield Finding(
                paper=evidence.paper.id,
                id=f"{AUTOMATIC}floor_{table.name}_{column}",
                items=(table.name,),
                claim=f"The {what} can be attained.",
                otherwise=f"The {what} are smaller than the method's polynomials allow.",
                published=floors.published,
                computed=floors.computed,
                verdict=Verdict.IMPOSSIBLE,
                result=floors.result
                + f" This is with {kindest}, the kindest reading." * bool(reading),
                basis=f"{FLOOR_BASIS} {allowed(margin)}",
                key=True,
                entries=frozenset((entry.run, column) for entry in below),
                tolerance=extent(margin),
                reading="every declared reading" * (len(readings) > 1),
            )
