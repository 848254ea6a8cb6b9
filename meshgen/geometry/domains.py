"""Domains: shapely polygons, by name, as WKT or GeoJSON text, or from such a file."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from meshgen import limits
from vemcommon.errors import InputError, unknown
from vemcommon.files import blaming, read_text

Geometry = Any

SUFFIXES = (".wkt", ".geojson", ".json")
_CIRCLE_SIDES = 256
_MAX_BYTES = 64 * 1024**2
_MAX_POINTS = 500_000


def _circle(radius: float, sides: int) -> Geometry:
    return shapely.Point(0, 0).buffer(radius, quad_segs=sides // 4)


def _built_in(name: str, cells: int | None) -> Geometry:
    # Few cells get a coarser circle, so that its edges do not become tiny beside them.
    sides = _CIRCLE_SIDES if cells is None else 4 * max(4, round(np.sqrt(cells)))
    square = shapely.box(0, 0, 1, 1)
    makers = {
        "square": lambda: square,
        "l-shape": lambda: square - shapely.box(0, 0, 0.5, 0.5),
        "slit": lambda: square - shapely.Polygon([(0.5, 0.5), (1, 0.499), (1, 0.501)]),
        "disk": lambda: _circle(1, sides),
        "annulus": lambda: _circle(1, sides) - _circle(0.5, sides // 2),
    }
    key = name.lower().replace("_", "-")
    if key not in makers:
        raise unknown("domain", name[:80], [*makers, "WKT text", "a .wkt or .geojson file"])
    return makers[key]()


def _from_wkt(text: str) -> Geometry:
    text = re.sub(r"(?m)#.*$", "", text).strip()
    text = re.sub(r"(?i)^SRID=\d+;", "", text)
    text = re.sub(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", text)
    # Checked first, since the parser follows nested collections until the stack overflows.
    if not re.match(r"(?i)(MULTI)?POLYGON\b", text):
        raise InputError("the domain must be a WKT POLYGON or MULTIPOLYGON")
    try:
        return shapely.from_wkt(text)
    except (shapely.errors.ShapelyError, ValueError) as error:
        hint = ""
        if re.search(r"\d,\d+ +-?\d+,\d", text):
            hint = "; decimal commas must be points"
        raise InputError(f"cannot read the domain's WKT: {str(error)[:200]}{hint}") from None


def _from_geojson(item: Any) -> Geometry:
    kind = item["type"]
    if kind == "Feature":
        return _from_geojson(item["geometry"])
    if kind in ("FeatureCollection", "GeometryCollection"):
        members = item["features" if kind == "FeatureCollection" else "geometries"]
        return shapely.union_all([_checked(_from_geojson(member)) for member in members])
    if kind not in ("Polygon", "MultiPolygon"):
        raise InputError(f"the domain must be a polygon, not a {str(kind)[:40]}")
    return shapely.geometry.shape(item)


def _from_json(source: str | Mapping[str, Any]) -> Geometry:
    try:
        return _from_geojson(json.loads(source) if isinstance(source, str) else source)
    except InputError:
        raise
    except (
        ArithmeticError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(f"cannot read the domain's GeoJSON: {error!r:.200}") from None


def _from_text(text: str) -> Geometry:
    return _from_json(text) if text.lstrip().startswith("{") else _from_wkt(text)


def _checked(shape: Geometry) -> Geometry:
    if shape.geom_type not in ("Polygon", "MultiPolygon") or shape.is_empty:
        raise InputError(f"the domain must be a polygon with an area, not {shape.wkt[:40]}")
    shape = shapely.force_2d(shape)
    points = shapely.get_coordinates(shape)
    limits.whole_number("the number of the domain's points", len(points), 3, _MAX_POINTS)
    if not (np.abs(points) <= limits.MAX_COORDINATE).all():
        raise InputError(
            f"the domain has a coordinate that is NaN or beyond {limits.MAX_COORDINATE:g}"
        )
    extent = np.ptp(points, axis=0).max()
    too_thin = InputError("the domain, or a hole in it, is too small or too thin to mesh")
    try:
        # An outline sampled from 0 to 2π repeats its first point up to round-off.
        shape = shapely.remove_repeated_points(shape, 1e-10 * extent)
    except shapely.errors.ShapelyError:
        raise too_thin from None
    reason = shapely.is_valid_reason(shape)
    if not reason.startswith(("Valid", "Too few points")):
        raise InputError(
            f"the domain is not a valid polygon: {reason}. "
            "Outlines may not cross or run along each other, so give a slit a small width"
        )
    if (
        not shape.is_valid
        or extent < limits.MIN_EXTENT
        or shape.area < 1e-7 * extent * shape.length
    ):
        raise too_thin
    return shape


def load_domain(domain: Geometry, cells: int | None = None) -> Geometry:
    """A valid polygon or multipolygon. Built-in circles are sampled to suit `cells`."""
    with np.errstate(all="ignore"):
        if isinstance(domain, shapely.Geometry):
            return _checked(domain)
        if isinstance(domain, Mapping):
            return _checked(_from_json(domain))
        if isinstance(domain, str) and re.match(r"(?i)\s*(\{|SRID=|[a-z ]+\()", domain):
            is_file = domain.lower().endswith(SUFFIXES)
            if not is_file:
                return _checked(_from_text(domain))
        if not isinstance(domain, str | os.PathLike):
            raise InputError(f"a domain is a name, text, a file or a polygon, not {domain!r:.80}")
        if Path(domain).suffix.lower() not in SUFFIXES:
            return _built_in(os.fspath(domain), cells)
        text = read_text(domain, _MAX_BYTES)
        with blaming(domain):
            return _checked(_from_text(text))
