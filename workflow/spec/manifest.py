"""The keys of a paper.yaml."""

import re
from itertools import accumulate
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from vemsolve.cases.values import Count, Section, Text
from workflow.labels import number

# Of a paper's folder. Format 2 has readings, controls and the verdict `misprint`.
FORMAT = 2

_TEX_WORDS = """
    alpha beta gamma delta epsilon varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma
    tau phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega mathbf mathrm
    mathcal mathit bar hat tilde frac sqrt nabla partial infty cdot times langle rangle
    max min left right widehat widetilde overline | , ;
"""


def _name(text: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,59}", text):
        raise ValueError(f"{text[:60]!r} is no name: use a-z, 0-9 and _, and begin with a letter")
    return text


def _formula(text: str) -> str:
    """Only notation gets through, so that a paper's symbols cannot run anything in LaTeX."""
    for word in re.findall(r"\\([A-Za-z]+|.?)", text):
        if word not in _TEX_WORDS.split():
            raise ValueError(
                f"\\{word} is not allowed in a symbol; these are: {' '.join(_TEX_WORDS.split())}"
            )
    if not re.fullmatch(r"[-+*/=<>|(),.;:' A-Za-z0-9\\^_{}]+", text) or "^^" in text:
        raise ValueError("a symbol is a TeX formula in ASCII, without dollar signs")
    depths = [*accumulate((sign == "{") - (sign == "}") for sign in text)]
    if min(depths) < 0 or depths[-1]:
        raise ValueError("the braces do not match")
    return text


def _numeral(text: str) -> str:
    if not 0 < abs(number(text)) < float("inf"):
        raise ValueError(f"must be finite and not zero; it is {text}")
    return text


Name = Annotated[str, AfterValidator(_name)]
Numeral = Annotated[Text, AfterValidator(_numeral)]
Overrides = dict[str, Any]


class Measure(Section):
    """One number read off a solution, over the cells whose centroids meet `where`.

    It is taken on the first `levels` meshes of a study, or on all.
    """

    take: Literal[
        "min", "max", "mean", "share", "recirculation", "eddy-area", "constant", "crossing"
    ]
    of: str | None = None
    where: str | None = None
    levels: Count | None = None
    line: str | None = None
    through: list[float] | None = Field(None, min_length=1, max_length=2)

    @model_validator(mode="after")
    def _subject(self) -> Self:
        if {self.line is None, self.through is None} != {self.take != "crossing"}:
            raise ValueError("a crossing, and nothing else, takes `line` and `through`")
        if self.take == "crossing" and (self.where or self.of == "diameter"):
            raise ValueError("a crossing is that of a field along its line, and takes no `where`")
        if (self.take == "share") != (self.of is None):
            raise ValueError("share takes no `of`" if self.of else "`of` is missing")
        if self.take == "constant" and self.where:
            raise ValueError("a constant belongs to the whole mesh, and takes no `where`")
        return self


class Series(Section):
    """A case, solved once or for each order and mesh of its study."""

    title: Text = ""
    case: Text
    mesh: Overrides = Field({})
    study: Overrides | None = None
    set: Overrides = Field({})
    quick: Overrides = Field({})
    h: list[Numeral] = Field([])
    solver: Text = "vem"
    reference: Name | None = None
    measures: dict[Name, Measure] = Field({})


class Captioned(Section):
    title: Text = ""
    caption: Text
    choices: list[Name] = Field([])


class TableSpec(Captioned):
    kind: Literal["convergence", "comparison", "text"] = "convergence"
    series: list[Name] = Field([])
    levels: Count | None = None
    columns: list[Name] = Field([])
    headings: dict[Name, Text] = Field({})
    printed: Text | None = None
    compare_with: Name | None = None
    evidence: dict[str, list[str]] = Field({})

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
    against: list[str] = Field([])
    slope: Numeral | None = None
    azimuth: float | None = Field(None, ge=-360, le=360)

    @property
    def needs_adaptivity(self) -> bool:
        return self.show in ("initial-surface", "adapted-mesh", "history", "regime", "errors")

    @property
    def needs_solution(self) -> bool:
        return self.show.endswith(("field", "surface", "adapted-mesh"))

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
    format: Literal[1, 2] = 1
    id: Name | None = None
    title: Text
    authors: list[Text] = Field([])
    citation: Text = ""
    symbols: dict[Name, Annotated[str, AfterValidator(_formula)]] = Field({})
    choices: dict[Name, Text] = Field({})
    series: dict[Name, Series]
    tables: dict[Name, TableSpec] = Field({})
    figures: dict[Name, FigureSpec] = Field({})
    variants: dict[Name, Variant] = Field({})
