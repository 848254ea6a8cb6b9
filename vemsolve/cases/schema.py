"""The keys of a case file. Defaults that are left out here belong to the problems."""

from collections.abc import Mapping
from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import Field, model_validator

from vemsolve.cases.values import (
    Bound,
    Count,
    Natural,
    NonNegative,
    Point,
    Positive,
    Scalar,
    ScalarCondition,
    Section,
    Share,
    Tensor,
    Text,
    Texts,
    Vector,
    VelocityCondition,
    Whole,
    levels,
)

VERSION = 1
MAX_ORDER = 10

Order = Annotated[int, Field(ge=1, le=MAX_ORDER), Whole]
Family = Literal[
    "squares", "distorted-squares", "triangles", "hexagons", "nonconvex", "composite", "voronoi"
]


class MeshSpec(Section):
    """A mesh file, or a family and its options."""

    file: Text | None = Field(default=None, description="A mesh file, relative to the case file.")
    family: Family | None = None
    size: Count | None = Field(
        default=None, description="Cells a side, for all families but voronoi."
    )
    cells: Count | None = Field(default=None, description="The number of Voronoi cells.")
    seed: Natural | None = None
    domain: str | None = Field(
        default=None, description="A built-in name, WKT, or a WKT or GeoJSON file."
    )
    spacing: Scalar | None = Field(default=None, description="The relative cell size, in x and y.")
    lloyd_steps: Natural | None = None
    boundaries: dict[str, Texts] = Field(default={}, description="Names for parts of the boundary.")

    @property
    def options(self) -> dict[str, Any]:
        return self.model_dump(exclude={"file", "family", "boundaries"}, exclude_none=True)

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

    estimator: Literal["balanced", "printed", "uniform"] | None = None
    fraction: Share | None = None
    steps: Natural | None = None
    max_unknowns: Count | None = None
    min_size: NonNegative | None = None
    tolerance: NonNegative | None = None


class Study(Section):
    """The orders and meshes that `vemsolve study` goes through."""

    order: Annotated[list[Order], levels(Order)] = Field(default=[], max_length=MAX_ORDER)
    size: Annotated[list[Count], levels(Count)] = Field(default=[], max_length=100)
    cells: Annotated[list[Count], levels(Count)] = Field(default=[], max_length=100)
    file: Annotated[list[Text], levels(Text)] = Field(default=[], max_length=100)


class Line(Section):
    """Equally spaced points at which every field is read."""

    start: Point = Field(alias="from")
    end: Point = Field(alias="to")
    points: Annotated[int, Field(ge=2, le=100_000), Whole] = 101


class Method(Section):
    stabilization: Literal["dofi-dofi", "diagonal"] | None = None


class ConvectionMethod(Method):
    supg_delta0: Positive | None = None
    supg_c_tau: Positive | None = None
    quadrature_tolerance: Positive | None = None


class IterativeMethod(Method):
    tolerance: Positive | None = None
    max_iterations: Count | None = None


class FlowMethod(IterativeMethod):
    tau: Positive | None = None
    grad_div: NonNegative | None = None
    pressure_projector: Literal["k-1", "k"] | None = None


class ElectrokineticMethod(FlowMethod):
    iteration: Literal["auto", "fixed-point", "newton"] | None = None


class ConvectionParameters(Section):
    diffusion: Scalar
    transport: Vector = (0.0, 0.0)
    reaction: Scalar = 0.0


class FlowParameters(Section):
    viscosity: Scalar
    density: Scalar = 0.0


class ElectrokineticParameters(FlowParameters):
    permittivity: Scalar
    alpha0: Scalar
    alpha1: Scalar
    electric_field: Vector


class BrinkmanParameters(Section):
    viscosity: Scalar = 1.0
    inverse_permeability: Tensor


class ControlParameters(BrinkmanParameters):
    regularization: Scalar
    lower: Bound | None = None
    upper: Bound | None = None
    target: Vector | None = None


