"""What a verdict may rest on: a paper's dataset and its printed values."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Self

import numpy as np
import xarray as xr

from vemcommon.errors import InputError, unknown
from vemsolve.data import FloatArray
from workflow.labels import number
from workflow.spec.items import Item
from workflow.spec.paper import Paper
from workflow.verdicts.claims import Option, Regime, Take


@dataclass(frozen=True)
class Entry:
    """One number of a printed table."""

    table: str
    run: str
    column: str
    text: str

    @property
    def value(self) -> float:
        return number(self.text)

    @property
    def digits(self) -> int:
        return len(Decimal(self.text).as_tuple().digits) if self.unit else 0

    @property
    def unit(self) -> float:
        """The worth of the last printed digit; a fraction is exact."""
        if "/" in self.text or not math.isfinite(self.value):
            return 0.0
        return float(f"1e{Decimal(self.text).as_tuple().exponent}")


def entries(item: Item, column: str) -> Iterator[Entry]:
    for row in item.printed:
        if "run" in row and row.get(column):
            yield Entry(item.name, row["run"], column, row[column])


def error_columns(item: Item) -> list[str]:
    return list(item.errors)


@dataclass(frozen=True)
class Evidence:
    """`paper` is at full size, so a quick `dataset` lacks some of its runs.

    Runs and variables are looked up under the options of `reading`. With `levels`, only the
    coarsest rows show: that many meshes of a study, and a history up to a tenth of its unknowns.
    `amended` has the value that the printed rates give to each error which they contradict.
    """

    paper: Paper
    dataset: xr.Dataset
    reading: tuple[Option, ...] = ()
    levels: int | None = None
    held_to: float | str = "k"
    amended: Mapping[Entry, float] = field(default_factory=dict)

    @property
    def version(self) -> int:
        return self.paper.manifest.format

    def under(self, reading: tuple[Option, ...]) -> Self:
        return replace(self, reading=reading)

    def _run(self, run: str) -> str | None:
        """The run of the dataset that stands for this one."""
        own = self.paper.runs[run].label
        if own.level > (self.levels or own.level):
            return None
        for option in (option for option in self.reading if own.series in option.series):
            place = option.series[own.series], own.order, own.level
            labels = (other.label for other in self.paper.runs.values())
            return next((x.run for x in labels if (x.series, x.order, x.level) == place), None)
        return run

    def _variable(self, name: str) -> str:
        error = name.removesuffix("_floor")
        for option in self.reading:
            if error in option.relative:
                return f"{error}_relative{name.removeprefix(error)}"
            if name in option.variables:
                return option.variables[name]
        return name

    def made(self, run: str) -> bool:
        return self._run(run) in self.dataset.indexes["run"]

    def norm(self, run: str, name: str) -> float:
        """What a printed error was divided by: the exact field's norm if it is read as relative."""
        if not any(name in option.relative for option in self.reading):
            return 1.0
        return self.under(()).value(run, name) / (self.value(run, name) or math.nan)

    def runs(self, names: Sequence[str]) -> list[str]:
        """The runs that these names of series and runs stand for."""
        labels = [run.label for run in self.paper.runs.values()]
        chosen = []
        for name in names:
            own = [label.run for label in labels if name in (label.run, label.series)]
            if not own:
                raise unknown(
                    "series or run", name, {**self.paper.manifest.series, **self.paper.runs}
                )
            chosen += own
        return list(dict.fromkeys(chosen))

    def has(self, name: str) -> bool:
        variable = self.dataset.variables.get(self._variable(name))
        return variable is not None and variable.dtype.kind in "fiu"

    def is_curve(self, name: str) -> bool:
        """Whether a run has many values of it: a history, a line or probes."""
        if not self.has(name):
            known = filter(self.under(()).has, map(str, self.dataset.variables))
            raise unknown("variable", self._variable(name), known)
        return self.dataset.variables[self._variable(name)].ndim > 1

    def curve(self, run: str, name: str) -> FloatArray:
        """The run's values of a variable; NaN if it has none."""
        if not (self.made(run) and self.has(name)):
            return np.full(1, np.nan)
        row = self.dataset.indexes["run"].get_loc(self._run(run))
        values = np.atleast_1d(self.dataset.variables[self._variable(name)].values[row])
        if self.levels and name.startswith("history_"):
            unknowns = self.dataset.variables["history_unknowns"].values[row]
            return np.where(unknowns <= np.fmax.reduce(unknowns) / 10, values, np.nan)
        return values.astype(float)

    def value(self, run: str, name: str) -> float:
        return float(self.curve(run, name)[0])

    def _history(self, run: str, name: str) -> FloatArray:
        if not (name.startswith("history_") and self.is_curve(name)):
            raise InputError(f"{name} is no history of an adaptive run")
        return self.curve(run, name)

    def last_decade(
        self, run: str, name: str, regime: Regime | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """The unknowns and a history, since the last step with at most a tenth of them."""
        unknowns, values = self.curve(run, "history_unknowns"), self._history(run, name)
        counted = np.isfinite(unknowns)
        if regime:
            counted &= np.logical_and.accumulate(self._history(run, regime.of) >= regime.at_least)
        steps = np.count_nonzero(counted)
        start = max(np.count_nonzero(unknowns <= unknowns[steps - 1] / 10) - 1, 0)
        return unknowns[start:steps], values[start:steps]

    def read(self, run: str, name: str, take: Take | None) -> FloatArray:
        """One value, or for `decade` several."""
        if self.is_curve(name) != (take is not None):
            wrong = "has one value a run, and takes no `take`" if take else "needs a `take`"
            raise InputError(f"{name} {wrong}")
        values = self.last_decade(run, name)[1] if take == "decade" else self.curve(run, name)
        values = values[~np.isnan(values)]
        if not values.size:
            return np.full(1, np.nan)
        if take in ("min", "max", "mean"):
            return getattr(values, take)(keepdims=True)
        return values if take == "decade" else values[[-1 if take == "last" else 0]]

    def printed(self, table: Item, run: str, column: str) -> Entry | None:
        """A run that the table lacks is set against its row of the same order and level."""
        own = self.paper.runs[run].label
        found = []
        for entry in entries(table, column):
            label = self.paper.runs[entry.run].label
            alike = run not in table.runs and (label.order, label.level) == (own.order, own.level)
            if entry.run == run or alike:
                found.append((self.version > 1 and label.mesh != own.mesh, entry))
        return min(found, key=lambda pair: pair[0])[1] if found else None

    def candidates(self, entry: Entry) -> tuple[float, ...]:
        """The printed value, and the one that it may be a slip for."""
        return (entry.value, self.amended[entry]) if entry in self.amended else (entry.value,)

    def describe(self, run: str, level: bool = True) -> str:
        """The run as a reader of the tables knows it."""
        label = self.paper.runs[run].label
        family = [r.label for r in self.paper.runs.values() if r.label.series == label.series]
        parts = [label.title]
        if len({other.order for other in family}) > 1:
            parts.append(f"k = {label.order}")
        if level and len({other.level for other in family}) > 1:
            parts.append(f"h = {label.h}" if label.h else f"mesh {label.level}")
        return ", ".join(parts)
