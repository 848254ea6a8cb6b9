"""Tables for the page: printed beside computed where the paper has numbers."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from markupsafe import escape

from vemsolve.output.tables import Table
from workflow.labels import number
from workflow.report.formulas import mathml
from workflow.spec.items import Item
from workflow.tables import numeric_table, text_table
from workflow.verdicts.claims import Option
from workflow.verdicts.evidence import Evidence
from workflow.verdicts.samples import ratio
from workflow.verdicts.wording import COUNTS, amount, significant

# Columns that name a row rather than report a result.
_SETTINGS = ("order", "h", "cells")
_NOTICEABLE = 0.01


@dataclass(frozen=True)
class Box:
    """One cell; `rate` stands under its text. Flags mark what an audit calls into question."""

    text: str
    style: str = ""
    span: int = 1
    rate: str = ""
    flagged: bool = False
    rate_flagged: bool = False


@dataclass(frozen=True)
class Grid:
    """`breaks` are the rows that get a rule above them."""

    head: Sequence[Sequence[Box]]
    rows: Sequence[Sequence[Box]]
    breaks: Collection[int] = field(default_factory=tuple)
    compared: bool = False


def table_grid(
    item: Item,
    task: Mapping[str, Any],
    evidence: Evidence,
    flags: Collection[tuple[str, str]],
    options: Sequence[Option] = (),
) -> Grid:
    """`task` is that of the table's own job, so the page shows what its files hold."""
    if task["kind"] == "text":
        return _plain(text_table(task["printed"], task["evidence"]), "words")
    runs = [label["run"] for label in task["labels"]]
    table = numeric_table(evidence.dataset.sel(run=runs), task)
    if not item.printed:
        return _plain(table, "")
    printed = {row["run"]: row for row in item.printed}
    columns = [
        (
            heading,
            [
                *_compared(name, cells, rates, runs, printed, evidence, flags),
                *_under_readings(name, runs, printed, evidence, options),
            ],
        )
        if name in item.printed[0] and name not in _SETTINGS
        else (heading, [("", [Box(text, "" if name else "name") for text in cells])])
        for name, heading, cells, rates in _columns(table, task, item.errors)
    ]
    head = [
        [Box(heading, "group" * (len(parts) > 1), len(parts)) for heading, parts in columns],
        [
            Box(title, "" if index or not title else "first")
            for _, parts in columns
            for index, (title, _) in enumerate(parts)
        ],
    ]
    rows = list(zip(*(cells for _, parts in columns for _, cells in parts), strict=True))
    return Grid(head, rows, table.breaks, compared=True)


def _texts(table: Table) -> list[list[str]]:
    return table.texts(escape, mathml)


def _plain(table: Table, style: str) -> Grid:
    styles = [style or ("" if numeric else "name") for numeric in table.numeric()]
    header, *rows = ([*map(Box, row, styles)] for row in _texts(table))
    return Grid([header], rows, table.breaks)


def _columns(
    table: Table, task: Mapping[str, Any], errors: Collection[str]
) -> Iterator[tuple[str, str, Sequence[str], Sequence[str]]]:
    """Each column's variable, heading, texts and rates; the leading titles have no variable."""
    rated = [name in errors and task["kind"] == "convergence" for name in task["columns"]]
    columns = iter(zip(*_texts(table), strict=True))
    leading = len(table.header) - len(rated) - sum(rated)
    for name, has_rate in zip(
        [""] * leading + task["columns"], [False] * leading + rated, strict=True
    ):
        heading, *cells = next(columns)
        yield name, heading, cells, next(columns)[1:] if has_rate else ["–"] * len(cells)


def _compared(
    name: str,
    cells: Sequence[str],
    rates: Sequence[str],
    runs: Sequence[str],
    printed: Mapping[str, Mapping[str, str]],
    evidence: Evidence,
    flags: Collection[tuple[str, str]],
) -> Iterator[tuple[str, list[Box]]]:
    rows = [printed.get(run, {}) for run in runs]
    yield (
        "printed",
        [
            Box(
                row.get(name) or "–",
                "first printed",
                rate=row.get(f"{name}_rate", ""),
                flagged=(run, name) in flags,
                rate_flagged=(run, f"{name}_rate") in flags,
            )
            for run, row in zip(runs, rows, strict=True)
        ],
    )
    yield (
        "computed",
        [Box(text, rate=rate.strip("–")) for text, rate in zip(cells, rates, strict=True)],
    )
    if name not in COUNTS:
        yield "ratio", _ratios(name, runs, printed, evidence)


def _ratios(
    name: str, runs: Sequence[str], printed: Mapping[str, Mapping[str, str]], evidence: Evidence
) -> list[Box]:
    texts = (printed.get(run, {}).get(name) or "nan" for run in runs)
    ratios = map(ratio, (evidence.value(run, name) for run in runs), map(number, texts))
    return [Box("–" if math.isnan(value) else significant(value), "ratio") for value in ratios]


def _under_readings(
    name: str,
    runs: Sequence[str],
    printed: Mapping[str, Mapping[str, str]],
    evidence: Evidence,
    options: Sequence[Option],
) -> Iterator[tuple[str, list[Box]]]:
    """A column more for each reading that changes what this one is compared with."""
    for option in options:
        read = evidence.under((option,))
        values = [read.value(run, name) for run in runs]
        changes = (
            abs(ratio(v, evidence.value(run, name)) - 1)
            for run, v in zip(runs, values, strict=True)
        )
        if not any(change > _NOTICEABLE for change in changes):
            continue
        if name in COUNTS:
            yield option.called, [Box("–" if math.isnan(v) else amount(name, v)) for v in values]
        else:
            yield f"ratio with {option.called}", _ratios(name, runs, printed, read)
