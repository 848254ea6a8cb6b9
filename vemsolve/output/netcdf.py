"""netCDF files with a format version and their provenance."""

from __future__ import annotations

import io
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from vemcommon.errors import InputError
from vemcommon.files import MAX_FILE_BYTES, PathLike, atomic_path, blaming, provenance, read_bytes

if TYPE_CHECKING:
    import xarray as xr

SOLUTION, DATASET = "vemsolve solution", "vemsolve dataset"
VERSIONS = {SOLUTION: 2, DATASET: 1}


@dataclass
class Contents:
    """A dataset in plain arrays. It is written without xarray, whose import takes longer than
    many a solve. A variable is a pair of its dimensions and its values."""

    variables: dict[str, Any]
    coordinates: dict[str, Any]
    attributes: dict[str, Any]
    descriptions: dict[str, dict[str, Any]] = field(default_factory=dict)  # by variable
    compressed: set[str] = field(default_factory=set)

    def dimensions(self, name: str) -> tuple[str, ...]:
        given = (self.variables | self.coordinates)[name][0]
        return (given,) if isinstance(given, str) else tuple(given)

    def to_xarray(self) -> xr.Dataset:
        import xarray as xr

        return xr.Dataset(self.variables, self.coordinates, self.attributes)

    def write(self, kind: str, path: PathLike) -> None:
        import h5netcdf

        stream = io.BytesIO()
        with h5netcdf.File(stream, "w") as file:
            file.attrs.update(_storable(_stamped(self.attributes, kind)))
            for name, (_, values) in (self.variables | self.coordinates).items():
                self._add(file, name, np.asarray(values))
        _write_whole(stream.getvalue(), path)

    def _add(self, file: Any, name: str, values: Any) -> None:
        import h5py

        dimensions, description = self.dimensions(name), dict(self.descriptions.get(name, {}))
        for dimension, size in zip(dimensions, values.shape, strict=True):
            if dimension not in file.dimensions:
                file.dimensions[dimension] = size
        places = [
            place
            for place in self.coordinates
            if (place,) != self.dimensions(place) and set(self.dimensions(place)) <= set(dimensions)
        ]
        if places and name in self.variables:
            description["coordinates"] = " ".join(sorted(places))
        variable = file.create_variable(
            name,
            dimensions,
            h5py.string_dtype() if values.dtype == object else values.dtype,
            values,
            description.pop("_FillValue", np.nan if values.dtype == float else None),
            **({"compression": "gzip"} if name in self.compressed else {}),
        )
        variable.attrs.update(description)


def save_dataset(dataset: xr.Dataset, path: PathLike) -> None:
    """Store a dataset. An attribute that netCDF cannot hold, such as None, is kept as JSON."""
    # An encoding left from an earlier file could cut longer labels short.
    stored = dataset.drop_encoding().copy().assign_attrs(_stamped(dataset.attrs, DATASET))
    for holder in _with_attributes(stored):
        holder.attrs = _storable(holder.attrs)
    _write_whole(bytes(stored.to_netcdf(engine="h5netcdf")), path)


def load_dataset(path: PathLike) -> xr.Dataset:
    """Open a study's or a paper's `errors.nc`, or a stored solution as plain arrays.

    Args:
        path: The netCDF file.

    Returns:
        The dataset, read whole.

    Raises:
        InputError: The file is damaged, not ours, or of a newer format.
    """
    dataset = read_netcdf(path, DATASET, SOLUTION)
    with blaming(path), refusing_damage():
        for holder in _with_attributes(dataset):
            for name in json.loads(holder.attrs.pop("json_attributes", "[]")):
                holder.attrs[name] = json.loads(holder.attrs[name])
    return dataset


def _with_attributes(dataset: xr.Dataset) -> list[Any]:
    return [dataset, *dataset.variables.values()]


def _storable(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    encoded = {
        name: json.dumps(value, default=lambda item: item.tolist())
        for name, value in attributes.items()
        if isinstance(value, bool)
        or not isinstance(value, str | int | float | np.number | np.ndarray)
    }
    return {
        **attributes,
        **encoded,
        **({"json_attributes": json.dumps([*encoded])} if encoded else {}),
    }


def _stamped(attributes: Mapping[Any, Any], kind: str) -> dict[str, Any]:
    earlier = attributes.get("provenance")
    origin = {**earlier, **provenance()} if isinstance(earlier, Mapping) else provenance()
    return {**attributes, "format": kind, "format_version": VERSIONS[kind], "provenance": origin}


def _write_whole(content: bytes, path: PathLike) -> None:
    """HDF5 does not survive a full disk, so it writes to memory only."""
    with atomic_path(path) as temporary:
        temporary.write_bytes(content)


def read_netcdf(path: PathLike, *kinds: str) -> xr.Dataset:
    import xarray as xr

    stream = io.BytesIO(read_bytes(path))
    with blaming(path), refusing_damage(), xr.open_dataset(stream, engine="h5netcdf") as dataset:
        if dataset.attrs.get("format") not in kinds:
            raise InputError(f"this is not a {kinds[0]}")
        latest = VERSIONS[dataset.attrs["format"]]
        if (version := dataset.attrs["format_version"]) > latest:
            raise InputError(
                f"its format version {version} is newer than {latest}, "
                "the latest that this release reads; upgrade vemsolve"
            )
        if dataset.nbytes > 4 * MAX_FILE_BYTES:
            raise InputError(f"it claims to hold {dataset.nbytes:,} bytes")
        return dataset.load().drop_encoding()


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, LookupError, TypeError, ValueError, RuntimeError, AttributeError) as error:
        raise InputError(f"this is not a file of vemsolve, or it is damaged ({error})") from None
