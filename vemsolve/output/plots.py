"""Fields as colour maps and as surfaces."""

from collections.abc import Callable, Iterable
from typing import Any, cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from meshgen.mesh import Mesh
from vemsolve.data import FloatArray, evaluate
from vemsolve.errors import InputError
from vemsolve.output.sampling import Tessellation, sample
from vemsolve.output.streamlines import draw_streamlines
from vemsolve.output.surface import Surface, brightness, sliced, visible
from vemsolve.spaces.field import AnyField

Limits = tuple[float, float]

_MOST_SLENDER = 8
_MAP_RESOLUTION = 150
_SURFACE_RESOLUTION = 90
_STRIPS = 30
# Along x, y and the height of a surface; anything finer is below a pixel.
_GRAINS = (500, 500, 60)


def plot(
    field: AnyField,
    ax: Axes | None = None,
    *,
    streamlines: bool | None = None,
    label: str = "",
    limits: Limits | None = None,
    trim: float = 0.0,
    cmap: str | None = None,
    colorbar: bool = True,
) -> Axes:
    """Colour the domain by a scalar field, or by a vector field's length with streamlines.

    Args:
        field: What to draw.
        ax: A matplotlib axis to draw on; by default that of a new figure.
        streamlines: Whether a vector field gets them, as it does by default. One that has sources
            gets arrows instead.
        label: The text beside the colour bar.
        limits: The values at the ends of the colours; by default the field's range.
        trim: The share of the area that may lie beyond each end of the colours, so that a
            singular corner does not take up most of them.
        cmap: The name of a matplotlib colour map.
        colorbar: Whether to add the colour bar.

    Returns:
        The axis.

    Raises:
        InputError: Streamlines are asked of a scalar field.
    """
    if ax is None:
        ax = pyplot_axes()
    if streamlines and not field.shape:
        raise InputError("only a vector field has streamlines")
    mesh = field.mesh
    samples = sample(mesh, _MAP_RESOLUTION)
    values = _heights(field, samples)
    low, high = limits or _range(_trimmed(values, samples, mesh, trim), bool(field.shape))
    # The stubs of this method mistake its first argument.
    colors = cast(Any, ax).tripcolor(
        Triangulation(samples.points[:, 0], samples.points[:, 1], samples.triangles),
        values,
        shading="gouraud",
        cmap=cmap or "viridis",
        norm=Normalize(low, high),
        rasterized=True,
        in_layout=False,  # measuring it would make a path of every triangle
    )
    if field.shape and streamlines is not False:
        draw_streamlines(field, ax)
    outline = list(mesh.vertices[mesh.edges[mesh.boundary_edges]])
    ax.add_collection(
        LineCollection(outline, color="0.1", linewidth=0.6, capstyle="round", clip_on=False)
    )
    (left, bottom), (right, top) = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
    ax.set(
        xlim=(left, right),
        ylim=(bottom, top),
        aspect=displayed_shape(mesh) * (right - left) / (top - bottom),
    )
    if colorbar:
        margin = 0.02 * (high - low)
        beyond = int(values.min() < low - margin) + 2 * int(values.max() > high + margin)
        _add_colorbar(
            ax, displayed_shape(mesh), colors, label, ("neither", "min", "max", "both")[beyond]
        )
    return ax


def pyplot_axes() -> Axes:
    """The axes of a new figure that a notebook or `plt.show` will show."""
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


def color_limits(fields: Iterable[AnyField], trim: float = 0.0) -> Limits:
    """The `limits` that suit all these fields on one mesh."""
    samples, ends = None, []
    for field in fields:
        samples = samples or sample(field.mesh, _MAP_RESOLUTION)
        values = _trimmed(_heights(field, samples), samples, field.mesh, trim)
        ends += [values.min(), values.max()]
    return _range(np.array(ends), bool(field.shape))


def displayed_shape(mesh: Mesh) -> float:
    """Height over width of the picture. Only a very slender domain is stretched."""
    width, height = np.ptp(mesh.vertices, axis=0)
    return float(np.clip(height / width, 1 / _MOST_SLENDER, _MOST_SLENDER))


