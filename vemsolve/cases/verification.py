"""An error estimate for each number that a case reads off its solution."""

import logging
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from meshgen.generators.refinement import refine
from meshgen.mesh import Mesh
from vemcommon.errors import InputError
from vemcommon.warning import collected_warnings, warn
from vemsolve.cases.case import Case
from vemsolve.cases.readings import flat_readings, reading_keys
from vemsolve.cases.run import Run, run_case
from vemsolve.drivers.step_control import Schedule
from vemsolve.errors import SolveError

# If a finer solve at least halves the error, the error is at most twice the change.
SAFETY = 2.0
ROUND_OFF = 1e-12
MOST_DIGITS = 12

_log = logging.getLogger(__name__)


def require_readings(case: Case) -> None:
    if not reading_keys(case):
        raise case.places.refusal(
            (), "there is nothing to verify: ask for probes, fluxes or forces"
        )


def verified(run: Run) -> Run:
    """The run with `verification` in its summary: each number's `value`, `error` and `digits`.

    One finer solve may meet the first by chance, so there are two: one with all cells refined,
    which also sees curves better and takes shorter steps in time, and one at the next order.
    """
    keys = reading_keys(run.case)
    values, finer = flat_readings(run.summary, keys), []
    with collected_warnings() as warnings:
        for words, case, mesh in _finer_cases(run):
            _log.info("verifying %s", words)
            try:
                with collected_warnings(withheld=True):
                    finer.append(run_case(case, mesh).summary)
            except (InputError, SolveError, MemoryError) as error:
                warn(f"the errors may be understated, since the solve {words} failed: {error}")
    # All three solves may miss the same thing, and agree.
    doubted = all(summary["warnings"] for summary in (run.summary, *finer))
    others = [] if doubted else [flat_readings(summary, keys) for summary in finer]
    report = {
        path: _estimate(value, [other[path] for other in others], _scale(path, values))
        for path, value in values.items()
    }
    warnings = [*run.solution.warnings, *warnings]
    summary = run.summary | {"verification": report, "warnings": warnings}
    return replace(run, solution=replace(run.solution, warnings=warnings), summary=summary)


def _finer_cases(run: Run) -> Iterator[tuple[str, Case, Mesh]]:
    case, mesh = replace(run.case, adapt=None), run.solution.mesh
    if case.order + 1 in case.definition.ORDERS:
        yield f"at order {case.order + 1}", replace(case, order=case.order + 1), mesh
    if case.time:
        case = replace(case, time=replace(case.time, schedule=_finer_steps(case.time.schedule)))
    yield "on a refined mesh", case, refine(mesh)


def _finer_steps(schedule: Schedule) -> Schedule:
    """Half the step, whose error is an eighth."""
    if schedule.tolerance:
        return replace(schedule, tolerance=schedule.tolerance / 8)
    return replace(schedule, step=schedule.end / schedule.count / 2)


def _scale(path: str, values: dict[str, Any]) -> float:
    """The largest number of this kind, against which round-off is measured."""

    def kind(of: str) -> list[str]:
        steps = of.split(".")
        return steps[:3:2] if steps[0] == "probes" else steps[:1]

    return max(abs(value or 0) for other, value in values.items() if kind(other) == kind(path))


def _estimate(value: float | None, finer: list[Any], scale: float) -> dict[str, Any]:
    if value is None or not finer or None in finer:
        return {"value": value, "error": None, "digits": 0}
    error = max(SAFETY * max(abs(value - other) for other in finer), ROUND_OFF * scale)
    digits = math.floor(math.log10(abs(value) / error)) if value else 0
    return {"value": value, "error": error, "digits": min(max(digits, 0), MOST_DIGITS)}
