"""A claim with its verdict, and the table of all of them."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from vemsolve.output.tables import Table


class Verdict(StrEnum):
    REPRODUCED = "reproduced"
    CONSISTENT = "consistent"
    NOT_REPRODUCED = "not reproduced"
    IMPOSSIBLE = "impossible"
    NOT_CHECKABLE = "not checkable"


MEANINGS = {
    Verdict.REPRODUCED: "The computed result meets the claim within its tolerance.",
    Verdict.CONSISTENT: "The theory holds, but the digits rest on data that the paper omits.",
    Verdict.NOT_REPRODUCED: "The computed result misses the claim.",
    Verdict.IMPOSSIBLE: "The printed value contradicts a computed bound or the paper itself.",
    Verdict.NOT_CHECKABLE: "The claim names nothing to measure, or its data are lacking.",
}


@dataclass(frozen=True)
class Finding:
    """`result` says what was found and `basis` how it was judged; together they are the reason.

    `items` are the tables and figures it bears on, its own first, and `entries` the (run, column)
    of printed values that it calls into question. `ours` marks a check that the paper never made,
    and `note` is the part of the basis that must stand beside the verdict wherever that is shown.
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

    @property
    def reason(self) -> str:
        return f"{self.result} {self.basis}".strip()


def claims_table(findings: Iterable[Finding]) -> Table:
    header = ("paper", "id", "item", "claim", "published", "computed", "verdict", "reason")
    rows = [
        (f.paper, f.id, f.items[0], f.claim, f.published, f.computed, f.verdict.value, f.reason)
        for f in findings
    ]
    return Table(header, rows)
