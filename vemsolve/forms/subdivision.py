"""Quadrature that finds thin layers in the data and resolves them.

Each patch is sampled on a grid that includes its rim, which is where a layer too thin for a
Gauss rule shows. The highest Legendre modes of the samples say in which direction to halve it.
"""

import logging
from collections.abc import Sequence
from functools import cache
from itertools import zip_longest

import numpy as np
from numpy.polynomial import legendre

from vemsolve.data import BoolArray, Data, FloatArray, IntArray, evaluate, is_constant
from vemsolve.forms.regions import Piece, Region
from vemsolve.spaces.batches import Batch
from vemsolve.spaces.quadrature import bilinear_shapes, lobatto, patch_jacobians
from vemsolve.spaces.space import Space

logger = logging.getLogger(__name__)

SAMPLES = 5
PATCHES_PER_CHUNK = 2048
MAX_PATCHES_PER_BATCH = 2**19
MAX_DEPTH = 40
# Samples keep this share of a patch's width from its rim, and no less than coordinates can
# resolve, so that a jump along an edge or a singular corner is not sampled.
INSET = 5e-10
# In units of that resolution: a narrower patch is not halved again.
NARROWEST = 64
# Patches wider than this share of the domain are searched in halves, so that no ridge hides
# between their samples. A cell in which that search finds nothing keeps its plain rule.
COARSEST = 1 / 100
# Times the tolerance: roughness is ignored below these shares of the data's integral over the
# cell, and of their typical size. The first ends the refinement at a true jump.
SHARE_OF_CELL, SHARE_OF_TYPICAL = 1e-3, 1e-4

# For each direction, the corner that lies across from each corner.
_ACROSS = ([1, 0, 3, 2], [3, 2, 1, 0])


def resolve_layers(
    space: Space, data: Sequence[Data], tolerance: float, noise: Sequence[float] = ()
) -> Region:
    """A region that covers the mesh with patches on which all the scalar data are smooth.

    `noise` gives, for the first of the data, the sizes below which they are mere round-off.
    """
    pairs = zip_longest(data, noise, fillvalue=0.0)
    varying = [(entry, level) for entry, level in pairs if not is_constant(entry)]
    if not varying:
        return [Piece(index) for index in range(len(space.batches))]
    data, levels = zip(*varying, strict=True)
    typical = sum(_typical_size(batch, data) for batch in space.batches) / space.mesh.area
    floor = np.maximum(SHARE_OF_TYPICAL * tolerance * np.asarray(typical), levels)[:, None]
    widest, resolution = COARSEST * space.mesh.diameter, space.mesh.resolution
    return [
        piece
        for index, batch in enumerate(space.batches)
        for piece in _subdivide(index, batch, data, tolerance, floor, widest, resolution)
    ]


def _sample(data: Sequence[Data], points: FloatArray, cells: IntArray) -> FloatArray:
    return np.stack([evaluate(entry, points[0], points[1], cells) for entry in data])


def _typical_size(batch: Batch, data: Sequence[Data]) -> FloatArray:
    inside = batch.patches[:, :, 0] @ np.full(4, 0.25) + batch.centroids
    return abs(_sample(data, inside, batch.cells)) @ batch.areas


@cache
def _probe() -> tuple[FloatArray, FloatArray, FloatArray]:
    """Shape functions at the samples, their weights, and the map to Legendre modes."""
    points, weights = lobatto(SAMPLES)
    modes = np.linalg.inv(legendre.legvander(2 * points - 1, SAMPLES - 1))
    return bilinear_shapes(points), np.outer(weights, weights).ravel(), np.kron(modes, modes)


def _roughness(patches: FloatArray, cells: IntArray, data: Sequence[Data]) -> FloatArray:
    """Mean size, variation and the two directions' highest modes: (4, data, patches)."""
    shapes, weights, to_modes = _probe()
    first, second = np.divmod(np.arange(SAMPLES**2), SAMPLES)
    groups = np.array([first + second > 0, first >= SAMPLES - 2, second >= SAMPLES - 2], float)
    chunks = []
    for start in range(0, patches.shape[1], PATCHES_PER_CHUNK):
        chunk = slice(start, start + PATCHES_PER_CHUNK)
        values = _sample(data, patches[:, chunk] @ shapes, cells[chunk, None])
        sums = groups @ abs(to_modes @ values.transpose(0, 2, 1))
        chunks.append(np.concatenate([(abs(values) @ weights)[None], sums.transpose(1, 0, 2)]))
    return np.concatenate(chunks, axis=2)


