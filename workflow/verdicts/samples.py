"""The numbers that each kind of test looks at."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from vemcommon.errors import InputError, unknown
from vemsolve.data import FloatArray
from vemsolve.output.tables import fitted_rate
from workflow.spec.items import Item
from workflow.spec.manifest import TableSpec
from workflow.verdicts.claims import (
    RateTest,
    Readout,
    RelationTest,
    Selection,
    TableTest,
    ValueTest,
)
from workflow.verdicts.evidence import Entry, Evidence, error_columns
from workflow.verdicts.wording import COUNTS, listed, stated, words

_TAKES = {
    None: "{}",
    "first": "first {}",
    "last": "last {}",
    "min": "least {}",
    "max": "largest {}",
    "mean": "mean {}",
    "decade": "{} over the last decade of unknowns",
}


@dataclass(frozen=True)
class Sample:
    """`what` was measured on `run`; `level` is false where it stands for all its series' meshes."""

    what: str
    run: str
    value: float
    level: bool = True
    counted: bool = False


def chosen(test: Selection, item: Item, evidence: Evidence) -> tuple[list[str], list[str]]:
    """The variables and the runs of a test."""
    names, runs = test.of or error_columns(item), evidence.runs(test.runs) or list(item.runs)
    for key in (key for key, found in (("of", names), ("runs", runs)) if not found):
        raise InputError(f"`{key}` is missing, and {item.name} has none to offer")
    for name in names:
        evidence.is_curve(name)
    return names, runs


def _paired(first: Sequence[str], second: Sequence[str], what: str) -> list[tuple[str, str]]:
    if len(second) not in (1, len(first)):
        raise InputError(f"`over` has {len(second)} {what} for {len(first)}; give as many, or one")
    return [(name, second[index % len(second)]) for index, name in enumerate(first)]


def value_samples(test: ValueTest, item: Item, evidence: Evidence) -> Iterator[Sample]:
    names, runs = chosen(test, item, evidence)
    over = test.over or Readout()
    over_names, over_runs = over.of or names, evidence.runs(over.runs) or runs
    if len(over.runs) == len(runs) and evidence.paper.runs.keys() >= set(over.runs):
        over_runs = over.runs  # One for each run, so a name may come again.
    if test.sum:
        groups = [(names, over_names)]
    else:
        groups = [([a], [b]) for a, b in _paired(names, over_names, "variables")]

    def total(run: str, group: list[str], readout: Readout) -> FloatArray:
        take = readout.take or (test.take if evidence.is_curve(group[0]) else None)
        return np.sum([evidence.read(run, name, take) for name in group], axis=0)

    for upper, lower in groups:
        what = _named(upper, test)
        if test.over:
            same = (upper, test.take) == (lower, over.take or test.take)
            what = f"ratio of {what} to {'that' if same else _named(lower, over)}"
            what += f" of {listed(over.runs)}" if over.runs else ""
        what = test.called or what
        for run, other in _paired(runs, over_runs, "runs"):
            values = total(run, upper, test)
            if test.over:
                below = total(other, lower, over)
                if len(below) not in (1, len(values)):
                    raise InputError("`over` must give one value a run")
                with np.errstate(divide="ignore", invalid="ignore"):
                    values = values / below
            if evidence.made(run) and evidence.made(other):
                counted = not test.over and test.take != "mean" and COUNTS.issuperset(upper)
                yield from (Sample(what, run, value, counted=counted) for value in values.tolist())


def _named(group: list[str], readout: Readout) -> str:
    if len(group) == 1:
        return _TAKES[readout.take].format("number of " * (group[0] in COUNTS) + words(group[0]))
    parts = [words(name).split() for name in group]
    shared = [word for word in parts[0] if all(word in other for other in parts)]
    return f"total {' '.join(shared)}" if shared else f"sum of {listed(map(words, group))}"


def rate_samples(test: RateTest, item: Item, evidence: Evidence) -> Iterator[Sample]:
    names, runs = chosen(test, item, evidence)
    studies: dict[tuple[str, int], list[str]] = {}
    for run in filter(evidence.made, runs):
        label = evidence.paper.runs[run].label
        studies.setdefault((label.series, label.order), []).append(run)
    for name in names:
        if evidence.is_curve(name):
            what = f"slope of the {words(name)} over the last decade of unknowns"
            if test.regime:
                what += f" with a {words(test.regime.of)} of {stated(test.regime.at_least)} or more"
            for run in filter(evidence.made, runs):
                yield Sample(what, run, _slope(*evidence.last_decade(run, name, test.regime)))
            continue
        if test.regime:
            raise InputError(f"`regime` applies to histories, and {name} is none")
        what = f"{'last' if test.fit == 'last' else 'fitted'} rate of the {words(name)}"
        for study in studies.values():
            used = study[-2:] if test.fit == "last" else study
            h, errors = (
                np.array([evidence.value(run, key) for run in used]) for key in ("h", name)
            )
            yield Sample(what, used[-1], _slope(h, errors), level=False)


def _slope(sizes: FloatArray, values: FloatArray) -> float:
    """A value that is missing or zero must not drop out of the fit unseen."""
    return fitted_rate(sizes, values) if (np.isfinite(values) & (values > 0)).all() else np.nan


def printed_entries(test: TableTest, item: Item, evidence: Evidence) -> list[tuple[str, Entry]]:
    """Each run that was made, with the printed entries that it is compared with."""
    tables = {name: other for name, other in evidence.paper.items.items() if other.printed}
    beside = item.spec.compare_with if isinstance(item.spec, TableSpec) else None
    name = test.table or beside or item.parent or item.name
    if name not in tables:
        raise unknown("table with printed values", name, tables)
    names, runs = chosen(test, item, evidence)
    for column in test.of:
        if column not in tables[name].printed[0]:
            raise unknown(f"printed column of {name}:", column, tables[name].printed[0])
    pairs = ((run, evidence.printed(tables[name], run, column)) for column in names for run in runs)
    return [(run, entry) for run, entry in pairs if entry and evidence.made(run)]


def relation_samples(
    test: RelationTest, item: Item, evidence: Evidence
) -> tuple[list[Sample], list[Sample]]:
    """The ratios of the printed entries, made absolute, and those of the computed values."""
    names, runs = chosen(test, item, evidence)
    absolute = evidence.under(tuple(one for one in evidence.reading if not one.relative))
    printed, computed = [], []
    for upper, lower in _paired(names, test.over, "variables"):
        what = test.called or f"ratio of {words(upper)} to {words(lower)}"
        above, below = (_printed_column(name, item, evidence) for name in (upper, lower))
        for run in (run for run in runs if run in above and run in below):
            norms = ratio(evidence.norm(run, upper), evidence.norm(run, lower))
            if evidence.made(run) or not (evidence.reading or evidence.levels):
                printed.append(Sample(what, run, norms * ratio(above[run], below[run])))
            if evidence.made(run):
                own = ratio(absolute.value(run, upper), absolute.value(run, lower))
                computed.append(Sample(what, run, own))
    return printed, computed


def _printed_column(column: str, item: Item, evidence: Evidence) -> dict[str, float]:
    """By run, from whichever table prints it; the claim's own table goes first."""
    tables = [table for table in (*evidence.paper.items.values(), item) if table.runs]
    found = {
        run: entry.value
        for table in tables
        for run in table.runs
        if (entry := evidence.printed(table, run, column))
    }
    if not found:
        columns = {name for table in tables for row in table.printed[:1] for name in row}
        raise unknown("printed column", column, sorted(columns - {"run"}))
    return found


def ratio(above: float, below: float) -> float:
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.divide(above, below))
