"""The keys of a case file. Each problem's declaration adds its own."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from vemsolve.cases.overrides import KEPT_WITH_ANY_MESH
from vemsolve.cases.shapes import files_in
from vemsolve.cases.values import (
    Count,
    Natural,
    NonNegative,
    Point,
    Scalar,
    Section,
    Shape,
    Share,
    Text,
    Texts,
    Whole,
    levels,
)

VERSION = 1
MAX_ORDER = 10

Order = Annotated[int, Field(ge=0, le=MAX_ORDER), Whole]
Family = Literal[
    "squares", "distorted-squares", "triangles", "hexagons", "nonconvex", "composite", "voronoi"
]


class Layer(Section):
    """Thin cells along a boundary, which grow up to the size of the cells there."""

    where: Texts = Field(description="The boundaries or inner curves.")
    first: Scalar = Field(description="The thickness of the cells on the boundary.")
    growth: Scalar | None = Field(default=None, description="From one layer to the next.")


class MeshSpec(Section):
    """A mesh file, or a family and its options."""

    file: Text | None = Field(default=None, description="A mesh file, relative to the case file.")
    family: Family | None = Field(default=None, description="The kind of mesh to generate.")
    size: Count | None = Field(
        default=None, description="Cells a side, for all families but voronoi."
    )
    cells: Count | None = Field(default=None, description="The number of Voronoi cells.")
    seed: Natural | None = Field(default=None, description="Of a Voronoi mesh; by default 0.")
    domain: Shape | None = Field(default=None, description="The shape that is meshed.")
    spacing: Scalar | None = Field(default=None, description="The relative cell size, in x and y.")
    lloyd_steps: Natural | None = Field(default=None, description="Smoothing steps; by default 50.")
    boundaries: dict[str, Texts] = Field(default={}, description="Names for parts of the boundary.")
    regions: dict[str, Shape] = Field(default={}, description="Cells follow these named shapes.")
    curves: dict[str, Shape] = Field(default={}, description="Edges follow these named lines.")
    layers: list[Layer] = Field(default=[], max_length=100, description="Thin cells along walls.")

    @property
    def options(self) -> dict[str, Any]:
        return self.model_dump(exclude={"file", "family", *KEPT_WITH_ANY_MESH}, exclude_none=True)

    @property
    def files(self) -> list[str]:
        shapes = (self.domain, *self.regions.values(), *self.curves.values())
        own = [] if self.file is None else [self.file]
        return own + [name for shape in shapes for name in files_in(shape)]

    @property
    def level_key(self) -> str:
        """The key that tells one mesh of a study from the next."""
        return {None: "file", "voronoi": "cells"}.get(self.family, "size")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.file is not None and self.family is not None:
            raise ValueError("give a file or a family, not both")
        allowed = (
            ["cells", "seed", "domain", "spacing", "lloyd_steps"]
            if self.family == "voronoi"
            else []
        )
        for key in self.options.keys() - {self.level_key, *allowed}:
            if self.family is None:
                raise ValueError(f"{key} goes with a family")
            raise ValueError(f"{self.family} takes {', '.join(allowed) or 'size'}, not {key}")
        return self


class Adapt(Section):
    """Adaptive refinement. It ends at the first limit that is reached."""

    estimator: str | None = None
    fraction: Share | None = Field(default=None, description="Of the squared estimate, to refine.")
    steps: Natural | None = Field(default=None, description="The most refinements.")
    max_unknowns: Count | None = Field(default=None, description="The most unknowns.")
    min_size: NonNegative | None = Field(default=None, description="Cells this small stay.")
    tolerance: NonNegative | None = Field(default=None, description="The estimate to stop at.")


class Time(Section):
    """A run from t = 0, in steps that are given or chosen. Data may then use t."""

    end: Scalar = Field(description="The last time.")
    step: Scalar | None = Field(default=None, description="With a tolerance, the longest step.")
    tolerance: Scalar | None = Field(default=None, description="The relative error of one step.")
    snapshots: Annotated[int, Field(ge=1, le=10_000), Whole] = Field(
        default=20, description="How often the fields are stored after t = 0."
    )
    animation: bool = Field(default=False, description="Also draw each field as a GIF.")


class Study(Section):
    """What `vemsolve study` goes through. Any dotted key of the case can be listed too."""

    model_config = ConfigDict(json_schema_extra={"additionalProperties": {"type": "array"}})

    order: Annotated[list[Order], levels(Order)] = Field(
        default=[], max_length=MAX_ORDER, description="Orders."
    )
    size: Annotated[list[Count], levels(Count)] = Field(
        default=[], max_length=100, description="Values of `mesh.size`."
    )
    cells: Annotated[list[Count], levels(Count)] = Field(
        default=[], max_length=100, description="Values of `mesh.cells`."
    )
    file: Annotated[list[Text], levels(Text)] = Field(
        default=[], max_length=100, description="Mesh files."
    )


class Line(Section):
    """Equally spaced points at which every field is read."""

    start: Point = Field(alias="from", description="The first point.")
    end: Point = Field(alias="to", description="The last point.")
    points: Annotated[int, Field(ge=2, le=100_000), Whole] = Field(
        default=101, description="How many points are read."
    )


class Average(Section):
    """A field, over a region or the whole domain."""

    field: str | None = Field(default=None, description="By default the first field.")
    region: Text | None = Field(default=None, description="By default the whole domain.")


class CaseFile(Section):
    """The keys that every problem takes."""

    version: Annotated[Literal[1], Whole] = Field(
        default=1, description="The version of the case format."
    )
    title: Text = Field(default="", description="Heads pictures and tables.")
    problem: str = Field(description="The equation: a built-in one, or that of a plugin.")
    order: Order | None = Field(default=None, description="The polynomial order k; by default 2.")
    mesh: MeshSpec = Field(default_factory=MeshSpec)
    constants: dict[str, Scalar] = Field(
        default={}, max_length=500, description="Named expressions."
    )
    coordinates: Literal["plane", "axisymmetric"] = Field(
        default="plane", description="About an axis, x is the radius and y the axis."
    )
    periodic: list[Annotated[list[Text], Field(min_length=2, max_length=2)]] = Field(
        default=[], max_length=100, description="Pairs of boundaries that a translation joins."
    )
    probes: list[Point] = Field(default=[], description="Points at which every field is read.")
    lines: dict[str, Line] = Field(
        default={}, max_length=100, description="Lines along which every field is read."
    )
    integrals: dict[str, Average] = Field(
        default={}, max_length=1000, description="Integrals of fields to report."
    )
    means: dict[str, Average] = Field(
        default={}, max_length=1000, description="Means of fields to report."
    )
    time: Time | None = None
    adapt: Adapt | None = None
    study: Study | None = None
