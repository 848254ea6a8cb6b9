import os
import sys
from pathlib import Path

# The jobs run the code beside this workflow, with the interpreter that runs Snakemake.
sys.path.insert(0, str(workflow.basedir))
os.environ["VEMSOLVE_PYTHON"] = sys.executable
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [str(workflow.basedir), os.environ.get("PYTHONPATH")])
)

from meshgen.errors import InputError
from workflow.plan import make_plan

try:
    plan = make_plan(config, Path(workflow.workdir_init))
except InputError as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2)

RESULTS = plan.results
ENVIRONMENT = f"{workflow.basedir}/environment.yml"


wildcard_constraints:
    paper="|".join(plan.papers),
