"""A solved case that draws and saves itself."""

from __future__ import annotations

import json
import logging
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from meshgen.mesh import Mesh
from vemcommon.files import PathLike
from vemcommon.forks import in_forks
from vemsolve.cases.case import Case
from vemsolve.cases.load import load_case, overridden
from vemsolve.cases.record import Record
from vemsolve.cases.run import Run, run_case
from vemsolve.cases.verification import require_readings, verified
from vemsolve.errors import SolveError
from vemsolve.output.folders import staged
from vemsolve.output.snapshots import save_snapshots, series_table
from vemsolve.output.storage import save_solution, to_xarray
from vemsolve.output.tables import Table, write_text
from vemsolve.output.terminal import main_figures
from vemsolve.problems.registry import Plugin
from vemsolve.problems.solution import as_html

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Result(Run):
    """A solved case, as `run` returns it.

    Attributes:
        case: The case that was solved.
        solution: The fields: `solution["velocity"]` is one.
        first: The solution on the first mesh of an adaptive run.
        summary: The content of summary.json.
        snapshots: Of a run in time, pairs of a time and a solution.
    """

    def _repr_html_(self) -> str:
        summary = self.summary
        figures = main_figures(summary, self.case.definition.READINGS)
        facts = {"case": summary["title"] or summary["problem"], **dict(figures)}
        return as_html(self.solution.fields, facts, summary["warnings"])

    def to_xarray(self) -> xr.Dataset:
        """The solution as an xarray dataset: the content of solution.nc."""
        return to_xarray(self.solution)

    def plot(self, name: str | None = None, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw one of the pictures that `vemsolve run` writes.

        Args:
            name: A field, by default the first, or "mesh", "history" or "series".
            ax: A matplotlib axis to draw on; by default that of a new figure.
            **options: For a field, the keywords of `vemsolve.plot`.

        Returns:
            The axis.

        Raises:
            InputError: The result has no picture of that name.
        """
        from vemsolve.output.pictures import draw_picture, picture_names
        from vemsolve.output.plots import pyplot_axes

        if ax is None:
            ax = pyplot_axes()
        draw_picture(self, name or picture_names(self)[0], ax, **options)
        return ax

    def save(self, folder: PathLike, pictures: bool = True, processes: int = 1) -> list[Path]:
        """Write what `vemsolve run` writes, all of it or nothing.

        Args:
            folder: Where the files go. It is made if need be.
            pictures: Whether to draw the fields, the mesh and the lines.
            processes: On Linux, so many forked processes share the work.

        Returns:
            The files.
        """
        lines = self.summary["lines"]
        stems = _line_stems(lines)
        with staged(Path(folder), last="summary.json") as scratch:

            def store() -> None:
                _log.info("writing the solution")
                save_solution(
                    self.solution, scratch / "solution.nc", {"case": self.summary["case"]}
                )
                save_solution(self.solution, scratch / "solution.vtu")
                for name, columns in lines.items():
                    write_text(_line_table(columns).csv(), scratch / f"{stems[name]}.csv")

            tasks: list[Callable[[], None]] = [store]
            if self.case.time:
                tasks.append(partial(save_snapshots, self, scratch))
                write_text(series_table(self).csv(), scratch / "series.csv")
            if pictures:
                from vemsolve.output.pictures import picture_tasks

                tasks += picture_tasks(self, stems, scratch)
            if pictures and self.case.time and self.case.time.animation:
                from vemsolve.output.animation import save_animation

                tasks += [partial(save_animation, self, n, scratch) for n in self.solution.fields]
            in_forks(tasks, processes)
            text = json.dumps(self.summary, indent=1, allow_nan=False)
            write_text(text + "\n", scratch / "summary.json")
            return sorted(Path(folder) / file.name for file in scratch.iterdir())


def run(
    case: Case | PathLike,
    /,
    *,
    plugins: Sequence[Plugin] = (),
    checkpoints: PathLike | None = None,
    verify: bool = False,
    **overrides: Any,
) -> Result:
    """Solve a case.

    Args:
        case: The path of a case file, or what `load_case` gives.
        plugins: Python files that define problems, or the problems' classes. A file is run.
        checkpoints: A folder in which a run in time keeps its snapshots. The same run goes on
            from the last that it finds there.
        verify: Whether to solve again, finer, for an error estimate of each probe, flux and force.
        **overrides: Keys of the file, such as `order=3`; `mesh` may also be a `Mesh`.

    Returns:
        The result, which is not yet saved.

    Raises:
        InputError: The case is refused.
        SolveError: The solve did not converge. In time, its `result` has the steps so far.
    """
    mesh = overrides.pop("mesh") if isinstance(overrides.get("mesh"), Mesh) else None
    if not isinstance(case, Case):
        case = load_case(case, overrides, plugins)
    elif overrides or plugins:
        case = overridden(replace(case, plugins=tuple(plugins) or case.plugins), overrides)
    if verify:
        require_readings(case)
    record = Record(None if checkpoints is None else Path(checkpoints)) if case.time else None
    try:
        solved = run_case(case, mesh, record=record)
    except SolveError as error:
        error.result = error.result and Result(**vars(error.result))
        raise
    return Result(**vars(verified(solved) if verify else solved))


def _line_stems(names: Iterable[str]) -> dict[str, str]:
    """File names that are safe, and differ even where the file system ignores case."""
    stems: dict[str, str] = {}
    for name in names:
        stem = "line_" + re.sub(r"[^\w-]", "_", name)[:40]
        while stem.lower() in map(str.lower, stems.values()):
            stem += "_"
        stems[name] = stem
    return stems


def _line_table(columns: Mapping[str, Any]) -> Table:
    flat: dict[str, Any] = {}
    for name, column in columns.items():
        values = np.array(column, dtype=float)
        flat |= (
            {f"{name}_x": values[:, 0], f"{name}_y": values[:, 1]}
            if values.ndim > 1
            else {name: values}
        )
    return Table(list(flat), np.column_stack(list(flat.values())).tolist())
