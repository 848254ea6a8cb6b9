"""Samples in a netCDF file, classic or netCDF-4, unpacked by the CF conventions."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from vemcommon.errors import InputError, unknown
from vemsolve.data import FloatArray

MAX_VALUES = 100_000_000
_CLASSIC, _HDF5 = (b"CDF\x01", b"CDF\x02"), b"\x89HDF\r\n\x1a\n"
_AXES = {
    "x": ("x", "projection_x_coordinate", "easting", "east", "lon", "longitude"),
    "y": ("y", "projection_y_coordinate", "northing", "north", "lat", "latitude"),
}
_ATTRIBUTES = (
    *("axis", "standard_name", "bounds", "scale_factor", "add_offset", "_Unsigned"),
    *("_FillValue", "missing_value", "valid_range", "valid_min", "valid_max"),
)
# What the netCDF library leaves where nothing was written.
_DEFAULT_FILL = {"f4": 9.969209968386869e36, "f8": 9.969209968386869e36, "i2": -32767}
_DEFAULT_FILL |= {"i4": -2147483647}


@dataclass(frozen=True)
class _Variable:
    name: str
    all_dimensions: tuple[str, ...]
    array: Any  # read only when it is indexed
    attributes: Mapping[str, Any]

    @property
    def dimensions(self) -> list[str]:
        """Those with more than one entry: a single time or depth does not count."""
        return [
            d for d, size in zip(self.all_dimensions, self.array.shape, strict=True) if size != 1
        ]

    def text(self, attribute: str) -> str:
        value = self.attributes.get(attribute, "")
        return value.decode(errors="replace") if isinstance(value, bytes) else str(value)

    def rank_as(self, axis: str) -> int | None:
        """How plainly this is the coordinate `axis`, 0 being the plainest."""
        labels = {self.name.lower(), self.text("axis").lower(), self.text("standard_name")}
        return next((rank for rank, word in enumerate(_AXES[axis]) if word in labels), None)

    def values(self) -> FloatArray:
        """The numbers that the stored ones stand for, with NaN where they are missing."""
        if prod(self.array.shape) > MAX_VALUES:
            raise InputError(f"{self.name} has more than the limit of {MAX_VALUES:,} values")
        stored, given = np.squeeze(self.array[...]), self.attributes
        kind = stored.dtype.newbyteorder("=")
        read_as = f"u{kind.itemsize}" if self.text("_Unsigned").lower() == "true" else kind

        def as_stored(value: Any) -> FloatArray:
            array = np.asarray(value)
            if kind.kind == "f":
                return array.astype(kind)
            return array.astype(kind).view(read_as) if array.dtype.kind in "iu" else array

        stored = as_stored(stored)
        fill = given.get("_FillValue", _DEFAULT_FILL.get(kind.str[1:], []))
        missing = np.isin(stored, as_stored(fill)) | ~np.isfinite(stored)
        missing |= np.isin(stored, as_stored(given.get("missing_value", [])))
        values = stored if kind.kind == "f" else stored.astype(float)
        if "scale_factor" in given or "add_offset" in given:
            scale, offset = given.get("scale_factor", 1), given.get("add_offset", 0)
            values = stored.astype(float) * np.ravel(scale)[0] + np.ravel(offset)[0]
        low, high = given.get("valid_range", (given.get("valid_min"), given.get("valid_max")))
        for bound, beyond in ((low, np.less), (high, np.greater)):
            if bound is not None:
                # A real bound on packed whole numbers is meant for the unpacked ones.
                unpacked = kind.kind != "f" and np.asarray(bound).dtype.kind == "f"
                missing |= beyond(values if unpacked else stored, as_stored(bound))
        return np.where(missing, np.nan, values)


def is_netcdf(data: bytes) -> bool:
    return data.startswith((*_CLASSIC, b"CDF\x05", _HDF5))


@contextmanager
def _variables(data: bytes) -> Iterator[list[_Variable]]:
    if data.startswith(_CLASSIC):
        from scipy.io import netcdf_file

        with netcdf_file(io.BytesIO(data), mmap=False) as file:
            yield [
                _Variable(
                    name,
                    own.dimensions,
                    own.data,
                    {key: getattr(own, key) for key in _ATTRIBUTES if hasattr(own, key)},
                )
                for name, own in file.variables.items()
            ]
    elif data.startswith(_HDF5):
        import h5netcdf
        import h5py

        # h5netcdf prints a traceback as it discards a file whose root is damaged.
        with h5py.File(io.BytesIO(data), "r") as probe:
            probe.attrs.get("_nc3_strict")
        with h5netcdf.File(io.BytesIO(data), "r", phony_dims="sort") as file:
            yield [
                _Variable(name, own.dimensions, own, dict(own.attrs))
                for name, own in file.variables.items()
            ]
    else:
        raise InputError("netCDF's CDF-5 variant cannot be read; convert it with nccopy -k nc4")


def _chosen(variables: list[_Variable], name: str | None) -> _Variable:
    bounds = {variable.text("bounds") for variable in variables}
    fields = {
        own.name: own
        for own in variables
        if own.dimensions and own.name not in (*bounds, *own.all_dimensions)
        if own.name == name or (own.rank_as("x") is None and own.rank_as("y") is None)
    }
    if name is not None:
        if name not in fields:
            raise unknown("variable", name, fields)
        return fields[name]
    likely = [own for own in fields.values() if len(own.dimensions) > 1] or list(fields.values())
    if "value" not in fields and len(likely) != 1:
        choices = ", ".join(own.name for own in likely) or "none"
        raise InputError(f"give the `variable` to read; the file has: {choices}")
    return fields.get("value", likely[0])


def _coordinate(variables: list[_Variable], field: _Variable, axis: str) -> _Variable:
    ranked = [
        (len(own.dimensions), rank, index)
        for index, own in enumerate(variables)
        if own.dimensions and set(own.dimensions) <= set(field.dimensions)
        if own is not field and (rank := own.rank_as(axis)) is not None
    ]
    if not ranked:
        raise InputError(
            f"{field.name}({', '.join(field.all_dimensions)}) has no coordinate {axis}; name a "
            f"variable {axis}, or give one the attribute axis = {axis.upper()!r}"
        )
    return variables[min(ranked)[2]]


def _samples(variables: list[_Variable], name: str | None) -> list[FloatArray]:
    field = _chosen(variables, name)
    x, y = (_coordinate(variables, field, axis) for axis in "xy")
    order = list(dict.fromkeys(x.dimensions + y.dimensions))
    if others := [dimension for dimension in field.dimensions if dimension not in order]:
        raise InputError(f"{field.name} also varies along {others[0]}; save a single slice of it")
    if x.dimensions == y.dimensions or len(x.dimensions) == len(y.dimensions) == 1:
        values = field.values().transpose([field.dimensions.index(name) for name in order])
        return [x.values(), y.values(), values.astype(float)]
    raise InputError(f"{x.name} and {y.name} must be two axes, or have the same dimensions")


def read_netcdf(data: bytes, variable: str | None) -> list[FloatArray]:
    """x, y and the values: either two axes and a matrix, or three arrays of one shape."""
    try:
        with _variables(data) as variables, np.errstate(all="ignore"):
            numeric = [own for own in variables if getattr(own.array.dtype, "kind", "O") in "fiu"]
            return _samples(numeric, variable)
    except InputError:
        raise
    except Exception as error:  # SciPy, h5netcdf and HDF5 each have errors of their own
        raise InputError(f"the netCDF file is damaged ({str(error)[:200]})") from None
