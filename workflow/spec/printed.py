"""A paper's printed tables. They serve for comparison only and never reach a solver."""

import re
from collections.abc import Collection
from pathlib import Path

from vemcommon.csvfile import parse_table
from vemcommon.errors import InputError, unknown
from vemcommon.files import blaming, read_text
from workflow.labels import number

_MAX_BYTES = 1_000_000
_REMARKS = re.compile(
    r"(?i)(note|remark|comment)s?"
)  # any other strange column may be a misspelling

Rows = list[dict[str, str]]


def read_printed_text(path: Path) -> Rows:
    """The rows of a table of words, by its header."""
    text = read_text(path, _MAX_BYTES)
    with blaming(path):
        columns = parse_table(text).columns
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def read_printed(path: Path, runs: Collection[str], columns: Collection[str]) -> Rows:
    """The rows of a table of numbers, with every digit as it is written and "" where none is.

    Each row must stand for one of the runs, and hold numbers under the table's columns.
    """
    text = read_text(path, _MAX_BYTES)
    known = [*columns, *(f"{column}_rate" for column in columns)]
    rows: dict[str, dict[str, str]] = {}
    with blaming(path):
        sheet = parse_table(text, ["run"], known)
        remarks = [name for name in sheet.columns if _REMARKS.fullmatch(name) and name not in known]
        names = [name for name in sheet.columns if name not in ("run", *remarks)]
        for name in (name for name in names if name not in known):
            raise unknown("column", name, ["run", *known])
        entries = zip(sheet.columns["run"], sheet.lines, *sheet.numerals(names), strict=True)
        for run, line, *numerals in entries:
            if run not in runs:
                raise InputError(f"{unknown('run', run, runs)} (line {line})")
            if run in rows:
                raise InputError(f"the run {run} has two rows; the second is on line {line}")
            rows[run] = {"run": run, **dict(zip(names, numerals, strict=True))}
            for name in names:
                try:
                    number(rows[run][name] or "0")
                except ValueError as error:
                    raise InputError(f"line {line}: {run}, {name}: {error}") from None
    return list(rows.values())
