"""What a notebook shows of a field: a small colour map and a table, drawn without matplotlib."""

from base64 import b64encode
from html import escape
from io import BytesIO
from typing import TYPE_CHECKING

import numpy as np

from meshgen.display import side_by_side, table
from vemsolve.data import FloatArray

if TYPE_CHECKING:
    from vemsolve.spaces.field import AnyField

_PIXELS = 280
_LEAST_PIXELS = 24
# From the least value to the greatest, evenly rising in lightness.
_COLOURS = np.array([(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37)])


def as_html(field: "AnyField") -> str:
    space = field.space
    facts = {
        "space": f"{space.kind}, order {space.order}",
        "unknowns": f"{space.size:,}",
        "cells": f"{field.mesh.n_cells:,}",
    }
    return side_by_side(colour_map(field), table(facts))


def colour_map(field: "AnyField", name: str = "") -> str:
    """A scalar, or a vector's length, with its range. A very slender domain is stretched."""
    pixels = _pixels(field)
    seen = np.append(pixels, _heights(field.vertex_values))
    seen = seen[np.isfinite(seen)]
    low, high = (seen.min(), seen.max()) if len(seen) else (np.nan, np.nan)
    spread = high - low if high - low > 1e-12 * max(abs(low), abs(high)) else np.inf
    stops = ",".join(f"rgb({r},{g},{b})" for r, g, b in _COLOURS)
    caption = f"|{name or 'u'}|" if field.shape else name
    return (
        f'<div><img src="data:image/png;base64,{_png((pixels - low) / spread)}">'
        f'<div style="height:8px;margin-top:4px;background:linear-gradient(90deg,{stops})"></div>'
        '<div style="display:flex;justify-content:space-between;gap:1em">'
        f"<span>{low:.4g}</span><b>{escape(caption)}</b><span>{high:.4g}</span></div></div>"
    )


def _heights(values: FloatArray) -> FloatArray:
    return np.hypot(*values) if values.ndim > 1 else values


def _pixels(field: "AnyField") -> FloatArray:
    """The heights at the centres of the picture's pixels; NaN outside the domain."""
    corner, extent = field.mesh.vertices.min(axis=0), np.ptp(field.mesh.vertices, axis=0)
    counts = (extent / extent.max() * _PIXELS).round().astype(int).clip(_LEAST_PIXELS)
    x, y = ((np.arange(count) + 0.5) / count for count in counts)
    points = corner + extent * np.stack(np.meshgrid(x, y[::-1]), axis=-1).reshape(-1, 2)
    cells = field.mesh.locate(points)
    heights = np.full(len(points), np.nan)
    heights[cells >= 0] = _heights(field.evaluate(cells[cells >= 0], points[cells >= 0]))
    return heights.reshape(len(y), len(x))


def _png(shares: FloatArray) -> str:
    from PIL import Image

    levels = np.linspace(0, 1, len(_COLOURS))
    channels = [np.interp(np.nan_to_num(shares), levels, channel) for channel in _COLOURS.T]
    image = np.stack([*channels, 255 * np.isfinite(shares)], axis=-1).astype(np.uint8)
    Image.fromarray(image).save(file := BytesIO(), "png")
    return b64encode(file.getvalue()).decode()
