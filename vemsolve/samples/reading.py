"""From a file of samples to a function of x and y."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from meshgen import Mesh
from meshgen.limits import MAX_COORDINATE
from vemcommon.csvfile import parse_table
from vemcommon.errors import InputError, unknown
from vemcommon.files import PathLike, blaming, decode, read_bytes
from vemcommon.warning import warn
from vemsolve.data import FloatArray
from vemsolve.samples.interpolants import Grid, Scattered
from vemsolve.samples.netcdf import is_netcdf, read_netcdf

MAX_CSV_BYTES = 256 * 1024**2
MAX_SCATTERED = 2_000_000
_CHUNK = 65_536
_NO_DATA = -9999  # what GIS programs write where they have no value

Interpolation = Literal["linear", "nearest"]


@dataclass(frozen=True, eq=False)
class Samples:
    """A function of x and y that interpolates the samples of a file. `read_samples` makes one.

    Attributes:
        source: the file's name.
        interpolation: "linear" or "nearest".
        bounds: the least x and y and the largest x and y of the samples.
    """

    source: str
    interpolation: Interpolation
    bounds: tuple[float, ...]
    _interpolant: Grid | Scattered = field(repr=False)
    _skipped: FloatArray = field(repr=False)  # scattered points that have no value

    def __call__(self, x: ArrayLike, y: ArrayLike) -> FloatArray:
        """The values at points.

        Args:
            x: the first coordinates, in an array of any shape.
            y: the second coordinates, which broadcast against `x`.

        Returns:
            An array of the points' shape.

        Raises:
            InputError: if the samples do not cover a point. Nothing is extrapolated.
        """
        xs, ys = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        shape, xs, ys = xs.shape, xs.ravel(), ys.ravel()
        values = np.empty(len(xs))
        with np.errstate(invalid="ignore", over="ignore"):
            for start in range(0, len(xs), _CHUNK):
                part = slice(start, start + _CHUNK)
                values[part] = self._interpolant(xs[part], ys[part])
        if (lacking := np.isnan(values)).any():
            raise self._uncovered(xs[lacking][0], ys[lacking][0])
        return values.reshape(shape)

    def require_cover(self, mesh: Mesh) -> None:
        """Make sure that the whole mesh has values, and warn of missing ones that are bridged.

        Args:
            mesh: the mesh on which the samples will serve.

        Raises:
            InputError: if the mesh leaves the samples, by more than round-off, or meets a gap
                in their grid.
        """
        self(*mesh.vertices.T)
        if (gap := self._interpolant.gap_within(mesh)) is not None:
            raise self._uncovered(*gap)
        if len(self._skipped) and len(bridged := self._skipped[mesh.locate(self._skipped) >= 0]):
            warn(
                f"{self.source} has no value at {len(bridged):,} of its points in the domain, such "
                f"as {_point(*bridged[0])}, so their neighbours stand in; fill in the values, or "
                "delete the rows"
            )

    def _uncovered(self, x: float, y: float) -> InputError:
        x0, y0, x1, y1 = self.bounds
        if not (x0 <= x <= x1 and y0 <= y <= y1):
            cause = f"they span only x = {x0:.10g} to {x1:.10g} and y = {y0:.10g} to {y1:.10g}"
        elif isinstance(self._interpolant, Grid):
            cause = "the grid's values are missing there"
        else:
            cause = "it lies outside their convex hull"
        further = ", or use `interpolation: nearest`, which reaches a little beyond them"
        return InputError(
            f"the samples in {self.source} do not cover the domain at {_point(x, y)}: {cause}. "
            f"Check the units and add samples{further if self.interpolation == 'linear' else ''}"
        )


def _point(x: float, y: float) -> str:
    return f"x = {x:.10g}, y = {y:.10g}"


def read_samples(
    path: PathLike, interpolation: Interpolation = "linear", variable: str | None = None
) -> Samples:
    """Read measured or computed values as a function of x and y.

    Args:
        path: a CSV file with the columns x, y and value, on a grid or scattered, or a netCDF file.
        interpolation: "linear", which is bilinear on a grid, or "nearest".
        variable: the column or netCDF variable that holds the values. By default it is `value`,
            or the only one besides the coordinates.

    Returns:
        A function that serves wherever data do.

    Raises:
        InputError: if the file is unreadable, ambiguous or too large, or its samples contradict
            each other or span no area.
    """
    data = read_bytes(path)
    with blaming(path):
        return samples_from_bytes(data, str(path), interpolation, variable)


def samples_from_bytes(
    data: bytes, source: str, interpolation: Interpolation = "linear", variable: str | None = None
) -> Samples:
    if interpolation not in ("linear", "nearest"):
        raise unknown("interpolation", interpolation, ["linear", "nearest"])
    nearest, skipped = interpolation == "nearest", np.empty((0, 2))
    lines: Sequence[int] = ()
    if is_netcdf(data):
        x, y, values = read_netcdf(data, variable)
    else:
        (x, y, values), lines = _read_csv(data, variable)
    if np.isnan(values).all():
        raise InputError("every value is missing")
    if (values == _NO_DATA).any():
        warn(
            f"{source} has the value {_NO_DATA}, which is taken as a number; if it stands for no "
            "data, leave the entry empty in CSV, or declare it as _FillValue in netCDF"
        )
    interpolant: Grid | Scattered
    if x.shape == values.shape:
        known = ~np.isnan(values)
        skipped = np.column_stack([x[~known], y[~known]])
        x, y, values = x[known], y[known], values[known]
        _check_coordinates(x, y)
        interpolant = _of_points(x, y, values, np.array(lines)[known] if lines else (), nearest)
    else:
        _check_coordinates(x, y)
        interpolant = _of_axes(x, y, values, nearest)
    bounds = tuple(map(float, (x.min(), y.min(), x.max(), y.max())))
    return Samples(source, interpolation, bounds, interpolant, skipped)


def _read_csv(data: bytes, variable: str | None) -> tuple[FloatArray, list[int]]:
    if len(data) > MAX_CSV_BYTES:
        raise InputError(f"a CSV file may have {MAX_CSV_BYTES:,} bytes; save the samples as netCDF")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a workbook or an archive; save the sheet as CSV")
    name = variable or "value"
    sheet = parse_table(decode(data), ["x", "y"], [name])
    others = [column for column in sheet.columns if column not in ("x", "y", "")]
    if name not in sheet.columns:
        if variable is not None:
            raise unknown("column", variable, others)
        if len(others) != 1:
            raise InputError(
                "the column `value` is missing; add it, or give the `variable` to read; "
                f"the file also has: {', '.join(others)[:200] or 'nothing'}"
            )
        name = others[0]
    numbers = sheet.numbers(["x", "y", name])
    faulty = ~np.isfinite(numbers).all(axis=0) & ~np.isnan(numbers[2])
    if faulty.any():
        row = int(np.argmax(faulty))
        column = ["x", "y", name][int(np.argmin(np.isfinite(numbers[:, row])))]
        raise InputError(
            f"line {sheet.lines[row]}, column {column}: expected a finite number, but found "
            f"{sheet.columns[column][row][:40]!r}; mend or delete the row"
        )
    return numbers, sheet.lines


def _check_coordinates(x: FloatArray, y: FloatArray) -> None:
    if not all((np.abs(axis) <= MAX_COORDINATE).all() for axis in (x, y)):
        raise InputError(f"a coordinate is missing or beyond the limit of {MAX_COORDINATE:g}")


def _of_axes(x: FloatArray, y: FloatArray, values: FloatArray, nearest: bool) -> Grid:
    (xs, i), (ys, j) = (np.unique(axis, return_index=True) for axis in (x, y))
    if (len(xs), len(ys)) != values.shape:
        raise InputError(
            f"the axis {'x' if len(xs) < len(x) else 'y'} repeats a coordinate; "
            "survey coordinates need double precision"
        )
    return Grid(xs, ys, values[np.ix_(i, j)], nearest)


def _of_points(
    x: FloatArray, y: FloatArray, values: FloatArray, lines: ArrayLike, nearest: bool
) -> Grid | Scattered:
    """A grid if the points fill one, in whatever order they come."""
    (xs, i), (ys, j) = (np.unique(axis, return_inverse=True) for axis in (x, y))
    _, first, same = np.unique(i * len(ys) + j, return_index=True, return_inverse=True)
    if len(clashes := np.flatnonzero(values != values[first[same]])):
        pair = [first[same[clashes[0]]], clashes[0]]
        where = "lines {} and {}: ".format(*np.take(lines, pair)) if np.size(lines) else ""
        raise InputError(
            f"{where}the point {_point(x[pair[0]], y[pair[0]])} has two values, "
            f"{values[pair[0]]} and {values[pair[1]]}; keep one, or their mean"
        )
    if len(first) == len(xs) * len(ys):
        return Grid(xs, ys, values[first].reshape(len(xs), len(ys)), nearest)
    if len(first) > MAX_SCATTERED:
        raise InputError(f"there are more scattered samples than the limit of {MAX_SCATTERED:,}")
    return Scattered(x[first], y[first], values[first], nearest)
