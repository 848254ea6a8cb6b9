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
from workflow.spec.manifest import FORMAT, Name
from workflow.spec.paper import Paper
from workflow.verdicts.findings import Verdict

FILE = "claims.yaml"
# The findings of the audits, and of items without a claim, have ids that begin so.
AUTOMATIC = "audit_"

# The tests that look at computed solutions.
MEASURING = ("value", "rate", "printed")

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


class Readout(Selection):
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


class ValueTest(Readout, Expectation):
    called: Text = ""
    sum: bool = False
    over: Readout | None = None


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


class Unchecked(Readout):
    because: Sentence


class Control(Section):
    """A wrong solution or problem, on which a claim's test must fail.

    `runs` and `over` replace those of the test, and `held_to` the order k in its limits.
    """

    called: Sentence
    runs: Names = Field([])
    over: Names = Field([])
    held_to: Level | None = None

    @model_validator(mode="after")
    def _differs(self) -> Self:
        if not self.runs and self.held_to is None:
            raise ValueError("a control needs `runs` or `held_to`")
        return self


class Option(Section):
    """One answer to an open question: what the paper's numbers are compared with under it."""

    called: Sentence
    relative: Names = Field([])
    variables: dict[Name, Name] = Field({})
    series: dict[Name, Name] = Field({})

    @property
    def is_plain(self) -> bool:
        return not (self.relative or self.variables or self.series)


class Question(Section):
    """What the paper's text leaves open. The first option is what the tables here show."""

    question: Sentence
    options: dict[Name, Option] = Field(min_length=2, max_length=4)

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        first, *others = self.options.values()
        if not first.is_plain or any(option.is_plain for option in others):
            raise ValueError(
                "the first option changes nothing, and each other has `relative`, `variables` "
                "or `series`"
            )
        return self


class Statement(Section):
    """A sentence of the summary. It is shown only while these claims have these verdicts."""

    says: Sentence
    rests_on: dict[str, Annotated[Verdict, Field(strict=False)]] = Field(min_length=1)


class Claim(Section):
    item: Name
    also: Names = Field([])
    claim: Sentence
    otherwise: Text = ""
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
    readings: Names = Field([])
    controls: list[Control] = Field([])

    @property
    def test(self) -> Selection:
        return getattr(self, self.kind)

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
        if self.controls and self.kind not in MEASURING:
            raise ValueError(f"only these tests take `controls`: {', '.join(MEASURING)}")
        if any(control.over for control in self.controls) and not (self.value and self.value.over):
            raise ValueError("a control has `over` only where its `value` test has")
        return self


class Claims(Section):
    format: Literal[1, 2] = 1
    summary: list[Statement] = Field([], max_length=5)
    readings: dict[Name, Question] = Field({}, max_length=6)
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
    if isinstance(version, int) and version > FORMAT:
        cause = f"format {version} is newer than {FORMAT}; upgrade vemsolve"
        raise places.refusal(("format",), cause)
    declared = validated(Claims, content or {}, places)
    figures = [name for name, item in paper.items.items() if item.kind == "figure"]
    for name in (name for name in declared.pictures if name not in figures):
        raise places.refusal(("pictures",), str(unknown("figure", name, figures)))
    for name, question in declared.readings.items():
        pairs = (pair for option in question.options.values() for pair in option.series.items())
        for series in (key for pair in pairs for key in pair if key not in paper.manifest.series):
            with places.at("readings", name):
                raise unknown("series", series, paper.manifest.series)
    for index, statement in enumerate(declared.summary):
        for name in statement.rests_on.keys() - declared.claims.keys():
            if not name.startswith(AUTOMATIC):
                with places.at("summary", index):
                    raise unknown("claim", name, declared.claims)
    for name, claim in declared.claims.items():
        if name.startswith(AUTOMATIC):
            raise places.refusal(("claims", name), f"names that begin with {AUTOMATIC} are taken")
        with places.at("claims", name):
            _check_names(claim, paper, declared)
    return declared, places


def _check_names(claim: Claim, paper: Paper, declared: Claims) -> None:
    for item in (item for item in (claim.item, *claim.also) if item not in paper.items):
        raise unknown("table or figure", item, paper.items)
    for name in (name for name in claim.readings if name not in declared.readings):
        raise unknown("reading", name, declared.readings)
    # Resting only on claims that rest on none rules out circles.
    plain = [name for name, other in declared.claims.items() if not other.given]
    for name in (name for name in claim.given if name not in plain):
        raise unknown("claim without a `given` of its own:", name, plain)
