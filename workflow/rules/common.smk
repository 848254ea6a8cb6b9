import os
import sys
from pathlib import Path

# The jobs run the code beside this workflow, with the interpreter that runs Snakemake.
sys.path.insert(0, str(workflow.basedir))
SEARCHED = filter(None, [str(workflow.basedir), os.getenv("PYTHONPATH")])
os.environ.update(VEMSOLVE_PYTHON=sys.executable, PYTHONPATH=os.pathsep.join(SEARCHED))

# A job on a cluster reads this file again, but not in the folder where the command was given.
START = Path(os.environ.setdefault("VEMSOLVE_START", workflow.rundir))

from snakemake.jobs import Job as SnakemakeJob

from vemcommon.errors import InputError
from workflow.planning.plan import make_plan
from workflow.recovery import clear_dead_runs, keep_earlier_outputs

try:
    plan = make_plan(config, START)
except InputError as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2)

keep_earlier_outputs(SnakemakeJob)
if workflow.is_main_process:
    clear_dead_runs(Path("results"))

ENVIRONMENT = f"{workflow.basedir}/environment.yml"


pathvars:
    results=plan.results,
    logs=f"{plan.results}/logs",
    benchmarks=f"{plan.results}/benchmarks",


wildcard_constraints:
    paper="|".join(plan.papers),


# Snakemake's limit on the rate of submissions sets one more endless timer with each finished job,
# until the scheduler fills a core. Local jobs start far too slowly to need that limit.
onstart:
    if workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None
