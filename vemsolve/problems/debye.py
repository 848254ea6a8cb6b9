"""The warning that a double layer is thinner than the cells that should hold it."""

import numpy as np

from meshgen.mesh import Mesh
from vemcommon.warning import warn
from vemsolve.data import Data, FloatArray, evaluate_at

# A cell is in a layer if the layer falls across it by both of these shares:
OF_THE_LAYER, OF_THE_POTENTIAL = 0.1, 0.02


def warn_of_thin_layers(
    mesh: Mesh, order: int, heights: FloatArray, lengths: FloatArray, span: float = 1.0
) -> None:
    """Warn where the charge changes across a cell that is many Debye lengths thick.

    Args:
        mesh: The mesh.
        order: That of the potential. A cell may be order^1.5 Debye lengths thick.
        heights: The layer's own potential in thermal voltages, 0 where the fluid is neutral: at
            each vertex, or at each corner (`mesh.indices`) if it jumps between cells.
        lengths: The local Debye length, likewise.
        span: The range of the whole potential in thermal voltages, if that is less than 1.
    """
    if len(heights) != len(mesh.indices):
        heights, lengths = heights[mesh.indices], lengths[mesh.indices]
    starts = mesh.offsets[:-1]
    falls = np.maximum.reduceat(heights, starts) - np.minimum.reduceat(heights, starts)
    least = max(OF_THE_LAYER * min(abs(heights).max(), 1), OF_THE_POTENTIAL * span, 1e-9)
    debye = np.minimum.reduceat(lengths, starts)
    thickness = _thickness(mesh, heights)
    excess = np.where(falls > least, thickness / (debye * order**1.5), 0)
    if excess.max() > 1:
        worst = excess.argmax()
        x, y = mesh.centroids[worst]
        warn(
            f"the Debye layer near ({x:.4g}, {y:.4g}) is {debye[worst]:.2g} thick, but the cell "
            f"there {thickness[worst]:.2g}, so its charge and its flow are not resolved: add "
            f"mesh.layers along the charged walls, with `first` about {debye[worst] / 4:.1g}"
        )


def inside_corners(data: Data, mesh: Mesh) -> FloatArray:
    """The values just inside each corner, since data may jump or be singular at a vertex."""
    points = 0.999 * mesh.vertices[mesh.indices] + 0.001 * mesh.centroids[mesh.corner_cells]
    return evaluate_at(data, points.T, mesh.corner_cells)


def _thickness(mesh: Mesh, values: FloatArray) -> FloatArray:
    """Each cell's extent along the gradient of values at its corners: its area over its shadow."""
    cells = mesh.corner_cells
    sides = mesh.vertices[mesh.indices[mesh.next_corner]] - mesh.vertices[mesh.indices]
    means = (values + values[mesh.next_corner]) / 2
    # By parts, this sum is the gradient turned by a right angle.
    level = np.array([np.bincount(cells, means * part) for part in sides.T])
    shadows = np.bincount(cells, abs((sides * level.T[cells]).sum(axis=1))) / 2
    return mesh.areas * np.hypot(*level) / np.where(shadows > 0, shadows, 1)