class ScalarFields(Section):
    solution: Scalar | None = None


class Velocity(Section):
    velocity: Vector | None = None


class ElectrokineticSource(Velocity):
    potential: Scalar | None = None


class FlowFields(Velocity):
    pressure: Scalar | None = None


class ElectrokineticFields(FlowFields):
    potential: Scalar | None = None


class ControlFields(FlowFields):
    adjoint_velocity: Vector | None = None
    adjoint_pressure: Scalar | None = None
    control: Vector | None = None


class Boundary(Section):
    where: Texts = Field(description="all, a name, a condition in x and y, or a list of those.")


class ScalarBoundary(Boundary):
    solution: ScalarCondition


class FlowBoundary(Boundary):
    velocity: VelocityCondition


class ElectrokineticBoundary(Boundary):
    velocity: VelocityCondition | None = None
    potential: ScalarCondition | None = None


_Parameters = TypeVar("_Parameters", bound=Section)
_Method = TypeVar("_Method", bound=Section)
_Source = TypeVar("_Source", bound=Section)
_Exact = TypeVar("_Exact", bound=Section)
_Boundary = TypeVar("_Boundary", bound=Boundary)


class CaseFile(Section, Generic[_Parameters, _Method, _Source, _Exact, _Boundary]):
    version: Annotated[Literal[1], Whole] = Field(
        default=1, description="The version of the case format."
    )
    title: Text = ""
    problem: str
    order: Order = Field(default=2, description="The polynomial order k.")
    mesh: MeshSpec = Field(default_factory=MeshSpec)
    constants: dict[str, Scalar] = Field(
        default={}, max_length=500, description="Named expressions."
    )
    parameters: _Parameters
    method: _Method | None = None
    source: _Source | None = Field(default=None, description="Loads, by field.")
    exact: _Exact | None = Field(
        default=None, description="Gives loads, Dirichlet data and errors."
    )
    boundary: list[_Boundary] = Field(
        default=[], max_length=1000, description="A later entry wins."
    )
    probes: list[Point] = Field(default=[], description="Points at which every field is read.")
    lines: dict[str, Line] = Field(default={}, max_length=100)
    fluxes: dict[str, Texts] = Field(
        default={}, description="Boundaries whose volume flux is reported."
    )
    forces: dict[str, Texts] = Field(default={}, description="Boundaries whose force is reported.")
    adapt: Adapt | None = None
    study: Study | None = None


class ConvectionCase(
    CaseFile[ConvectionParameters, ConvectionMethod, ScalarFields, ScalarFields, ScalarBoundary]
):
    """-div(diffusion grad u) + transport . grad u + reaction u = f"""


class FlowCase(CaseFile[FlowParameters, FlowMethod, Velocity, FlowFields, FlowBoundary]):
    """-div(viscosity grad u) + density (u . grad) u + grad p = f, div u = 0"""


class ElectrokineticCase(
    CaseFile[
        ElectrokineticParameters,
        ElectrokineticMethod,
        ElectrokineticSource,
        ElectrokineticFields,
        ElectrokineticBoundary,
    ]
):
    """A flow coupled to the Poisson-Boltzmann equation for the potential."""


class BrinkmanCase(CaseFile[BrinkmanParameters, Method, Velocity, FlowFields, FlowBoundary]):
    """-div(viscosity grad u) + grad p + inverse_permeability u = f, div u = 0"""


class ControlCase(
    CaseFile[ControlParameters, IterativeMethod, Velocity, ControlFields, FlowBoundary]
):
    """Brinkman flow steered towards a target by a bounded force."""


AnyCaseFile = CaseFile[Any, Any, Any, Any, Any]

CASE_FILES: Mapping[str, type[AnyCaseFile]] = {
    "convection-diffusion": ConvectionCase,
    "navier-stokes": FlowCase,
    "stokes-poisson-boltzmann": ElectrokineticCase,
    "brinkman": BrinkmanCase,
    "brinkman-control": ControlCase,
}
