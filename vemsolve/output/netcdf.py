"""netCDF files with a format version and their provenance."""

import io
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr

from vemcommon.errors import InputError
from vemcommon.files import MAX_FILE_BYTES, PathLike, atomic_path, blaming, provenance, read_bytes

SOLUTION, DATASET = "vemsolve solution", "vemsolve dataset"
VERSIONS = {SOLUTION: 2, DATASET: 1}


def save_dataset(dataset: xr.Dataset, path: PathLike) -> None:
    """Store a dataset. An attribute that netCDF cannot hold, such as None, is kept as JSON."""
    write_netcdf(dataset, DATASET, path)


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


def write_netcdf(dataset: xr.Dataset, kind: str, path: PathLike, encoding: Any = None) -> None:
    stamp = {"format": kind, "format_version": VERSIONS[kind], "provenance": provenance()}
    if isinstance(dataset.attrs.get("provenance"), Mapping):
        stamp["provenance"] = {**dataset.attrs["provenance"], **provenance()}
    # An encoding left from an earlier file could cut longer labels short.
    stored = dataset.drop_encoding().copy().assign_attrs(stamp)
    for holder in _with_attributes(stored):
        holder.attrs = _storable(holder.attrs)
    # HDF5 does not survive a full disk, so it writes to memory only.
    content = stored.to_netcdf(engine="h5netcdf", encoding=encoding)
    with atomic_path(path) as temporary:
        temporary.write_bytes(content)


def read_netcdf(path: PathLike, *kinds: str) -> xr.Dataset:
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
