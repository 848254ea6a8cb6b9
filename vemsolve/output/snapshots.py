"""The snapshots of a run in time: for xarray, for ParaView, and as animations."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import h5netcdf
import numpy as np
import xarray as xr
from PIL import Image

from vemsolve.cases.run import Run
from vemsolve.output.netcdf import DATASET, write_netcdf
from vemsolve.output.pictures import field_figure
from vemsolve.output.plots import color_limits, plot
from vemsolve.output.storage import save_solution, to_xarray
from vemsolve.output.style import wrapped_title
from vemsolve.output.tables import write_text
from vemsolve.output.ugrid import with_ugrid

MAX_FRAMES = 200
_FRAME_DPI = 130


def save_snapshots(run: Run, folder: Path) -> None:
    """snapshots.nc and snapshots.pvd, with one snapshot in memory at a time."""
    whole, path, count = to_xarray(run.solution), folder / "snapshots.nc", len(run.snapshots)
    names = [name + suffix for name in run.solution.fields for suffix in ("", "_mean")]
    whole, encoding = with_ugrid(xr.Dataset(whole.data_vars, whole.coords), run.solution.mesh)
    fixed = whole.drop_vars(names).assign_attrs(case=run.summary["case"])
    write_netcdf(fixed, DATASET, path, encoding)
    # HDF5 does not survive a full disk.
    if shutil.disk_usage(folder).free < 4 * count * whole.nbytes + 2**20:
        raise OSError(f"the disk has no room for {count} snapshots")
    entries = []
    with h5netcdf.File(path, "a") as file:
        file.dimensions["time"] = count
        times = file.create_variable("time", ("time",), float)
        times.attrs.update(long_name="time", axis="T")
        for name in names:
            variable = file.create_variable(name, ("time", *whole[name].dims), float)
            variable.attrs.update(whole[name].attrs)
        for index, (t, solution) in enumerate(run.snapshots):
            times[index], arrays = t, to_xarray(solution)
            for name in names:
                file[name][index] = arrays[name].values
            save_solution(solution, folder / (piece := f"snapshots/{index:04d}.vtu"))
            entries.append(f'<DataSet timestep="{t!r}" file="{piece}"/>\n')
    head = '<?xml version="1.0"?>\n<VTKFile type="Collection" version="1.0">\n<Collection>\n'
    write_text(f"{head}{''.join(entries)}</Collection>\n</VTKFile>\n", folder / "snapshots.pvd")


def save_animation(run: Run, name: str, path: Path) -> None:
    """A field's snapshots as a GIF, in which a colour means the same throughout."""
    count = len(run.snapshots)
    chosen = np.unique(np.linspace(0, count - 1, min(count, MAX_FRAMES)).round().astype(int))
    trim = 0.005 * (name in run.case.fields and run.case.fields[name].peaked)
    low, high = color_limits((run.snapshots[index][1][name] for index in chosen), trim)

    def frames() -> Iterator[Image.Image]:
        place = None
        for index in chosen:
            t, solution = run.snapshots[index]
            figure, ax = field_figure(solution.mesh)
            words = name.replace("_", " ")
            label = f"|{words}|" if solution[name].shape else words
            plot(solution[name], ax, limits=(low, high), label=label)
            ax.set_title(f"{wrapped_title(run.case.title)}\nt = {t:.4g}".lstrip())
            figure.set_dpi(_FRAME_DPI)
            if place is not None:  # the first frame's layout, lest the picture jitter
                figure.set_layout_engine("none")
                ax.set_position(place)
            figure.canvas.draw()
            place = ax.get_position(original=True)
            pixels = np.asarray(figure.canvas.buffer_rgba())  # type: ignore[attr-defined]
            yield Image.fromarray(pixels).convert("RGB")

    rest = frames()
    milliseconds = int(np.clip(5000 / len(chosen), 40, 250))
    next(rest).save(path, save_all=True, append_images=rest, duration=milliseconds, loop=0)
