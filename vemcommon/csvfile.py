"""Tables as people type them and as spreadsheets save them.

pandas guesses where a file is ambiguous, and the numerics must start without it.
"""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from vemcommon.errors import InputError
from vemcommon.numerals import Numerals

MAX_COLUMNS = 1_000
_LINES_SEARCHED = 200  # for the header
_SEPARATORS = ",;\t| "
_DECLARATION = re.compile(r'(?i)\s*"?sep=(.)"?[,;\t ]*\n')
_COMMENT = re.compile(r"#(?!#*$|N/A$|[A-Z/0]+[!?]$)|#$")  # but not a spreadsheet's #DIV/0! or ###
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")

_Row = tuple[int, list[str]]  # a line's number and its entries


@dataclass(frozen=True)
class Sheet:
    """The entries of a table as text, by column, and the line of the file that each row is on."""

    columns: dict[str, list[str]]
    lines: list[int]
    separator: str

    def numerals(self, names: Sequence[str]) -> list[list[str]]:
        """These columns with numbers as Python writes them, digit for digit; "" where missing.

        Raises:
            InputError: if a mark could be a decimal one or could group thousands.
        """
        style = Numerals.of((self.columns[name] for name in names), self.separator)
        converted: list[list[str]] = []
        for name in names:
            converted.append([])
            for line, text in zip(self.lines, self.columns[name], strict=True):
                try:
                    converted[-1].append(style.plain(text))
                except InputError as error:
                    raise InputError(f"line {line}, column {name}: {error}") from None
        return converted

    def numbers(self, names: Sequence[str]) -> NDArray[np.float64]:
        """These columns as the rows of an array, with NaN where an entry is missing.

        Raises:
            InputError: if an entry is no number, or is ambiguous.
        """
        try:
            return np.array([self.columns[name] for name in names], float)
        except ValueError:
            values = np.empty((len(names), len(self.lines)))
        for name, texts, row in zip(names, self.numerals(names), values, strict=True):
            for index, text in enumerate(texts):
                try:
                    row[index] = float(text or "nan")
                except ValueError:
                    raise InputError(
                        f"line {self.lines[index]}, column {name}: {text[:40]!r} is not a number; "
                        "write a number without its unit, or leave the entry empty"
                    ) from None
        return values


def parse_table(text: str, required: Sequence[str] = (), optional: Collection[str] = ()) -> Sheet:
    """The table in the text of a CSV file, whatever its separator, titles and empty rows.

    Args:
        text: the file's text, as `vemcommon.files.read_text` gives it.
        required: columns that the table must have. They tell the header from the lines above it.
        optional: other known columns. Known columns are found in any case and with a unit in
            brackets, and come back spelt as they are here.

    Raises:
        InputError: if there is no such header or no row, or if a row does not fit the header.
    """
    text, separators = text.replace("\ufeff", "").rstrip("\x1a"), _SEPARATORS
    if declared := _DECLARATION.match(text):
        text, separators = "\n" * declared[0].count("\n") + text[declared.end() :], declared[1]
    known = [*required, *optional]
    separator, start = _find_header(text, separators, required, known)
    rows = (row for row in _rows(text, separator) if row[0] >= start)
    header = next(rows)[1]
    if separator == " " and header[0] in ("#", "%"):
        del header[0]
    if len(header) > MAX_COLUMNS:
        raise InputError(f"the table has more than the limit of {MAX_COLUMNS:,} columns")
    names = _names(header, known)
    columns, lines = _body(rows, header, separator, is_text=not required)
    if not lines:
        raise InputError("expected a header and at least one row")
    table: dict[str, list[str]] = {}
    for name, column in zip(names, columns, strict=False):
        if name or any(column):
            if name in table:
                twice = f"are named {name!r}" if name else "have no name"
                raise InputError(f"line {start}: two columns {twice}; give them distinct names")
            table[name] = column
    return Sheet(table, lines, separator)


def _rows(text: str, separator: str) -> Iterator[_Row]:
    """The rows that hold anything."""
    source = (line.strip() if separator == " " else line for line in io.StringIO(text))
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if any(entries := [entry.strip() for entry in row]):
                yield line, entries
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line} is not valid CSV: {error}") from None


def _width(entries: list[str]) -> int:
    """The number of entries before any trailing separators."""
    return max((place for place, entry in enumerate(entries, 1) if entry), default=0)


