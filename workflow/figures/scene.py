"""What a panel is drawn from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from vemsolve.output.style import plain
from workflow.labels import Label
from workflow.records import Record, read_records

_Content = TypeVar("_Content")

_STOPS = {
    "steps": "",
    "max_unknowns": " (budget reached)",
    "tolerance": " (tolerance reached)",
    "min_size": " (least cell size reached)",
}


@dataclass(frozen=True)
class Scene:
    """One panel's keys, with the runs and symbols of its figure. The panels share `loaded`."""

    panel: Mapping[str, Any]
    runs: Mapping[str, Mapping[str, Any]]
    symbols: Mapping[str, str]
    loaded: dict[str, Any] = field(repr=False)

    def label(self, run: str | None = None) -> Label:
        return Label(**self.runs[run or self.panel["run"]]["label"])

    def load(
        self, role: str, reader: Callable[[str], _Content], run: str | None = None
    ) -> _Content:
        """The run's mesh, case, record, solution or first solution, read once for all panels."""
        path = self.runs[run or self.panel["run"]]["files"][role]
        if path not in self.loaded:
            self.loaded[path] = reader(path)
        return self.loaded[path]

    def case(self, reader: Callable[..., _Content]) -> _Content:
        run = self.runs[self.panel["run"]]
        return reader(run["files"]["case"], run["overrides"], run["plugins"])

    def record(self, run: str | None = None) -> Record:
        return self.load("record", lambda path: read_records([path]), run)[run or self.panel["run"]]

    def symbol(self, name: str, otherwise: str | None = None) -> str:
        """The paper's notation for a label, or else words."""
        if name in self.symbols:
            return f"${self.symbols[name]}$"
        return plain(name.replace("_", " ")) if otherwise is None else otherwise

    def axis_labels(self) -> dict[str, str]:
        return {f"{axis}label": self.symbol(axis, f"${axis}$") for axis in "xy"}

    def ending(self) -> str:
        """How far an adaptive run went, and what stopped it if not its steps."""
        record = self.record()
        return f"{len(record['history']) - 1} steps{_STOPS[record['stopped']]}"