def _subdivide(
    index: int,
    batch: Batch,
    data: Sequence[Data],
    tolerance: float,
    floor: FloatArray,
    widest: float,
    resolution: float,
) -> Region:
    cells = len(batch.cells)
    patches = batch.patches
    rows = np.repeat(np.arange(cells), patches.shape[2])
    patches = patches.reshape(2, -1, 4)
    subdivided = np.zeros(cells, dtype=bool)
    settled_mass = np.zeros((len(floor), cells))
    kept_rows: list[IntArray] = []
    kept_patches = []
    for depth in range(MAX_DEPTH + 1):
        # With the patches last, (2, 4, patches), each step is one long vector operation.
        corners, jacobians = patches.swapaxes(1, 2).copy(), patch_jacobians(patches).T.copy()
        areas, widths = jacobians.mean(axis=0), _widths(corners)
        inside = _inset(corners, jacobians, np.clip(resolution / widths, INSET, 0.25))
        inside += batch.centroids.take(rows, axis=1)[:, None]
        size, variation, *tails = _roughness(inside.swapaxes(1, 2), batch.cells[rows], data)
        mass = settled_mass + [np.bincount(rows, part * areas, cells) for part in size]
        threshold = np.maximum(tolerance * variation, floor)
        negligible = SHARE_OF_CELL * tolerance * mass[:, rows]
        rough = np.array([(tail > threshold) & (tail * areas > negligible) for tail in tails])
        halve = rough.any(axis=1) & (widths > NARROWEST * resolution)
        subdivided[rows[halve[0] | halve[1]]] = True
        halve |= widths > widest
        split = halve[0] | halve[1]
        count = sum(map(len, kept_rows)) + len(rows) + 3 * split.sum()
        if split.any() and (depth == MAX_DEPTH or count > MAX_PATCHES_PER_BATCH):
            logger.warning("the data vary too finely for the quadrature to resolve on this mesh")
            split[:] = False
        if not (split.any() or subdivided.any()):
            return [Piece(index)]
        keep = ~split
        kept_rows.append(rows[keep])
        kept_patches.append(patches[:, keep])
        if not split.any():
            break
        settled_mass += [np.bincount(rows[keep], (part * areas)[keep], cells) for part in size]
        patches, parents = _halved(patches[:, split], halve[:, split])
        rows = rows[split][parents]

    rows, patches = np.concatenate(kept_rows), np.concatenate(kept_patches, axis=1)
    rows, patches = rows[subdivided[rows]], patches[:, subdivided[rows]]
    chunks = (slice(i, i + PATCHES_PER_CHUNK) for i in range(0, len(rows), PATCHES_PER_CHUNK))
    whole = [] if subdivided.all() else [Piece(index, np.flatnonzero(~subdivided))]
    return whole + [Piece(index, rows[part], patches=patches[:, part, None]) for part in chunks]


def _widths(corners: FloatArray) -> FloatArray:
    along_x, along_y = corners[:, [1, 2, 3, 0]] - corners
    squares = along_x**2 + along_y**2
    return np.sqrt(np.maximum(squares[:2], squares[2:]))


def _inset(corners: FloatArray, jacobians: FloatArray, shares: FloatArray) -> FloatArray:
    """The patches, drawn in from their rims by a share (2, patches) in each direction."""
    flat = jacobians <= 1e-6 * jacobians.max(axis=0)
    for share, across in zip(shares, _ACROSS, strict=True):
        corners = corners + share * (corners[:, across] - corners)
    if not flat.any():
        return corners
    # A repeated or straight corner has moved along the rim only.
    return corners + shares.max(axis=0) * flat * (corners.mean(axis=1, keepdims=True) - corners)


def _halved(patches: FloatArray, halve: BoolArray) -> tuple[FloatArray, IntArray]:
    """The patches cut in the marked directions, and the parent of each."""
    parents = np.arange(patches.shape[1])
    near_halves = np.array([[1, 0, 0, 1], [1, 1, 0, 0]], dtype=bool)
    for direction, across in enumerate(_ACROSS):
        cut = halve[direction, parents]
        whole = patches[:, cut]
        middle = (whole + whole[:, :, across]) / 2
        near = near_halves[direction]
        halves = [np.where(near, whole, middle), np.where(near, middle, whole)]
        patches = np.concatenate([patches[:, ~cut], *halves], axis=1)
        parents = np.concatenate([parents[~cut], parents[cut], parents[cut]])
    return patches, parents
