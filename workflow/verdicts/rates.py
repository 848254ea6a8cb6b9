"""The audit of printed rates against the printed errors beside them."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from workflow.spec.items import Item
from workflow.verdicts.claims import AUTOMATIC
from workflow.verdicts.evidence import Entry, Evidence, entries, error_columns
from workflow.verdicts.findings import Finding, Verdict
from workflow.verdicts.wording import fixed, span, words

Interval = tuple[float, float]

# A rate that is off by less than this is reported, but makes no headline.
_SLIGHT = 0.05
ROUNDING = "rounding of the printed digits"
_ALLOWANCE = (
    "Errors and mesh sizes are allowed their rounding, and a rate one unit of its last digit."
)


def _log_ratio(above: Entry, below: Entry) -> Interval:
    """The logarithm of a ratio of two rounded numbers lies in here."""
    a, b, da, db = above.value, below.value, above.unit / 2, below.unit / 2
    return math.log((a - da) / (b + db)), math.log((a + da) / (b - db))


@dataclass(frozen=True)
class Rate:
    """A printed rate with the two errors that it stands between."""

    printed: Entry
    coarse: Entry
    fine: Entry

    @property
    def fall(self) -> float:
        return math.log(self.coarse.value / self.fine.value)

    def implied(self, entry: Entry, other: float, size: float) -> float:
        """The value of one of its errors, if the rate is right and the other error is `other`."""
        exponent = self.printed.value * size * (1 if entry == self.coarse else -1)
        return other * math.exp(min(exponent, 700))

    def fits(self, steps: Interval) -> bool:
        """Whether the errors give this rate for some log(coarse h / fine h) among `steps`."""
        rates = (self.printed.value - self.printed.unit, self.printed.value + self.printed.unit)
        falls = [rate * step for rate in rates for step in steps]
        low, high = _log_ratio(self.coarse, self.fine)
        return min(falls) <= high + 1e-12 and low - 1e-12 <= max(falls)

    def implied_steps(self) -> list[float]:
        """The ends of the steps that it fits; none if the rate may be zero."""
        rate, unit = self.printed.value, self.printed.unit
        falls = _log_ratio(self.coarse, self.fine) if abs(rate) > unit else ()
        return [fall / (rate + side * unit) for fall in falls for side in (-1, 1)]


@dataclass(frozen=True)
class Step:
    """The rates from one row to the next, and the log of the ratio of h that most of them fit."""

    rates: Sequence[Rate]
    size: float
    misfits: Sequence[Rate]
    as_printed: bool


def _sizes(table: Item, runs: tuple[str, str], evidence: Evidence) -> list[Entry]:
    """The printed h, which is exact where it equals the paper's nominal one."""
    printed = {entry.run: entry for entry in entries(table, "h")}
    sizes = []
    for run in runs:
        nominal = evidence.paper.runs[run].label.h or repr(evidence.value(run, "h"))
        entry = Entry(table.name, run, "h", nominal)
        if run in printed and not math.isclose(printed[run].value, entry.value):
            sizes.append(printed[run])
        elif entry.value > 0:
            sizes.append(Entry(table.name, run, "h", f"{entry.value:.12e}"))
    return sizes


def _step(rates: list[Rate], coarse: Entry, fine: Entry, trusted: bool) -> Step:
    """Rates may rest on true mesh sizes that are not printed. Then they agree with each other.

    Where the printed h is `trusted`, it counts as one more rate and wins a tie.
    """
    misfits = [rate for rate in rates if not rate.fits(_log_ratio(coarse, fine))]
    ends = [size for rate in rates for size in rate.implied_steps()]
    agreeing = max(([r for r in rates if r.fits((end, end))] for end in ends), key=len, default=[])
    if len(agreeing) <= max(len(rates) - len(misfits) + trusted, 1):
        return Step(rates, math.log(coarse.value / fine.value), misfits, as_printed=True)
    shared = [end for end in ends if all(rate.fits((end, end)) for rate in agreeing)]
    others = [rate for rate in rates if rate not in agreeing]
    return Step(rates, (min(shared) + max(shared)) / 2, others, as_printed=False)


def table_steps(table: Item, evidence: Evidence) -> list[Step]:
    rows = list(_rows(table, evidence))
    fits = [rate.fits(_log_ratio(*sizes)) for rates, *sizes in rows for rate in rates]
    return [_step(*row, trusted=2 * sum(fits) > len(fits)) for row in rows]


def _rows(table: Item, evidence: Evidence) -> Iterator[tuple[list[Rate], Entry, Entry]]:
    """The rates from each row to the next, with the two mesh sizes."""
    columns = {
        name: {entry.run: entry for entry in entries(table, name) if math.isfinite(entry.value)}
        for error in error_columns(table)
        for name in (error, f"{error}_rate")
    }
    labels = [evidence.paper.runs[run].label for run in table.runs]
    for coarse, fine in pairwise(labels) if table.printed else ():
        runs = coarse.run, fine.run
        rates = [
            Rate(columns[f"{name}_rate"][fine.run], *(columns[name][run] for run in runs))
            for name in error_columns(table)
            if fine.run in columns[f"{name}_rate"]
            and all(run in columns[name] and columns[name][run].value > 0 for run in runs)
        ]
        sizes = [size for size in _sizes(table, runs, evidence) if 0 < size.value < math.inf]
        same_study = (coarse.series, coarse.order) == (fine.series, fine.order)
        if rates and same_study and len({size.value for size in sizes}) == 2:
            yield rates, sizes[0], sizes[1]