def _add_colorbar(ax: Axes, shape: float, colors: Any, label: str, extend: str) -> None:
    """A bar as long as the side of the picture that it stands by, whatever the layout."""
    if shape < 0.45:
        bar, orientation = ax.inset_axes((0.2, -0.11 / shape, 0.6, 0.025 / shape)), "horizontal"
    else:
        scale = max(shape, 1.0)
        bar, orientation = ax.inset_axes((1 + 0.04 * scale, 0, 0.045 * scale, 1)), "vertical"
    ax.figure.colorbar(colors, cax=bar, label=label, extend=extend, orientation=orientation)


def _heights(field: AnyField | Callable[..., Any], samples: Tessellation) -> FloatArray:
    if isinstance(field, AnyField):
        values = field.evaluate(samples.cells, samples.points)
    else:
        values = evaluate(field, *samples.points.T)
    return np.hypot(*values) if values.ndim > 1 else values


def _trimmed(values: FloatArray, samples: Tessellation, mesh: Mesh, share: float) -> FloatArray:
    if not share:
        return values
    weights = (mesh.areas / np.bincount(samples.cells))[samples.cells]
    bulk = np.quantile(values, [share, 1 - share], weights=weights, method="inverted_cdf")
    extremes = np.array([values.min(), values.max()])
    return np.where(np.abs(extremes - bulk) > 0.5 * np.ptp(bulk), bulk, extremes)


def _range(values: FloatArray, from_zero: bool = False) -> Limits:
    finite = values[np.isfinite(values)]
    low, high = 0.0 if from_zero else float(finite.min()), float(finite.max())
    # A constant field should look constant, not like its rounding errors.
    if high - low <= 1e-9 * abs(high):
        spread = 0.1 * abs(high) or 1.0
        return 0.0 if from_zero else low - spread, high + spread
    return low, high


def plot_surface(
    field: AnyField | Callable[..., Any],
    ax: Any,
    mesh: Mesh | None = None,
    *,
    limits: Limits | None = None,
    view: tuple[float, float] = (28, -125),
    cmap: str = "viridis",
) -> None:
    """The graph of a field, or of a function over `mesh`, on 3D axes.

    `view` is the elevation and the azimuth in degrees.
    """
    mesh = field.mesh if isinstance(field, AnyField) else mesh
    if mesh is None:
        raise InputError("a function needs a mesh to be drawn over")
    samples = sample(mesh, _SURFACE_RESOLUTION)
    heights = _heights(field, samples)
    low, high = limits or _range(heights)
    start, size = np.append(mesh.vertices.min(axis=0), low), np.ptp(mesh.vertices, axis=0)
    box = np.append(size / size.max(), 0.7)
    size = np.append(size, high - low)
    points = np.column_stack([samples.points, np.where(np.isfinite(heights), heights, np.nan)])
    triangles = samples.triangles[np.isfinite(heights)[samples.triangles].all(axis=1)]
    extent = np.append(size[:2], max(high - low, np.ptp(_range(heights))))
    triangles = visible(points, triangles, extent / _GRAINS)
    points, triangles = sliced(points, triangles, extent[2] / _STRIPS)
    colors = colormaps[cmap]((points[:, 2] - low) / (high - low))[triangles]
    colors[..., :3] *= brightness(((points - start) / size * box)[triangles], view[1])[
        :, None, None
    ]
    ax.add_collection(Surface(points, triangles, colors), autolim=False)
    for axis, name, first, length in zip(
        (ax.xaxis, ax.yaxis, ax.zaxis), "xyz", start, size, strict=True
    ):
        ax.set(**{f"{name}lim": (first, first + length)})
        axis.set_major_locator(
            MaxNLocator(4, steps=[1, 2, 5, 10], prune="lower" if name == "y" else None)
        )
        axis.set_pane_color((1, 1, 1, 0))
    ax.set_box_aspect(box, zoom=0.92)
    ax.view_init(*view)
    ax.tick_params(pad=0)
    ax.set_xlabel("$x$", labelpad=-2)
    ax.set_ylabel("$y$", labelpad=-2)
