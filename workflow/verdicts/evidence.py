"""What a verdict may rest on: a paper's dataset and its printed values."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import xarray as xr

from vemcommon.errors import InputError, unknown
from vemsolve.data import FloatArray
from workflow.labels import number
from workflow.spec.items import Item
from workflow.spec.paper import Paper
from workflow.verdicts.claims import Regime, Take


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
    """`paper` is at full size, so a quick `dataset` lacks some of its runs."""

    paper: Paper
    dataset: xr.Dataset

    def made(self, run: str) -> bool:
        return run in self.dataset.indexes["run"]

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
        return name in self.dataset.variables and self.dataset[name].dtype.kind in "fiu"

    def is_curve(self, name: str) -> bool:
        """Whether a run has many values of it: a history, a line or probes."""
        if not self.has(name):
            raise unknown("variable", name, filter(self.has, map(str, self.dataset.variables)))
        return self.dataset.variables[name].ndim > 1

    def curve(self, run: str, name: str) -> FloatArray:
        """The run's values of a variable; NaN if it has none."""
        if not (self.made(run) and self.has(name)):
            return np.full(1, np.nan)
        row = self.dataset.indexes["run"].get_loc(run)
        return np.atleast_1d(self.dataset.variables[name].values[row]).astype(float)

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
        for entry in entries(table, column):
            label = self.paper.runs[entry.run].label
            alike = run not in table.runs and (label.order, label.level) == (own.order, own.level)
            if entry.run == run or alike:
                return entry
        return None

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