def audit_rates(evidence: Evidence, copies: Collection[Entry] = ()) -> Iterator[Finding]:
    """The rates beside `copies` are spoilt by a slip that is counted already."""
    for table in evidence.paper.items.values():
        steps = table_steps(table, evidence)
        if any(not step.as_printed for step in steps):
            yield _unprinted_sizes(table, steps, evidence)
        for column in error_columns(table):
            misfits = [
                (step, rate)
                for step in steps
                for rate in step.misfits
                if rate.fine.column == column
                and rate.coarse not in copies
                and rate.fine not in copies
            ]
            if misfits:
                # A lone column that never fits may rest on other sizes, and nothing can tell.
                lone = len(steps) > 1 and all(len(s.rates) == len(s.misfits) == 1 for s in steps)
                lone &= evidence.version == 1 or not _mistyped(misfits)
                yield _misfits(table, column, misfits, lone, evidence)


def _given(step: Step, rate: Rate) -> str:
    decimals = round(-math.log10(rate.printed.unit or 1e-3))
    return fixed(rate.fall / step.size, min(max(decimals, 2), 6))


def _mistyped(misfits: Sequence[tuple[Step, Rate]]) -> tuple[Entry, float] | None:
    """The error between two rates that misfit, and the value on which both agree."""
    if len(misfits) != 2 or misfits[0][1].fine != misfits[1][1].coarse:
        return None
    (above, first), (below, second) = misfits
    forward = first.implied(first.fine, first.coarse.value, above.size)
    backward = second.implied(first.fine, second.fine.value, below.size)
    return (first.fine, forward) if math.isclose(forward, backward, rel_tol=0.02) else None


def amendments(evidence: Evidence, copies: Collection[Entry]) -> dict[Entry, float]:
    """What the printed rates make of each copy, and of the errors beside another misfit."""
    values: dict[Entry, float] = {}
    steps = [
        step for table in evidence.paper.items.values() for step in table_steps(table, evidence)
    ]
    rates = [(step, rate) for step in steps for rate in step.rates]
    # Down each column from the last sound entry, then up for copies at its head.
    ends = [(step, rate, rate.fine, rate.coarse) for step, rate in rates]
    ends += [(step, rate, rate.coarse, rate.fine) for step, rate in reversed(rates)]
    for step, rate, entry, other in (end for end in ends if end[2] not in values):
        if entry in copies and (other in values or other not in copies):
            values[entry] = rate.implied(entry, values.get(other, other.value), step.size)
        elif rate in step.misfits and step.as_printed and other not in copies:
            # Not if its other rate confirms it, or if both rates of its neighbour object.
            own, beside = (
                [r in s.misfits for s, r in rates if one in (r.coarse, r.fine)]
                for one in (entry, other)
            )
            if all(own) and sum(own) >= sum(beside):
                values[entry] = rate.implied(entry, other.value, step.size)
    return values


def _misfits(
    table: Item, column: str, misfits: list[tuple[Step, Rate]], lone: bool, evidence: Evidence
) -> Finding:
    cases = [
        f"{rate.printed.text} is printed where the errors give {_given(step, rate)} "
        f"({evidence.describe(rate.fine.run)})"
        for step, rate in misfits
    ]
    verdict = Verdict.MISPRINT if evidence.version > 1 else Verdict.IMPOSSIBLE
    cause = "A misprint in a rate or an error would explain it."
    if entry := _mistyped(misfits):
        cause = f"One slip explains both: the rates give {entry[1]:.3e} for {entry[0].text}."
    slight = all(
        abs(rate.printed.value - rate.fall / step.size) < _SLIGHT for step, rate in misfits
    )
    if lone:
        verdict = Verdict.NOT_CHECKABLE
        cause = "No rate fits the printed h, so all may rest on mesh sizes that are not printed."
    elif not any(step.as_printed for step, _ in misfits):
        verdict = Verdict.CONSISTENT if slight else Verdict.NOT_REPRODUCED
        cause = "This is on the mesh sizes that the other rates of the row imply."
    if slight:
        cause += " The difference has no bearing on the order of convergence."
    return Finding(
        paper=evidence.paper.id,
        id=f"{AUTOMATIC}rate_{table.name}_{column}",
        items=(table.name,),
        claim=f"The rates of the {words(column)} in {table.label} follow from its printed errors.",
        otherwise=f"A rate of the {words(column)} in {table.label} does not fit its errors.",
        tolerance=ROUNDING,
        published=", ".join(rate.printed.text for _, rate in misfits),
        computed=", ".join(_given(*misfit) for misfit in misfits),
        verdict=verdict,
        result=f"{'; '.join(cases)}.",
        basis=f"{cause} {_ALLOWANCE}",
        key=not (lone or slight),
        entries=frozenset((rate.fine.run, rate.printed.column) for _, rate in misfits),
    )


def _unprinted_sizes(table: Item, steps: list[Step], evidence: Evidence) -> Finding:
    others = [step for step in steps if not step.as_printed]
    low, high = (fixed(math.exp(pick(step.size for step in others)), 2) for pick in (min, max))
    ratios = span(low, high)
    return Finding(
        paper=evidence.paper.id,
        id=f"{AUTOMATIC}sizes_{table.name}",
        items=(table.name,),
        claim=f"The rates in {table.label} follow from its printed errors and mesh sizes.",
        otherwise=f"The rates in {table.label} rest on mesh sizes that are not printed.",
        tolerance=ROUNDING,
        published="rates against the printed h",
        computed=f"h falls by a factor {ratios}",
        verdict=Verdict.CONSISTENT,
        result=(
            f"In {len(others)} of {len(steps)} rows the rates do not fit the printed h, but they "
            f"agree with each other on meshes whose size falls by a factor {ratios}."
        ),
        basis=f"They appear to rest on true mesh sizes, which are not printed. {_ALLOWANCE}",
    )
