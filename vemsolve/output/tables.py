"""Tables as Markdown, booktabs LaTeX and CSV. Text in a cell stays text in all three."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from vemcommon.files import atomic_path
from vemsolve.data import FloatArray


@dataclass(frozen=True)
class Math:
    """A formula that the program wrote: in LaTeX without dollar signs, and as plain text."""

    latex: str
    text: str


Cell: TypeAlias = str | float | Math | None

_NO_VALUE = "–"
# Meshes whose h differ by no more than this share have no rate between them.
_SAME_SIZE = 1e-4
_GREEK = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi"
_GREEK += (
    " pi rho sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_LATEX = (
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {
        letter: f"$\\{name}$"
        for letter, name in zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK.split(), strict=True)
    }
    | {digit: f"$_{value}$" for value, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")}
    | {digit: f"$^{value}$" for value, digit in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # After \\ or a rule, these would be read as arguments.
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "–": "--",
        "—": "---",
        "−": "$-$",
        "⁻": "$^-$",
        "×": r"$\times$",
        "≈": r"$\approx$",
        "≤": r"$\le$",
        "≥": r"$\ge$",
        "‖": r"$\|$",
        "∇": r"$\nabla$",
        "∞": r"$\infty$",
        "∂": r"$\partial$",
        "∈": r"$\in$",
        "⊂": r"$\subset$",
        "∪": r"$\cup$",
        "∩": r"$\cap$",
        "∫": r"$\int$",
        "∑": r"$\sum$",
        "√": r"$\surd$",
        "≠": r"$\ne$",
        "≪": r"$\ll$",
        "≫": r"$\gg$",
        "∼": r"$\sim$",
        "⋅": r"$\cdot$",
        "ϵ": r"$\epsilon$",
        "ϕ": r"$\phi$",
        "ℝ": r"$\mathbf{R}$",
        "ᵀ": "$^T$",
        "ₕ": "$_h$",
        "ₖ": "$_k$",
        "₋": "$_-$",
        "→": r"$\to$",
    }
)


def escape_latex(text: str) -> str:
    return "".join(_LATEX.get(sign, sign) for sign in _one_line(text))


def escape_markdown(text: str) -> str:
    # An underscore inside a word is no markup, and names such as velocity_h1 are full of them.
    return re.sub(r"[\\`*\[\]<>|$&~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", _one_line(text))


def _one_line(text: str) -> str:
    composed = unicodedata.normalize("NFC", text)
    return "".join(sign if sign.isprintable() else " " for sign in composed)


def _csv_cell(cell: Cell) -> str:
    if not isinstance(cell, str | Math):
        if cell is None or math.isnan(cell):
            return ""
        return str(cell) if isinstance(cell, Integral) else repr(float(cell))
    text = cell if isinstance(cell, str) else cell.text
    # A spreadsheet would run such text as a formula.
    runs = re.match(r"\s*[-+=@].", text, re.DOTALL) and not re.fullmatch(r"[-+][0-9.eE+-]+", text)
    return f"'{text}" if runs else text


@dataclass(frozen=True)
class Table:
    """`formats` has a format specification for each column's numbers; CSV keeps every digit.

    `breaks` are the rows that get a rule above them.
    """

    header: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    formats: Sequence[str] = ()
    breaks: Collection[int] = ()
    label: str = ""

    def texts(
        self, escape: Callable[[str], str] = _one_line, formula: Callable[[Math], str] | None = None
    ) -> list[list[str]]:
        """The header and the rows as text."""

        def text(cell: Cell, column: int) -> str:
            if isinstance(cell, Math):
                return formula(cell) if formula else escape(cell.text)
            if isinstance(cell, str):
                return escape(cell)
            if cell is None or math.isnan(cell):
                return escape(_NO_VALUE)
            default = "d" if isinstance(cell, Integral) else ".6g"
            return escape(format(cell, (self.formats[column] if self.formats else "") or default))

        return [[text(cell, i) for i, cell in enumerate(row)] for row in (self.header, *self.rows)]

    def numeric(self) -> list[bool]:
        """Whether each column holds numbers, and so is set flush right."""
        return [
            any(not isinstance(row[column], str | Math | None) for row in self.rows)
            for column in range(len(self.header))
        ]

    def markdown(self) -> str:
        header, *rows = self.texts(escape_markdown)
        widths = [max(3, *map(len, column)) for column in zip(header, *rows, strict=True)]
        columns = list(zip(widths, self.numeric(), strict=True))
        rule = ["-" * (width - 1) + (":" if right else "-") for width, right in columns]
        lines = [f"**{escape_markdown(self.caption).strip()}**", ""] if self.caption.strip() else []
        for row in (header, rule, *rows):
            cells = (
                text.rjust(width) if right else text.ljust(width)
                for text, (width, right) in zip(row, columns, strict=True)
            )
            lines.append(f"| {' | '.join(cells)} |")
        return "\n".join(lines) + "\n"

    def latex(self) -> str:
        """A `table` environment that needs the package booktabs."""
        header, *rows = (
            " & ".join(row) + r" \\" for row in self.texts(escape_latex, lambda f: f"${f.latex}$")
        )
        lines = [r"\begin{table}[htbp]", r"\centering", r"\small"]
        if self.caption:
            lines.append(rf"\caption{{{escape_latex(self.caption)}}}")
        if self.label:
            key = re.sub(r"[^-:._A-Za-z0-9]", "-", self.label)
            lines.append(rf"\label{{{key}}}")
        alignment = "".join("r" if right else "l" for right in self.numeric())
        # The box lets a table that is wider than the text reach into both margins alike.
        lines += [r"\setlength{\tabcolsep}{4pt}", r"\makebox[\linewidth]{%"]
        lines += [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", header, r"\midrule"]
        for index, row in enumerate(rows):
            lines += [r"\midrule", row] if index and index in self.breaks else [row]
        return "\n".join([*lines, r"\bottomrule", r"\end{tabular}}", r"\end{table}", ""])

    def csv(self) -> str:
        stream = io.StringIO()
        rows = ([_csv_cell(cell) for cell in row] for row in (self.header, *self.rows))
        csv.writer(stream, lineterminator="\n").writerows(rows)
        return stream.getvalue()


def write_text(text: str, path: Path) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def save_table(table: Table | Sequence[Table], stem: Path | str, data: Table | None = None) -> None:
    """Write stem.md, stem.tex and stem.csv; the last holds `data`, or else the first table."""
    parts = [table] if isinstance(table, Table) else table
    texts = {
        "md": "\n".join(part.markdown() for part in parts),
        "tex": "\n".join(part.latex() for part in parts),
        "csv": (data or parts[0]).csv(),
    }
    for suffix, text in texts.items():
        write_text(text, Path(f"{stem}.{suffix}"))


def rates(h: ArrayLike, errors: ArrayLike) -> FloatArray:
    """The order of convergence from each run to the next; NaN first, and where there is none."""
    with np.errstate(all="ignore"):
        sizes, values = (np.log(np.asarray(column, dtype=float)) for column in (h, errors))
        steps = np.diff(sizes, prepend=np.nan)
        slopes = np.diff(values, prepend=np.nan) / steps
    return np.where(np.isfinite(slopes) & (abs(steps) > _SAME_SIZE), slopes, np.nan)


def fitted_rate(h: ArrayLike, errors: ArrayLike) -> float:
    """The least-squares slope of log error against log h; NaN if fewer than two runs give one."""
    sizes, values = np.asarray(h, dtype=float), np.asarray(errors, dtype=float)
    usable = (values > 0) & np.isfinite(values)
    if not (usable.any() and np.ptp(np.log(sizes[usable])) > _SAME_SIZE):
        return math.nan
    return float(np.polyfit(np.log(sizes[usable]), np.log(values[usable]), 1)[0])
