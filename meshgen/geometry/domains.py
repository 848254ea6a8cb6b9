"""Shapely polygons and lines: by name, as WKT or GeoJSON text, or from such a file."""

import json
import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from meshgen import limits
from meshgen.arrays import Floats
from vemcommon.errors import InputError, unknown
from vemcommon.files import blaming, read_text

Geometry = Any

SUFFIXES = (".wkt", ".geojson", ".json")
_MAX_BYTES = 64 * 1024**2


def _built_in(name: str) -> Geometry:
    square = shapely.box(0, 0, 1, 1)
    makers = {
        "square": lambda: square,
        "l-shape": lambda: square - shapely.box(0, 0, 0.5, 0.5),
        "slit": lambda: square - shapely.Polygon([(0.5, 0.5), (1, 0.499), (1, 0.501)]),
    }
    key = name.lower().replace("_", "-")
    if key not in makers:
        others = "WKT text", "a .wkt or .geojson file"
        raise unknown("domain", name[:80], [*makers, "disk", "annulus", *others])
    return makers[key]()


def _from_wkt(text: str, kind: str) -> Geometry:
    text = re.sub(r"(?m)#.*$", "", text).strip()
    text = re.sub(r"(?i)^SRID=\d+;", "", text)
    text = re.sub(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", text)
    # Checked first, since the parser follows nested collections until the stack overflows.
    if not re.match(rf"(?i)(MULTI)?{kind}\b", text):
        raise InputError(f"the shape must be a WKT {kind.upper()} or MULTI{kind.upper()}")
    try:
        return shapely.from_wkt(text)
    except (shapely.errors.ShapelyError, ValueError) as error:
        hint = ""
        if re.search(r"\d,\d+ +-?\d+,\d", text):
            hint = "; decimal commas must be points"
        raise InputError(f"cannot read the shape's WKT: {str(error)[:200]}{hint}") from None


def _from_geojson(item: Any, kind: str) -> Geometry:
    found = item["type"]
    if found == "Feature":
        return _from_geojson(item["geometry"], kind)
    if found in ("FeatureCollection", "GeometryCollection"):
        members = item["features" if found == "FeatureCollection" else "geometries"]
        return shapely.union_all([_CHECKS[kind](_from_geojson(own, kind)) for own in members])
    if found not in (kind, f"Multi{kind}"):
        raise InputError(f"the shape must be a {kind.lower()}, not a {str(found)[:40]}")
    return shapely.geometry.shape(item)


def _from_json(source: str | Mapping[str, Any], kind: str) -> Geometry:
    try:
        return _from_geojson(json.loads(source) if isinstance(source, str) else source, kind)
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
        raise InputError(f"cannot read the shape's GeoJSON: {error!r:.200}") from None


def _from_text(text: str, kind: str) -> Geometry:
    return (_from_json if text.lstrip().startswith("{") else _from_wkt)(text, kind)


def _coordinates(shape: Geometry, least: int) -> Floats:
    points = shapely.get_coordinates(shape)
    limits.whole_number("the number of the shape's points", len(points), least, limits.MAX_POINTS)
    if not (np.abs(points) <= limits.MAX_COORDINATE).all():
        raise InputError(
            f"the shape has a coordinate that is NaN or beyond {limits.MAX_COORDINATE:g}"
        )
    return np.asarray(points)


def _checked_line(shape: Geometry) -> Geometry:
    if shape.geom_type not in ("LineString", "LinearRing", "MultiLineString") or not shape.length:
        raise InputError(f"the shape must be a line with a length, not {shape.wkt[:40]}")
    _coordinates(shape, 2)
    return shapely.force_2d(shape)


def checked_polygon(shape: Geometry) -> Geometry:
    if shape.geom_type not in ("Polygon", "MultiPolygon") or shape.is_empty:
        raise InputError(f"the shape must be a polygon with an area, not {shape.wkt[:40]}")
    shape = shapely.force_2d(shape)
    points = _coordinates(shape, 3)
    extent = np.ptp(points, axis=0).max()
    too_thin = InputError("the shape, or a hole in it, is too small or too thin to mesh")
    try:
        # An outline sampled from 0 to 2π repeats its first point up to round-off.
        shape = shapely.remove_repeated_points(shape, 1e-10 * extent)
    except shapely.errors.ShapelyError:
        raise too_thin from None
    reason = shapely.is_valid_reason(shape)
    if not reason.startswith(("Valid", "Too few points")):
        raise InputError(
            f"the shape is not a valid polygon: {reason}. "
            "Outlines may not cross or run along each other, so give a slit a small width"
        )
    if (
        not shape.is_valid
        or extent < limits.MIN_EXTENT
        or shape.area < 1e-7 * extent * shape.length
    ):
        raise too_thin
    return shape


_CHECKS = {"Polygon": checked_polygon, "LineString": _checked_line}


def load_polygon(given: Geometry) -> Geometry:
    """A valid polygon or multipolygon."""
    return _load(given, "Polygon")


def load_line(given: Geometry) -> Geometry:
    """One line or several."""
    return _load(given, "LineString")


def _load(given: Geometry, kind: str) -> Geometry:
    checked = _CHECKS[kind]
    with np.errstate(all="ignore"):
        if isinstance(given, shapely.Geometry):
            return checked(given)
        if isinstance(given, Mapping):
            return checked(_from_json(given, kind))
        if not isinstance(given, str | os.PathLike):
            raise InputError(f"a shape is a name, text, a file or a mapping, not {given!r:.80}")
        name = os.fspath(given)
        if name.lower().endswith(SUFFIXES):
            text = read_text(given, _MAX_BYTES)
            with blaming(given):
                return checked(_from_text(text, kind))
        if kind == "Polygon" and not re.match(r"(?i)\s*(\{|SRID=|[a-z ]+\()", name):
            return _built_in(name)
        return checked(_from_text(name, kind))
