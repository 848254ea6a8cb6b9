"""What a notebook shows of a mesh: a small SVG picture and a table."""

from html import escape

import numpy as np

from meshgen.arrays import Floats, Ints
from meshgen.geometry.features import features
from meshgen.geometry.polygons import Polygons

_PIXELS = 320
# Beyond this many edges the picture would be black, so it shows only outlines.
_MOST_EDGES = 15_000
_MOST_NAMES = 20
_FILLS = ("#8dd3c7", "#ffffb3", "#bebada", "#fb8072", "#80b1d3", "#fdb462", "#b3de69", "#fccde5")


def as_html(mesh: Polygons) -> str:
    low, high = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
    facts = {
        "cells": f"{mesh.n_cells:,}",
        "vertices": f"{mesh.n_vertices:,}",
        "x": f"{low[0]:.8g} to {high[0]:.8g}",
        "y": f"{low[1]:.8g} to {high[1]:.8g}",
        "cell diameters": f"{mesh.diameters.min():.3g} to {mesh.h:.3g}",
        "boundaries": _listed(list(mesh.boundaries)),
        "regions": _listed(list(mesh.regions)),
        "cell data": _listed(list(mesh.cell_data)),
    }
    pixels = (mesh.vertices - [low[0], high[1]]) * [1, -1] * (_PIXELS / (high - low).max()) + 2
    return side_by_side(_svg(mesh, pixels), table(facts))


def table(facts: dict[str, str]) -> str:
    rows = (f"<tr><th>{escape(k)}</th><td>{escape(v)}</td></tr>" for k, v in facts.items() if v)
    return f"<table>{''.join(rows)}</table>"


def side_by_side(*parts: str) -> str:
    style = "display:flex;flex-wrap:wrap;align-items:flex-start;gap:1em"
    return f'<div style="{style}">{"".join(parts)}</div>'


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMES]) + (", …" if len(names) > _MOST_NAMES else "")


def _svg(mesh: Polygons, pixels: Floats) -> str:
    def trace(vertices: Ints) -> str:
        return "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in pixels[vertices].tolist())

    paths, outlines = [], mesh.edges[features(mesh).edges]
    if mesh.n_edges <= _MOST_EDGES:
        for number, cells in enumerate(mesh.regions.values()):
            shapes = "".join(trace(mesh.cell(cell)) for cell in cells)
            paths.append(f'<path d="{shapes}" fill="{_FILLS[number % len(_FILLS)]}"/>')
        lines = "".join(map(trace, mesh.edges))
        paths.append(f'<path d="{lines}" stroke="#555" stroke-width="0.4"/>')
    lines = "".join(map(trace, outlines[:: len(outlines) // _MOST_EDGES + 1]))
    paths.append(f'<path d="{lines}" stroke="#000"/>')
    width, height = np.ceil(pixels.max(axis=0) + 2).astype(int)
    return f'<svg width="{width}" height="{height}" style="background:#fff">{"".join(paths)}</svg>'
