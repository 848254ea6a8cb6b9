"""The records of runs as one labelled dataset. docs/papers.md describes its variables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from vemcommon.errors import InputError
from vemsolve.data import FloatArray
from vemsolve.output.datasets import runs_dataset, with_rates
from workflow.labels import Label, number
from workflow.records import Record, read_records

_PLACE = ("distance", "x", "y")


def read_dataset(task: Mapping[str, Any]) -> xr.Dataset:
    """The dataset of the runs that a job's task lists."""
    return make_dataset([Label(**label) for label in task["labels"]], read_records(task["records"]))


def make_dataset(labels: Sequence[Label], records: Mapping[str, Record]) -> xr.Dataset:
    own = [records[label.run] for label in labels]
    dataset = with_rates(runs_dataset(own, [*map(_coordinates, labels)]), ("series", "order"))
    rows = [dict(_scalars(label, records)) for label in labels]
    added = _stacked(rows, ("run",))
    for name in added.keys() & dataset.variables.keys():
        raise InputError(f"the measure {name} has the name of another variable; rename it")
    sentences = ["\n".join(record.get("warnings", ())) for record in own]
    added["warnings"] = ("run",), np.array(sentences, dtype=object)
    added |= _stacked([dict(_lines(record)) for record in own], ("run", "point"))
    added |= _stacked([dict(_probes(record)) for record in own], ("run", "probe"))
    for name in map(str, dataset.variables) if "history_error" in dataset else ():
        if name.startswith("history_estimate_"):
            error = dataset["history_error"]
            added[name.replace("estimate", "effectivity", 1)] = dataset[name] / error.where(
                error > 0
            )
    return dataset.assign(added).drop_vars("history_step", errors="ignore")


def _coordinates(label: Label) -> dict[str, Any]:
    names = ("run", "series", "title", "mesh", "level", "solver", "estimator", "reference")
    nominal = {"h": number(label.h)} if label.h else {}
    return {name: getattr(label, name) for name in names} | nominal


def _stacked(rows: Sequence[Mapping[str, Any]], dimensions: tuple[str, ...]) -> dict[str, Any]:
    """A variable for each key of the rows, with NaN where a row is short or lacks it."""
    arrays = [{name: np.array(value, float) for name, value in row.items()} for row in rows]
    length = max((values.size for row in arrays for values in row.values()), default=0)
    tables: dict[str, FloatArray] = {}
    for index, row in enumerate(arrays):
        for name, values in row.items():
            if name not in tables:
                tables[name] = np.full((len(rows), length), np.nan)
            tables[name][index, : values.size] = values
    flat = len(dimensions) == 1
    return {name: (dimensions, table[:, 0] if flat else table) for name, table in tables.items()}


def _scalars(label: Label, records: Mapping[str, Record]) -> Iterator[tuple[str, Any]]:
    record, reference = records[label.run], records.get(label.reference)
    yield from ((key, record[key]) for key in ("vertices", "edges", "seed") if key in record)
    for name, floor in record.get("floors", {}).items():
        error, relative = (record["errors"].get(name + suffix) for suffix in ("", "_relative"))
        if error and relative and floor is not None:
            yield f"{name}_relative_floor", floor * relative / error
    if "history" in record:
        yield "steps", len(record["history"]) - 1
    if reference and label.same_size:
        yield "saving", 1 - record["unknowns"] / reference["unknowns"]
    yield from _totals(record)
    course = [dict(_totals(step)) for step in record.get("series", ())]
    for name in course[0] if course else ():
        values = np.array([step[name] for step in course], float)
        yield from ((f"{name}_min", values.min()), (f"{name}_max", values.max()))
    for name, line in record.get("lines", {}).items():
        other = reference.get("lines", {}).get(name, {}) if reference else {}
        comparable = all(other.get(key) == line[key] for key in _PLACE)
        for field in (key for key in line if key not in _PLACE):
            expected = np.array(other[field], float) if comparable and field in other else None
            for suffix, value in _along_line(np.array(line[field], float), expected):
                yield f"{name}_{field}_{suffix}", value
    yield from record.get("measures", {}).items()


def _totals(readings: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, quantity in (("fluxes", "flux"), ("currents", "current")):
        yield from ((f"{quantity}_{name}", own) for name, own in readings.get(key, {}).items())
    for name, force in readings.get("forces", {}).items():
        yield from zip((f"force_{name}_x", f"force_{name}_y"), force, strict=True)


def _along_line(values: FloatArray, expected: FloatArray | None) -> Iterator[tuple[str, float]]:
    scalar = values.ndim == 1
    if scalar:
        yield "drop", values[0] - values[-1]
    if expected is None:
        return
    heights = expected if scalar else np.hypot(*expected.T)
    spread = np.nanmax(heights) - np.nanmin(heights) or np.nan
    difference = (values - expected) / spread
    yield "deviation", np.fmax.reduce(np.abs(difference) if scalar else np.hypot(*difference.T))
    if scalar:
        yield "drop_deviation", abs(difference[0] - difference[-1])


def _components(prefix: str, columns: Mapping[str, Any]) -> Iterator[tuple[str, FloatArray]]:
    for name, column in columns.items():
        values = np.array(column, float)
        if values.ndim == 1:
            yield f"{prefix}_{name}", values
        else:
            yield from zip((f"{prefix}_{name}_x", f"{prefix}_{name}_y"), values.T, strict=True)


def _lines(record: Record) -> Iterator[tuple[str, FloatArray]]:
    for name, line in record.get("lines", {}).items():
        yield from _components(f"line_{name}", line)


def _probes(record: Record) -> Iterator[tuple[str, FloatArray]]:
    if probes := record.get("probes"):
        yield from _components(
            "probe", {key: [probe[key] for probe in probes] for key in probes[0]}
        )
