"""The keys of a paper.yaml."""

import re
from fractions import Fraction
from itertools import accumulate
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from vemsolve.cases.values import Count, Section, Text

_TEX_WORDS = """
    alpha beta gamma delta epsilon varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma
    tau phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega mathbf mathrm
    mathcal mathit bar hat tilde frac sqrt nabla partial infty cdot times langle rangle max min | , ;
"""


def _name(text: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,59}", text):
        raise ValueError(f"{text[:60]!r} is no name: use a-z, 0-9 and _, and begin with a letter")
    return text


def _formula(text: str) -> str:
    """Only notation gets through, so that a paper's symbols cannot run anything in LaTeX."""
    for word in re.findall(r"\\([A-Za-z]+|.?)", text):
        if word not in _TEX_WORDS.split():
            raise ValueError(f"\\{word} is not allowed in a symbol")
    if not re.fullmatch(r"[-+*/=<>|(),.;:' A-Za-z0-9\\^_{}]+", text) or "^^" in text:
        raise ValueError("a symbol is a TeX formula in ASCII, without dollar signs")
    depths = [*accumulate((sign == "{") - (sign == "}") for sign in text)]
    if min(depths) < 0 or depths[-1]:
        raise ValueError("the braces do not match")
    return text


def number(text: str) -> float:
    """The value of a decimal number, or of a fraction such as 1/5."""
    try:
        return float(Fraction(text)) if re.fullmatch(r"-?\d+/\d+", text) else float(text)
    except (ValueError, ArithmeticError):
        raise ValueError(f"{text[:60]!r} is neither a number nor a fraction") from None


def _numeral(text: str) -> str:
    if not 0 < abs(number(text)) < float("inf"):
        raise ValueError(f"must be finite and not zero; it is {text}")
    return text


Name = Annotated[str, AfterValidator(_name)]
Numeral = Annotated[Text, AfterValidator(_numeral)]
Overrides = dict[str, Any]


class Measure(Section):
    """One number read off a solution, over the cells whose centroids meet `where`."""

    take: Literal["min", "max", "mean", "share", "recirculation", "eddy-area"]
    of: str | None = None
    where: str | None = None

    @model_validator(mode="after")
    def _subject(self) -> Self:
        if (self.take == "share") != (self.of is None):
            raise ValueError("share takes no `of`" if self.of else "`of` is missing")
        return self


class Series(Section):
    """A case, solved once or for each order and mesh of its study."""

    title: Text = ""
    case: Text
    mesh: Overrides = {}
    study: Overrides | None = None
    set: Overrides = {}
    quick: Overrides = {}
    h: list[Numeral] = []
    solver: Literal["vem", "taylor-hood"] = "vem"
    reference: Name | None = None
    measures: dict[Name, Measure] = {}


class Captioned(Section):
    title: Text = ""
    caption: Text
    choices: list[Name] = []


class TableSpec(Captioned):
    kind: Literal["convergence", "comparison", "text"] = "convergence"
    series: list[Name] = []
    levels: Count | None = None
    columns: list[Name] = []
    headings: dict[Name, Text] = {}
    printed: Text | None = None
    compare_with: Name | None = None
    evidence: dict[str, list[str]] = {}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for key in ("printed",) if self.kind == "text" else ("series", "columns"):
            if not getattr(self, key):
                raise ValueError(f"`{key}` is missing")
        return self


class Panel(Section):
    show: Literal[
        "mesh",
        "marking",
        "refinement",
        "conditions",
        "field",
        "surface",
        "exact-surface",
        "line",
        "initial-surface",
        "adapted-mesh",
        "history",
        "regime",
        "errors",
    ]
    run: str
    title: Text = ""
    field: Name | None = None
    line: str | None = None
    against: list[str] = []
    slope: Numeral | None = None

    @property
    def needs_adaptivity(self) -> bool:
        return self.show in ("initial-surface", "adapted-mesh", "history", "regime", "errors")

    @property
    def needs_solution(self) -> bool:
        return self.show in ("field", "surface", "initial-surface", "adapted-mesh")

    @property
    def needs_record(self) -> bool:
        return self.show in ("line", "adapted-mesh", "history", "regime", "errors")

    @property
    def needs_case(self) -> bool:
        return self.show in ("conditions", "exact-surface")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.field is None and self.show.endswith(("field", "surface", "line", "conditions")):
            raise ValueError("`field` is missing")
        return self


class FigureSpec(Captioned):
    columns: Count | None = None
    panels: list[Panel] = Field(min_length=1, max_length=26)


class Variant(Section):
    """A second version of some figures, from their series with other settings."""

    title: Text
    note: Text = ""
    set: Overrides
    figures: list[Name]


class Manifest(Section):
    format: Literal[1] = 1
    id: Name | None = None
    title: Text
    authors: list[Text] = []
    citation: Text = ""
    symbols: dict[Name, Annotated[str, AfterValidator(_formula)]] = {}
    choices: dict[Name, Text] = {}
    series: dict[Name, Series]
    tables: dict[Name, TableSpec] = {}
    figures: dict[Name, FigureSpec] = {}
    variants: dict[Name, Variant] = {}
