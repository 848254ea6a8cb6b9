import os
import sys
from pathlib import Path

from vemcommon.errors import InputError
from workflow.planning.plan import make_plan
from workflow.planning.wiring import ROOT, Wiring
from workflow.recovery import claim_results, leave_promptly
from workflow.report.jobs import report_jobs
from workflow.spec.settings import with_defaults

IS_MODULE = Path(workflow.basedir).resolve() != ROOT
ENVIRONMENT = str(ROOT / "environment.yml")
START = os.getenv("VEMSOLVE_START", str(workflow.rundir))

try:
    plan = make_plan(with_defaults(config, shared=IS_MODULE), Path(START))
    reporting = report_jobs(plan)
except InputError as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2)

wiring = Wiring(plan.results, [*plan.rules().values(), *reporting.values()], local)
reports = [file for jobs in reporting.values() for file in jobs.outputs()]

if not IS_MODULE:
    leave_promptly()


pathvars:
    results=plan.results,
    logs="<results>/logs",
    benchmarks="<results>/benchmarks",


wildcard_constraints:
    paper="|".join(plan.papers),


# Snakemake calls this neither in a dry run nor for a module.
onstart:
    claim_results(plan.results)
    # A job on a cluster reads this file again, but not in the folder where the command was given.
    os.environ.update(VEMSOLVE_START=START)
