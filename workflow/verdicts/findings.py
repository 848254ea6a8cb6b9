"""A claim with its verdict, and the table of all of them."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from vemsolve.output.tables import Table


class Verdict(StrEnum):
    REPRODUCED = "reproduced"
    CONSISTENT = "consistent"
    MISPRINT = "misprint"
    NOT_REPRODUCED = "not reproduced"
    IMPOSSIBLE = "impossible"
    NOT_CHECKABLE = "not checkable"


MEANINGS = {
    Verdict.REPRODUCED: "The computed result meets the claim within its tolerance.",
    Verdict.CONSISTENT: "The theory holds, but the digits rest on data that the paper omits.",
    Verdict.MISPRINT: "A slip whose right value follows from the paper's own numbers.",
    Verdict.NOT_REPRODUCED: "The computed result misses the claim.",
    Verdict.IMPOSSIBLE: "The printed value contradicts a proven bound, however the paper is read.",
    Verdict.NOT_CHECKABLE: "There is nothing to measure, data are lacking, or no test can tell.",
}
_OPENINGS = {
    Verdict.CONSISTENT: "The paper omits what is needed to confirm this",
    Verdict.NOT_REPRODUCED: "We do not find this",
    Verdict.IMPOSSIBLE: "This cannot be right",
    Verdict.NOT_CHECKABLE: "We cannot test this",
}


@dataclass(frozen=True)
class Attempt:
    """A reading that was tried, with what the test saw under it on the coarsest rows and on all."""

    reading: str
    coarsest: str
    overall: str
    held: bool | None
    chosen: bool


@dataclass(frozen=True)
class Finding:
    """`result` says what was found and `basis` how it was judged; together they are the reason.

    `items` are the tables and figures it bears on, its own first, and `entries` the (run, column)
    of printed values that it calls into question. `ours` marks a check that the paper never made,
    and `note` is the part of the basis that must stand beside the verdict wherever that is shown.
    `otherwise` states what was found if the claim is missed, and `controls` how each control fared.
    `proviso` is the part of the reading that is not the plain one.
    """

    paper: str
    id: str
    items: tuple[str, ...]
    claim: str
    published: str
    computed: str
    verdict: Verdict
    result: str
    basis: str = ""
    note: str = ""
    key: bool = False
    ours: bool = False
    entries: frozenset[tuple[str, str]] = frozenset()
    otherwise: str = ""
    tolerance: str = ""
    reading: str = ""
    proviso: str = ""
    attempts: tuple[Attempt, ...] = ()
    controls: tuple[str, ...] = ()

    @property
    def headline(self) -> str:
        """What we found, so that a refuted claim never stands as if it were true."""
        if self.verdict == Verdict.REPRODUCED:
            return self.claim + f" This holds with {self.proviso}." * bool(self.proviso)
        if self.otherwise and self.verdict != Verdict.NOT_CHECKABLE:
            return self.otherwise
        return f"{_OPENINGS[self.verdict]}: “{self.claim}”"

    @property
    def reason(self) -> str:
        others = (f"{one.reading}: {one.overall}" for one in self.attempts if not one.chosen)
        tried = f"Other readings tried: {'; '.join(others)}." if self.attempts else ""
        return " ".join(filter(None, [self.result, self.basis, tried, *self.controls]))


def claims_table(findings: Iterable[Finding]) -> Table:
    header = "paper id item claim published computed verdict reason reading tolerance"
    rows = [
        (
            *(f.paper, f.id, f.items[0], f.claim, f.published, f.computed, f.verdict.value),
            *(f.reason, f.reading, f.tolerance),
        )
        for f in findings
    ]
    return Table(header.split(), rows)