def _filled(entries: list[str]) -> int:
    return len(entries) - entries.count("")


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.lstrip("#% ").strip("'").casefold())


def _names(header: list[str], known: Sequence[str]) -> list[str]:
    spelling = {_folded(name): name for name in known}
    return [
        name if name in known else spelling.get(_folded(_UNIT.sub("", name[:200])), name)
        for name in header
    ]


def _find_header(
    text: str, separators: str, required: Sequence[str], known: Sequence[str]
) -> tuple[str, int]:
    """The separator and the line of the header."""
    found: list[tuple[int, int, int, int, str]] = []
    nearest = (0, 0, 0, [""])
    for separator in separators:
        if separator == " " and len(separators) > 1 and (found or not required):
            continue  # spaces part the words of a title too
        rows = list(islice(_rows(text, separator), _LINES_SEARCHED))
        for index, (line, entries) in enumerate(rows):
            shared = len(set(required) & set(_names(entries, known)))
            if separator != " ":
                nearest = max(nearest, (shared, _filled(entries), -line, entries))
            if shared == len(required) and not _is_title(rows, index, bool(required)):
                fitting = sum(
                    _width(other) <= len(entries) and len(other) >= _width(entries)
                    for _, other in rows[index + 1 :]
                )
                named = len(set(known) & set(_names(entries, known)))
                found.append((named, fitting, _filled(entries), -line, separator))
                if not required:
                    break
    if found:
        line, separator = max(found)[-2:]
        return separator, -line
    if not nearest[1]:
        raise InputError("the file is empty: expected a header and at least one row")
    absent = [name for name in required if name not in _names(nearest[3], known)]
    if not absent:
        raise InputError("expected distinct column names with commas between them")
    raise InputError(
        f"the column `{absent[0]}` is missing: line {-nearest[2]} has "
        f"{', '.join(nearest[3])[:200]!r}, but a header must name {', '.join(required)}"
    )


def _is_title(rows: list[_Row], index: int, has_known_names: bool) -> bool:
    """A title is a single entry, or is narrower than the table and set off by an empty line."""
    line, entries = rows[index]
    if _filled(entries) < 2:
        # Except for the header of two columns whose corner is empty.
        return not (_width(entries) == 2 and all(row[0] for _, row in rows[index + 1 :]))
    if has_known_names or index + 1 == len(rows):
        return False
    return rows[index + 1][0] > line + 1 and _width(entries) < _width(rows[index + 1][1])


def _body(
    rows: Iterator[_Row], header: list[str], separator: str, is_text: bool
) -> tuple[list[list[str]], list[int]]:
    """The columns under the header, and the lines of their rows."""
    width = _width(header)
    room = len(header) if is_text else width
    entries: list[str] = []  # in one list, which spares the garbage collector
    lines: list[int] = []
    note: _Row | None = None
    doubtful: _Row | None = None
    all_trail = True
    for line, row in rows:
        if row == header or (not is_text and _COMMENT.match(row[0])):
            continue
        if not is_text and not lines and all(_UNIT.fullmatch(entry) for entry in row if entry):
            continue
        if not is_text and _filled(row) == 1 and " " in row[0] and row[0][0].isalpha():
            note = note or (line, row)  # welcome below the table only
            continue
        if note or len(row) < width or any(row[room:]):
            raise _misfit(note or (line, row), width, separator)
        if len(row) <= len(header):
            all_trail = False
        elif separator == "," and re.search(r"(^|,)-?\d+,\d+([eE][-+]?\d+)?,", ",".join(row)):
            doubtful = doubtful or (line, row)
        entries += (row + [""] * (room - len(row)))[:room]
        lines.append(line)
    if doubtful and not all_trail:
        # A decimal comma before an empty last entry looks just like a trailing separator.
        raise _misfit(doubtful, width, separator)
    return [entries[column::room] for column in range(room)], lines


def _misfit(row: _Row, width: int, separator: str) -> InputError:
    line, entries = row
    count = 1 if _filled(entries) == 1 else len(entries)
    if count < width:
        fix = "give each column an entry, which may be empty, and put notes above the header"
    elif separator == ",":
        fix = "write decimal points in place of decimal commas, and quote text with commas"
    else:
        fix = f"name every column, and quote text that holds {separator!r}"
    return InputError(
        f"line {line}: the row {entries[0][:40]!r} has {count} "
        f"{'entry' if count == 1 else 'entries'} under {width} names; {fix}"
    )
