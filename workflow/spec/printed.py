"""A paper's printed tables. They serve for comparison only and never reach a solver."""

import csv
import io
import re
from collections.abc import Collection
from pathlib import Path

from vemcommon.errors import InputError, unknown
from vemcommon.files import blaming, read_text
from workflow.labels import number

_MAX_BYTES = 1_000_000

Rows = list[dict[str, str]]


def read_printed(path: Path) -> Rows:
    """The rows of a CSV file by its header, with every digit as it is written."""
    text = read_text(path, _MAX_BYTES)
    with blaming(path):
        # Spreadsheets also write semicolons or tabs; the header shows which.
        delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            lines = [[_cleaned(cell) for cell in line] for line in reader]
        except csv.Error as error:
            raise InputError(f"not valid CSV: {error}") from None
        lines = [line for line in lines if any(line)]
        if len(lines) < 2:
            raise InputError("expected a header and at least one row")
        header, *rows = lines
        if len(header) < 2 or len(set(header)) < len(header):
            raise InputError("expected distinct column names with commas between them")
        for row in (row for row in rows if len(row) != len(header)):
            raise InputError(
                f"the row {row[0]!r} has {len(row)} entries under {len(header)} names; "
                "write decimal points in place of decimal commas, and quote text with commas"
            )
    return [dict(zip(header, row, strict=True)) for row in rows]


def _cleaned(cell: str) -> str:
    """A number pasted from a PDF has a typographic minus."""
    text = cell.strip()
    return text.replace("−", "-") if re.fullmatch(r"[0-9.eE+−-]+", text) else text


def check_numbers(rows: Rows, runs: Collection[str], columns: Collection[str]) -> None:
    """Each row must stand for one of the runs, and hold numbers under the table's columns."""
    if "run" not in rows[0]:
        raise InputError("the column `run` is missing")
    known = ["run", *columns, *(f"{column}_rate" for column in columns)]
    for name in (name for name in rows[0] if name not in known):
        raise unknown("column", name, known)
    for index, row in enumerate(rows):
        if row["run"] not in runs:
            raise unknown("run", row["run"], runs)
        if any(row["run"] == earlier["run"] for earlier in rows[:index]):
            raise InputError(f"the run {row['run']} has two rows")
        for name, text in row.items():
            try:
                if text and name != "run":
                    number(text)
            except ValueError as error:
                raise InputError(f"{row['run']}, {name}: {error}") from None
