import re
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
DEFAULT, SLURM = (
    yaml.safe_load((ROOT / "profiles" / name / "config.yaml").read_text("utf-8"))
    for name in ("default", "slurm")
)
RULES = "".join(path.read_text("utf-8") for path in (ROOT / "workflow/rules").glob("*.smk"))


def test_the_cluster_keeps_the_default_settings():
    assert DEFAULT.items() <= SLURM.items()


def test_every_job_is_either_grouped_or_gets_more_threads_on_a_retry():
    """Snakemake is silent about a rule or group in a profile that does not exist."""
    blocks = re.findall(r"(?m)^rule (\w+):\n((?:    .*\n)+)", RULES)
    alone = {name for name, body in blocks if "launch" in body and "group:" not in body}
    assert SLURM["set-threads"].keys() == alone
    assert SLURM["group-components"].keys() == set(re.findall(r'group:\s+"(\w+)"', RULES))
