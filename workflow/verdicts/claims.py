"""The keys of a claims.yaml. docs/claims.md explains them."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from vemcommon.errors import unknown
from vemcommon.files import read_text
from vemsolve.cases.document import Places, read_yaml
from vemsolve.cases.load import MAX_BYTES
from vemsolve.cases.validation import validated
from vemsolve.cases.values import NonNegative, Section, Text, levels, shown
from workflow.spec.manifest import Name
from workflow.spec.paper import Paper

FILE = "claims.yaml"
# The findings of the audits, and of items without a claim, have ids that begin so.
AUTOMATIC = "audit_"

_VERSION = 1
_KINDS = ("value", "rate", "printed", "floor", "relation", "unchecked")


def _level(value: Any) -> float | str:
    if isinstance(value, str) and re.fullmatch(r"k( ?[-+] ?\d{1,3}(\.\d+)?)?", value):
        return value
    if type(value) not in (int, float) or not math.isfinite(value):
        raise ValueError(f"expected a number, k, or k plus or minus a number, not {shown(value)}")
    return float(value)


Level = Annotated[float | str, PlainValidator(_level)]
Names = Annotated[list[Text], levels(Text)]
Sentence = Annotated[Text, Field(min_length=1)]
Take = Literal["first", "last", "min", "max", "mean", "decade"]


class Tolerance(Section):
    absolute: NonNegative | None = None
    factor: Annotated[float, Field(ge=1, allow_inf_nan=False)] | None = None
    because: Sentence

    @model_validator(mode="after")
    def _one(self) -> Self:
        if (self.absolute is None) == (self.factor is None):
            raise ValueError("give either `absolute` or `factor`")
        return self


class Selection(Section):
    """Variables of errors.nc for some series or runs; by default the item's errors and runs."""

    of: Names = Field([])
    runs: Names = Field([])


class Reading(Selection):
    take: Take | None = None


class Expectation(Section):
    near: Level | None = None
    at_least: Level | None = None
    at_most: Level | None = None

    @model_validator(mode="after")
    def _stated(self) -> Self:
        if (self.near is None) == (self.at_least is None and self.at_most is None):
            raise ValueError("give `near`, or else `at_least`, `at_most` or both")
        low, high = self.at_least, self.at_most
        if isinstance(low, float) and isinstance(high, float) and low > high:
            raise ValueError("`at_least` lies above `at_most`")
        return self


class ValueTest(Reading, Expectation):
    called: Text = ""
    sum: bool = False
    over: Reading | None = None


class Regime(Section):
    """The steps of an adaptive run before a history first falls below a limit."""

    of: Sentence
    at_least: Annotated[float, Field(allow_inf_nan=False)]


class RateTest(Selection, Expectation):
    fit: Literal["last", "all"] = "last"
    regime: Regime | None = None


class TableTest(Selection):
    table: Name | None = None


class PrintedTest(TableTest):
    enclosed: bool = False


class RelationTest(Selection, Expectation):
    called: Text = ""
    over: Annotated[Names, Field(min_length=1)]


class Unchecked(Reading):
    because: Sentence


class Claim(Section):
    item: Name
    also: Names = Field([])
    claim: Sentence
    published: Text = ""
    key: bool = False
    ours: bool = False
    in_words: bool = False
    value: ValueTest | None = None
    rate: RateTest | None = None
    printed: PrintedTest | None = None
    floor: TableTest | None = None
    relation: RelationTest | None = None
    unchecked: Unchecked | None = None
    tolerance: Tolerance | None = None
    proof: Text = ""
    unpublished: Text = ""
    given: Names = Field([])
    note: Text = ""

    @property
    def kind(self) -> str:
        return next(kind for kind in _KINDS if getattr(self, kind))

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in _KINDS) != 1:
            raise ValueError(f"a claim has exactly one of: {', '.join(_KINDS)}")
        if (self.tolerance is None) != (self.kind == "unchecked"):
            raise ValueError("a test needs a `tolerance`, and `unchecked` takes none")
        if self.kind == "relation" and not self.proof:
            raise ValueError("a relation needs its `proof`")
        if self.kind == "floor" and self.tolerance and self.tolerance.factor is None:
            raise ValueError("the tolerance of a floor is a `factor`")
        if bool(self.unpublished) != bool(self.given):
            raise ValueError("`unpublished` and `given` go together")
        if self.unpublished and self.proof:
            raise ValueError("`proof` and `unpublished` exclude each other")
        return self


class Claims(Section):
    format: Literal[1] = 1
    floor_margin: Tolerance = Tolerance(
        factor=1.5, because="the paper's meshes differ from ours, and the floor moves with the mesh"
    )
    pictures: Names = Field([])
    claims: dict[Name, Claim] = Field({})

    @model_validator(mode="after")
    def _margin(self) -> Self:
        if self.floor_margin.factor is None:
            raise ValueError("`floor_margin` is a `factor`")
        return self


def read_claims(paper: Paper) -> tuple[Claims, Places]:
    """A paper without the file has no claims, and is still audited."""
    path = paper.folder / FILE
    if not path.exists():
        return Claims(), Places(str(path))
    content, places = read_yaml(read_text(path, MAX_BYTES), str(path))
    version = content.get("format") if isinstance(content, dict) else None
    if isinstance(version, int) and version > _VERSION:
        cause = f"format {version} is newer than {_VERSION}; upgrade vemsolve"
        raise places.refusal(("format",), cause)
    declared = validated(Claims, content or {}, places)
    figures = [name for name, item in paper.items.items() if item.kind == "figure"]
    for name in (name for name in declared.pictures if name not in figures):
        raise places.refusal(("pictures",), str(unknown("figure", name, figures)))
    for name, claim in declared.claims.items():
        if name.startswith(AUTOMATIC):
            raise places.refusal(("claims", name), f"names that begin with {AUTOMATIC} are taken")
        with places.at("claims", name):
            _check_names(claim, paper, declared)
    return declared, places


def _check_names(claim: Claim, paper: Paper, declared: Claims) -> None:
    for item in (item for item in (claim.item, *claim.also) if item not in paper.items):
        raise unknown("table or figure", item, paper.items)
    # Resting only on claims that rest on none rules out circles.
    plain = [name for name, other in declared.claims.items() if not other.given]
    for name in (name for name in claim.given if name not in plain):
        raise unknown("claim without a `given` of its own:", name, plain)
