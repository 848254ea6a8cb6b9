"""What made the results: code, versions, configuration, seeds, time and memory."""

import csv
import json
import math
import os
import platform
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import distributions, version
from pathlib import Path

from vemcommon.version import VERSION
from workflow.planning.plan import Plan
from workflow.verdicts.judge import Assessment

_ROOT = Path(__file__).parents[2]
_PACKAGES = (
    "snakemake",
    "numpy",
    "scipy",
    "shapely",
    "xarray",
    "matplotlib",
    "scikit-fem",
)


@dataclass(frozen=True)
class Cost:
    """The jobs of one rule; `megabytes` is the most that one of them held."""

    rule: str
    jobs: int
    seconds: float
    longest: float
    megabytes: float


def commit() -> str:
    """Of the checkout, or of the git URL that the package was installed from."""
    if not (_ROOT / ".git").exists():
        texts = (one.read_text("direct_url.json") for one in distributions(name="vemsolve"))
        origin = json.loads(next(texts, None) or "{}")
        return origin.get("vcs_info", {}).get("commit_id", "none: installed from a package")
    try:
        name, changes = (
            subprocess.check_output(
                ["git", "--no-optional-locks", "-C", _ROOT, *arguments],
                text=True,
                stderr=subprocess.DEVNULL,
            ).strip()
            for arguments in (["rev-parse", "HEAD"], ["status", "--porcelain", "-uno"])
        )
    except (OSError, subprocess.CalledProcessError):
        return "unknown: git cannot read the checkout"
    return f"{name}, with uncommitted changes" if changes else name


def facts(plan: Plan, assessments: Sequence[Assessment]) -> dict[str, str]:
    versions = {"Python": platform.python_version(), "vemsolve": VERSION}
    versions |= {name: version(name) for name in _PACKAGES}
    return {
        "Commit": commit(),
        "Versions": ", ".join(f"{name} {number}" for name, number in versions.items()),
        "Configuration": json.dumps(plan.settings.model_dump(), ensure_ascii=False),
        "Seeds": "; ".join(_seeds(assessments)) or "none: no mesh is random",
        "Machine": f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores",
    }


def _seeds(assessments: Sequence[Assessment]) -> Iterator[str]:
    for one in assessments:
        seeds = (one.evidence.value(run, "seed") for run in one.paper.runs)
        if used := sorted({int(seed) for seed in seeds if not math.isnan(seed)}):
            yield f"{one.paper.id} {', '.join(map(str, used))}"


def costs(plan: Plan) -> list[Cost]:
    """From Snakemake's benchmark files, leaving out those of jobs that the plan no longer has."""
    found = []
    for rule, jobs in plan.rules().items():
        paths = (
            Path(plan.results, "benchmarks", rule, f"{'/'.join(key)}.tsv") for key in jobs.by_key
        )
        if rows := [row for path in paths for row in _benchmark(path)]:
            seconds, megabytes = zip(*rows, strict=True)
            found.append(Cost(rule, len(rows), sum(seconds), max(seconds), max(megabytes)))
    return found


def _benchmark(path: Path) -> Iterator[tuple[float, float]]:
    lines = path.read_text("utf-8", "replace").splitlines() if path.is_file() else []
    for row in csv.DictReader(lines, delimiter="\t"):
        yield _measured(row.get("s")), _measured(row.get("max_rss"))


def _measured(text: str | None) -> float:
    """Snakemake writes NA for a job that ended before it was sampled."""
    try:
        return float(text or 0)
    except ValueError:
        return 0.0
