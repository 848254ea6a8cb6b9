"""The verdicts on record in a paper's folder, and how a run's verdicts differ from them."""

import csv
import io
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from vemcommon.errors import InputError, unknown
from vemcommon.files import blaming, read_text
from vemsolve.output.tables import Table, write_text
from workflow.verdicts.findings import Verdict

FILE = "verdicts.csv"

Verdicts = Mapping[str, str]


def refuse_quick(task: Mapping[str, Any]) -> None:
    if task.get("quick"):
        raise InputError(
            "a quick run is not the reproduction, so its verdicts are never checked, recorded or "
            "published; leave out size=quick"
        )


def _rows(path: Path, *columns: str) -> list[dict[str, str]]:
    reader = csv.DictReader(io.StringIO(read_text(path)), restval="", skipinitialspace=True)
    with blaming(path):
        try:
            rows = list(reader)
        except csv.Error as error:
            raise InputError(f"not valid CSV: {error}") from None
        for column in (column for column in columns if column not in (reader.fieldnames or ())):
            raise InputError(f"the column `{column}` is missing")
        for row in (row for row in rows if row["verdict"] not in list(Verdict)):
            raise unknown("verdict", row["verdict"], map(str, Verdict))
    return rows


def current_verdicts(task: Mapping[str, Any]) -> dict[str, Verdicts]:
    """By paper and id, from the claims.csv that the task names."""
    refuse_quick(task)
    rows = _rows(Path(task["claims"]), "paper", "id", "verdict")
    return {
        paper: {row["id"]: row["verdict"] for row in rows if row["paper"] == paper}
        for paper in task["folders"]
    }


def recorded_verdicts(folder: Path) -> Verdicts:
    rows = _rows(folder / FILE, "id", "verdict") if (folder / FILE).exists() else []
    return {row["id"]: row["verdict"] for row in rows}


def record(folder: Path, verdicts: Verdicts) -> None:
    write_text(Table(("id", "verdict"), list(verdicts.items())).csv(), folder / FILE)


def differences(folder: Path, verdicts: Verdicts) -> Iterator[str]:
    """A line for each verdict that is new, gone or changed."""
    recorded = recorded_verdicts(folder)
    for name in {**recorded, **verdicts}:
        before, now = recorded.get(name), verdicts.get(name)
        if before != now:
            was = f"recorded as {before}" if before else "not recorded"
            yield f"{name}: {was}, now {now or 'gone'}"
