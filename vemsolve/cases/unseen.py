"""Warnings of coefficients and sources with a feature that is thinner than the cells."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from meshgen.mesh import Mesh
from vemcommon.expression import Expression
from vemcommon.expression.switches import Switch, switches
from vemcommon.warning import warn
from vemsolve.data import BoolArray, Data, FloatArray, at_time, bound_to, evaluate_at
from vemsolve.regional import ByRegion

MAX_SWITCHES, MAX_CROSSED = 200, 40
MAX_STARTS = 5000
# A smooth step counts as a jump if it is narrower than this share of its cell.
STEEP = 0.1
# The data must change by this share of their size.
NOTABLE = 0.1
# In diameters of the cell: how far behind a jump the data are read, and how far off a thicker
# part may lie of which a thin one is merely the tip.
DEPTHS, TIP = (0.03, 0.1, 0.25), 2.0


def check_seen(
    name: str, data: Any, mesh: Mesh, t: float, remedy: str, seen: BoolArray | None = None
) -> None:
    """Warn of a part of the data, bounded by jumps or steep steps, that slips between the
    quadrature points. `seen` marks cells whose quadrature has adapted to the data."""
    roots = [node for expression in _expressions(data) for node in expression.components]
    found = [switch for switch, _ in zip(switches(roots, t), range(MAX_SWITCHES), strict=False)]
    if not found:
        return
    values = bound_to(at_time(data, t), mesh)
    curves = _curves(found, mesh)
    crossings = (_crossings(*pair, values, mesh) for pair in zip(found, curves, strict=True))
    points, thin = map(np.hstack, zip(*crossings, strict=True))
    if not thin.any():
        return
    suspects, cells = points[:, thin], mesh.locate(points[:, thin].T)
    alone = np.ones(len(cells), dtype=bool) if seen is None else ~seen[cells]
    if not thin.all():
        from scipy.spatial import KDTree  # slow to import

        alone &= KDTree(points[:, ~thin].T).query(suspects.T)[0] > TIP * mesh.diameters[cells]
    if alone.any():
        (x, y), size = suspects[:, alone.argmax()], mesh.diameters[cells[alone.argmax()]]
        warn(
            f"{name} has a feature near ({x:.4g}, {y:.4g}) that is far thinner than the cells "
            f"there ({size:.2g}), so the solve sees it in part or not at all: {remedy}"
        )


def _expressions(data: Any) -> Iterator[Expression]:
    if isinstance(data, Expression):
        yield data
    elif isinstance(data, ByRegion):
        yield from _expressions((data.regions, data.default))
    elif isinstance(data, Mapping | tuple | list):
        for entry in data.values() if isinstance(data, Mapping) else data:
            yield from _expressions(entry)


def _slack(mesh: Mesh) -> float:
    return 1e-9 * mesh.diameter + 4 * mesh.resolution


def _one_a_cell(points: FloatArray, mesh: Mesh) -> FloatArray:
    return points[:, np.unique(mesh.locate(points.T), return_index=True)[1]]


def _curves(found: list[Switch], mesh: Mesh) -> list[FloatArray]:
    """Points (2, n) on each switch's curve, and just beside its crossings with the others,
    which are all that a small box has."""
    slack, starts = _slack(mesh), mesh.centroids[:: 1 + mesh.n_cells // MAX_STARTS].T
    curves = [_one_a_cell(switch.find(starts, slack), mesh) for switch in found]
    if not 1 < len(found) <= MAX_CROSSED:
        return curves
    beside, tangents = [], []
    for switch, curve in zip(found, curves, strict=True):
        some = curve[:, :: 1 + curve.shape[1] // 50]
        with np.errstate(all="ignore"):
            normals = switch.slope(some) / np.hypot(*switch.slope(some))
        beside += [some + sign * 1000 * slack * normals for sign in (-1, 1)]
        tangents += [np.array([-normals[1], normals[0]])] * 2
    starts, along = np.hstack(beside), np.hstack(tangents)
    pairs = zip(found, curves, strict=True)
    return [np.hstack([curve, switch.find(starts, slack, along)]) for switch, curve in pairs]


def _crossings(
    switch: Switch, points: FloatArray, data: Data, mesh: Mesh
) -> tuple[FloatArray, BoolArray]:
    """Those of the points at which the data jump, and whether they soon jump back."""
    slack = _slack(mesh)
    cells = mesh.locate(points.T)
    points, sizes = points[:, cells >= 0], mesh.diameters[cells[cells >= 0]]
    with np.errstate(all="ignore"):
        slopes = switch.slope(points)
        widths = np.full(len(sizes), 100 * slack) if switch.jumps else 1 / np.hypot(*slopes)
        normals = slopes / np.hypot(*slopes)
    steep = (widths < STEEP * sizes) & np.isfinite(normals).all(axis=0)
    points, normals, widths, sizes = (a[..., steep] for a in (points, normals, widths, sizes))

    def read(distances: FloatArray) -> tuple[FloatArray, FloatArray]:
        at = points + distances * normals
        own = mesh.locate(at.T)
        values = np.full((4, len(own)), np.nan)
        if (inside := own >= 0).any():
            with np.errstate(all="ignore"):
                found = evaluate_at(data, at[:, inside], own[inside]).reshape(-1, inside.sum())
            values[:, inside] = np.resize(found, (4, inside.sum()))
        return values, own

    (behind, here), (ahead, there) = read(-widths), read(widths)
    # A step whose far side lies outside the domain is a layer on the wall.
    behind, ahead = (
        np.where(here < 0, read(0 * widths)[0], behind),
        np.nan_to_num(ahead, nan=np.inf),
    )
    size = np.maximum(abs(ahead), abs(behind)).max(axis=0)
    counts = (abs(ahead - behind).max(axis=0) > NOTABLE * size) & (there >= 0)
    if switch.jumps:
        counts &= here >= 0
    thin = np.zeros(len(sizes), dtype=bool)
    for sign, own, other in ((1, ahead, behind), (-1, behind, ahead)):
        for depth in DEPTHS:
            deeper, cells = read(sign * (widths + depth * sizes))
            returned = abs(deeper - other).max(axis=0) < abs(deeper - own).max(axis=0)
            thin |= returned | (cells < 0)
    # Along edges a jump is seen exactly, however thin its cells are.
    counts &= ~(thin & (here != there) & switch.jumps)
    return points[:, counts], thin[counts]
