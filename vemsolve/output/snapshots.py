"""What a run in time stores: its series as a table, its snapshots for xarray and ParaView."""

import logging
import shutil
from pathlib import Path

import numpy as np

from vemsolve.cases.readings import flat_readings, reading_keys
from vemsolve.cases.run import Run
from vemsolve.data import FloatArray
from vemsolve.output.netcdf import DATASET
from vemsolve.output.storage import labelled, save_solution
from vemsolve.output.tables import Table, write_text
from vemsolve.output.ugrid import add_ugrid

_log = logging.getLogger(__name__)


def series_columns(run: Run) -> dict[str, FloatArray]:
    """The times, and each reading under its dotted path."""
    series, keys = run.summary["series"], reading_keys(run.case)
    paths = ["t", *flat_readings(run.summary, keys)]
    rows = [[entry["t"], *flat_readings(entry, keys).values()] for entry in series]
    return dict(zip(paths, np.array(rows, float).reshape(-1, len(paths)).T, strict=True))


def series_table(run: Run) -> Table:
    columns = series_columns(run)
    return Table(list(columns), np.column_stack(list(columns.values())).tolist())


def save_snapshots(run: Run, folder: Path) -> None:
    """snapshots.nc and snapshots.pvd, with one snapshot in memory at a time."""
    import h5netcdf

    _log.info("writing the snapshots")
    contents, path, count = labelled(run.solution), folder / "snapshots.nc", len(run.snapshots)
    contents.attributes = {"case": run.summary["case"], "warnings": run.summary["warnings"]}
    add_ugrid(contents, run.solution.mesh)
    names = [name + suffix for name in run.solution.fields for suffix in ("", "_mean")]
    last = {name: contents.variables.pop(name) for name in names}
    contents.write(DATASET, path)
    # HDF5 does not survive a full disk. The files for ParaView each repeat the mesh.
    size = sum(values.nbytes for _, values in last.values()) + path.stat().st_size
    if shutil.disk_usage(folder).free < 4 * count * size:
        raise OSError(f"the disk has no room for {count} snapshots")
    entries = []
    with h5netcdf.File(path, "a") as file:
        file.dimensions["time"] = count
        times = file.create_variable("time", ("time",), float)
        times.attrs.update(long_name="time", axis="T")
        for name, (dimensions, _) in last.items():
            variable = file.create_variable(name, ("time", *dimensions), float)
            variable.attrs.update(contents.descriptions[name])
        for index, (t, solution) in enumerate(run.snapshots):
            times[index], arrays = t, labelled(solution).variables
            for name in names:
                file[name][index] = arrays[name][1]
            save_solution(solution, folder / (piece := f"snapshots/{index:04d}.vtu"))
            entries.append(f'<DataSet timestep="{t!r}" file="{piece}"/>\n')
    head = '<?xml version="1.0"?>\n<VTKFile type="Collection" version="1.0">\n<Collection>\n'
    write_text(f"{head}{''.join(entries)}</Collection>\n</VTKFile>\n", folder / "snapshots.pvd")
