"""Comparing two folders of results."""

import json
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from checks.common import require
from vemsolve import load_dataset

# The nonlinear solvers stop at 1e-6. The absolute part is for zeros that rounding has blurred.
RELATIVE, ABSOLUTE = 1e-6, 1e-12
_NO_RESULTS = {"logs", "benchmarks", "quick", "README.md"}


def result_files(folder: Path) -> set[Path]:
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {file for file in files if file.parts[0] not in _NO_RESULTS}


def require_same(first: Path, second: Path, partial: bool = False) -> int:
    """The number of files compared. With `partial`, the second run may be unfinished."""
    expected, found = result_files(first), result_files(second)
    require(expected, f"there are no results in {first}")
    lone = set() if partial else expected ^ found
    faults = [f"{file} is only in {first if file in expected else second}" for file in sorted(lone)]
    shared = sorted(expected & found)
    faults += [f"{file} differs" for file in shared if not _agree(first / file, second / file)]
    require(not faults, "\n  ".join(["the results are not the same", *faults]))
    return len(shared)


def _agree(first: Path, second: Path) -> bool:
    if first.read_bytes() == second.read_bytes():
        return True
    read = _READERS.get(first.name) or _READERS.get(first.suffix)
    try:
        return read is not None and _close(read(first), read(second))
    except (ValueError, LookupError):
        return False


def _close(first: object, second: object) -> bool:
    if isinstance(first, dict) and isinstance(second, dict):
        keys = (key for key in first if not key.startswith("seconds"))
        return first.keys() == second.keys() and all(_close(first[k], second[k]) for k in keys)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_close, first, second))
    ours, theirs = np.asarray(first), np.asarray(second)
    if ours.shape == theirs.shape and ours.dtype.kind == theirs.dtype.kind == "f":
        return np.allclose(ours, theirs, RELATIVE, ABSOLUTE, equal_nan=True)
    return np.array_equal(ours, theirs)


def _arrays(dataset: xr.Dataset) -> dict[str, object]:
    return {str(name): variable.values for name, variable in dataset.variables.items()}


def _columns(path: Path) -> dict[str, object]:
    return {name: column.tolist() for name, column in pd.read_csv(path).items()}


# What is compared in files that hold timings or unrounded numbers. All others must be identical.
_READERS: dict[str, Callable[[Path], object]] = {
    ".nc": lambda path: _arrays(load_dataset(path)),
    ".json": lambda path: json.loads(path.read_bytes())["runs"],
    ".csv": _columns,
    "report.html": lambda path: path.read_bytes().rstrip().endswith(b"</html>"),
}
