"""A case in time: its series of readings, and its snapshots."""

import hashlib
import json
import logging
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from meshgen.mesh import Mesh
from vemcommon.files import provenance
from vemsolve.cases.case import Case
from vemsolve.cases.readings import readings
from vemsolve.cases.record import Record, Snapshots
from vemsolve.drivers.stepping import March, Step
from vemsolve.errors import SolveError
from vemsolve.problems.base import Problem
from vemsolve.problems.solution import Solution

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Course:
    """A run up to its end, or up to its `failure`. `summary` is its part of the run's."""

    t: float
    last: Solution
    snapshots: Snapshots
    summary: dict[str, Any]
    failure: SolveError | None


def follow(case: Case, problem: Problem, mesh: Mesh, record: Record | None) -> Course:
    """Take the case's steps. Without a record no snapshot is kept."""
    assert case.time is not None
    schedule, wanted = case.time.schedule, case.time.snapshots if record else 0
    record, failure = record or Record(), None
    run = March(problem, mesh, case.order, schedule, case.initial)
    brief, by_edge = replace(case, lines={}), any(case.readings.values())
    last: Step | None = None
    with record.opened(_fingerprint(case, mesh) if record.lasts else "") as saved:
        if saved:
            last = run.restore(saved)
            _log.info("resuming from the snapshot at t = %.6g", run.t)
        passed = int(run.progress * wanted)
        try:
            for last in run:
                if last.number:
                    entry = readings(brief, last.outline(by_edge))
                    del entry["lines"]
                    record.add_entry({"t": last.t, **entry})
                reached = int(run.progress * wanted) if last.number else 0
                if wanted and (reached > passed or not last.number):
                    passed = reached
                    record.add_snapshot(last.t, last.state)
                    if record.lasts and last.number:
                        record.set_checkpoint(run.checkpoint())
        except SolveError as error:
            if last is None:
                raise
            failure = error
            if wanted and last.t > record.times[-1]:
                record.add_snapshot(last.t, last.state)
    assert last is not None
    summary = {
        "t": last.t,
        "steps": last.number,
        **({} if schedule.tolerance else {"step": schedule.end / schedule.count}),
        "series": record.series(),
    }
    return Course(last.t, last.solution, Snapshots(record, run.revived), summary, failure)


def _fingerprint(case: Case, mesh: Mesh) -> str:
    """Of all that the steps follow from. An animation may be asked for later."""
    time = {key: value for key, value in case.content["time"].items() if key != "animation"}
    described = [{**case.content, "time": time}, case.order, provenance()]
    digest = hashlib.sha256(json.dumps(described, default=str).encode())
    digest.update(mesh.vertices.tobytes() + mesh.indices.tobytes())
    source = getattr(sys.modules.get(case.definition.__module__), "__file__", None)
    for path in [*case.files, Path(source or "")]:
        digest.update(path.read_bytes() if path.is_file() else b"")
    return digest.hexdigest()
