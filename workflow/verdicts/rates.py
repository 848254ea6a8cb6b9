"""The audit of printed rates against the printed errors beside them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from workflow.items import Item
from workflow.verdicts.claims import AUTOMATIC
from workflow.verdicts.evidence import Entry, Evidence, entries, error_columns
from workflow.verdicts.findings import Finding, Verdict
from workflow.verdicts.wording import fixed, span, words

Interval = tuple[float, float]

_ALLOWANCE = (
    "Errors and mesh sizes are allowed their rounding, and a rate one unit of its last digit."
)


def _log_ratio(above: Entry, below: Entry) -> Interval:
    """The logarithm of a ratio of two rounded numbers lies in here."""
    a, b, da, db = above.value, below.value, above.unit / 2, below.unit / 2
    return math.log((a - da) / (b + db)), math.log((a + da) / (b - db))


@dataclass(frozen=True)
class _Rate:
    """A printed rate with the two errors that it stands between."""

    printed: Entry
    coarse: Entry
    fine: Entry

    @property
    def fall(self) -> float:
        return math.log(self.coarse.value / self.fine.value)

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

    rates: Sequence[_Rate]
    size: float
    misfits: Sequence[_Rate]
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


def _step(rates: list[_Rate], coarse: Entry, fine: Entry) -> Step:
    """Rates may rest on true mesh sizes that are not printed. Then they agree with each other."""
    nominal = _log_ratio(coarse, fine)
    misfits = [rate for rate in rates if not rate.fits(nominal)]
    best = Step(rates, math.log(coarse.value / fine.value), misfits, as_printed=True)
    for size in (size for rate in misfits for size in rate.implied_steps()):
        others = [rate for rate in rates if not rate.fits((size, size))]
        # The printed h counts as one more vote, and wins a tie.
        if len(others) + best.as_printed < len(best.misfits):
            best = Step(rates, size, others, as_printed=False)
    return best


def table_steps(table: Item, evidence: Evidence) -> Iterator[Step]:
    columns = {
        name: {entry.run: entry for entry in entries(table, name) if math.isfinite(entry.value)}
        for error in error_columns(table)
        for name in (error, f"{error}_rate")
    }
    labels = [evidence.paper.runs[run].label for run in table.runs]
    for coarse, fine in pairwise(labels) if table.printed else ():
        runs = coarse.run, fine.run
        rates = [
            _Rate(columns[f"{name}_rate"][fine.run], *(columns[name][run] for run in runs))
            for name in error_columns(table)
            if fine.run in columns[f"{name}_rate"]
            and all(run in columns[name] and columns[name][run].value > 0 for run in runs)
        ]
        sizes = [size for size in _sizes(table, runs, evidence) if 0 < size.value < math.inf]
        same_study = (coarse.series, coarse.order) == (fine.series, fine.order)
        if rates and same_study and len({size.value for size in sizes}) == 2:
            yield _step(rates, *sizes)


def audit_rates(evidence: Evidence) -> Iterator[Finding]:
    for table in evidence.paper.items.values():
        steps = list(table_steps(table, evidence))
        if any(not step.as_printed for step in steps):
            yield _unprinted_sizes(table, steps, evidence)
        for column in error_columns(table):
            misfits = [
                (step, rate)
                for step in steps
                for rate in step.misfits
                if rate.fine.column == column
            ]
            if misfits:
                # A lone column that never fits may rest on other sizes, and nothing can tell.
                lone = len(steps) > 1 and all(len(s.rates) == len(s.misfits) == 1 for s in steps)
                yield _misfits(table, column, misfits, lone, evidence)


def _given(step: Step, rate: _Rate) -> str:
    decimals = round(-math.log10(rate.printed.unit or 1e-3))
    return fixed(rate.fall / step.size, min(max(decimals, 2), 6))


def _misfits(
    table: Item, column: str, misfits: list[tuple[Step, _Rate]], lone: bool, evidence: Evidence
) -> Finding:
    cases = [
        f"{rate.printed.text} is printed where the errors give {_given(step, rate)} "
        f"({evidence.describe(rate.fine.run)})"
        for step, rate in misfits
    ]
    cause = "A misprint in a rate or an error would explain it."
    if lone:
        cause = "No rate fits the printed h, so all may rest on mesh sizes that are not printed."
    return Finding(
        paper=evidence.paper.id,
        id=f"{AUTOMATIC}rate_{table.name}_{column}",
        items=(table.name,),
        claim=f"The rates of the {words(column)} in {table.label} follow from its printed errors.",
        published=", ".join(rate.printed.text for _, rate in misfits),
        computed=", ".join(_given(*misfit) for misfit in misfits),
        verdict=Verdict.NOT_CHECKABLE if lone else Verdict.IMPOSSIBLE,
        result=f"The rate {'; '.join(cases)}.",
        basis=f"{cause} {_ALLOWANCE}",
        key=not lone,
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
        published="rates against the printed h",
        computed=f"h falls by a factor {ratios}",
        verdict=Verdict.CONSISTENT,
        result=(
            f"In {len(others)} of {len(steps)} rows the rates do not fit the printed h, but they "
            f"agree with each other on meshes whose size falls by a factor {ratios}."
        ),
        basis=f"They appear to rest on true mesh sizes, which are not printed. {_ALLOWANCE}",
    )
