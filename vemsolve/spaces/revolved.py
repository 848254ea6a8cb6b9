"""What axial symmetry changes in a continuous element."""

from dataclasses import replace

import numpy as np

from vemsolve.spaces.batches import Batch
from vemsolve.spaces.edges import side_points
from vemsolve.spaces.elements.base import Element, Projectors, rim_table
from vemsolve.spaces.polynomials import radial_gram
from vemsolve.spaces.quadrature import gauss


def revolved(element: Element, batch: Batch, local: Projectors) -> Projectors:
    """The gradient projected with the weight x, so that polynomials stay exact about an axis.

    By parts, ∫ x q ∇(v − Π⁰v) is ∮ x q (v − Π⁰v) n, since x q has degree k.
    """
    lower, count = local.basis.truncated(element.order - 1), element.order + 1
    fractions = gauss(count)[0]
    points = side_points(batch, fractions)
    radii = 1 + points[0] / batch.centroids[0, :, None]
    projected = local.basis.at(points).swapaxes(1, 2)[:, None] @ local.l2
    rest = element.side_traces(batch, fractions) - projected
    weights = rim_table(batch, lower, count) * radii[:, None, None]
    lift = np.linalg.inv(radial_gram(batch, lower))[:, None] @ weights
    own = local.basis.derivatives[:, None] @ local.l2[:, :, None]
    return replace(local, gradient=own + lift[:, None] @ rest[:, :, None])
