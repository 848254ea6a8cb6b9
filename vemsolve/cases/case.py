"""A case: a checked case file whose expressions have become functions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vemcommon.expression.tree import Node
from vemsolve.cases.document import Places
from vemsolve.cases.regions import Region
from vemsolve.cases.schema import MeshSpec, Study
from vemsolve.data import Data, Exact

Point = tuple[float, float]


@dataclass(frozen=True)
class BoundaryEntry:
    field: str
    region: Region
    kind: str  # "value", "flux", "slip" or "outflow"
    data: Data = 0.0


@dataclass(frozen=True)
class Segment:
    start: Point
    end: Point
    points: int


@dataclass(frozen=True, kw_only=True)
class Case:
    """What `load_case` returns. `source` and `parameters` include what `exact` implies."""

    problem: str
    title: str
    order: int
    mesh: MeshSpec
    parameters: Mapping[str, Data] = field(repr=False)
    method: Mapping[str, Any] = field(repr=False)
    source: Mapping[str, Data] = field(repr=False)
    exact: Mapping[str, Exact] = field(repr=False)
    boundary: tuple[BoundaryEntry, ...] = field(repr=False)
    probes: tuple[Point, ...] = field(repr=False)
    lines: Mapping[str, Segment] = field(repr=False)
    fluxes: Mapping[str, Region] = field(repr=False)
    forces: Mapping[str, Region] = field(repr=False)
    adapt: Mapping[str, Any] | None = field(repr=False)
    study: Study | None = field(repr=False)
    names: Mapping[str, Node] = field(repr=False)
    places: Places = field(repr=False)
    folder: Path = field(repr=False)
    # The file's values with overrides merged in; stored with results as their provenance.
    content: Mapping[str, Any] = field(repr=False)
