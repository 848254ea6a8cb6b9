"""The directives of a rule that depend on other jobs, or on where Snakemake puts the files."""

import hashlib
import json
import shlex
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from workflow.planning.jobs import Job, Jobs

ROOT = Path(__file__).resolve().parents[2]


class Wiring:
    """All jobs of the workflow, joined by their files.

    The plan names results by their usual paths under `results`. A workflow that imports this one
    can move them with `prefix` or `pathvars`, but not the files that Snakemake's `local` marks.
    """

    def __init__(
        self, results: str, rules: Iterable[Jobs], local: Callable[[str], str] = str
    ) -> None:
        self._folder, self._local = f"{results}/", local
        jobs = [job for rule in rules for job in rule.by_key.values()]
        self._makers = {file: job for job in jobs for file in job.outputs}
        self._digests: dict[str, str] = {}

    def paths(self, files: Iterable[str]) -> list[str]:
        """These files of the plan, as a rule names them."""
        return [
            f"<results>/{file.removeprefix(self._folder)}"
            if file in self._makers
            else self._local(file)
            for file in dict.fromkeys(files)
        ]

    def by_file(self, rules: Iterable[Jobs]) -> Jobs:
        """The jobs of these rules, with the path of an output below the results as its name."""
        files = [file for rule in rules for file in rule.outputs()]
        return Jobs({(file.removeprefix(self._folder),): self._makers[file] for file in files})

    def inputs(self, jobs: Jobs) -> Callable[[Any], list[str]]:
        return lambda wildcards: self.paths(jobs.job(wildcards).inputs)

    def task(self, jobs: Jobs) -> Callable[[Any, Sequence[str]], str]:
        """The task as JSON, with the paths that Snakemake has given to the inputs."""

        def as_json(wildcards: Any, input: Sequence[str]) -> str:
            job = jobs.job(wildcards)
            pairs = zip(dict.fromkeys(job.inputs), input, strict=False)
            moved = {planned: given for planned, given in pairs if planned != given}
            return json.dumps(_moved(job.task, moved) if moved else job.task, separators=(",", ":"))

        return as_json

    def fingerprint(self, jobs: Jobs) -> Callable[[Any], str]:
        return lambda wildcards: self.digest(jobs.job(wildcards).outputs[0])

    def digest(self, file: str) -> str:
        """A hash of a given file, or of all that goes into a result, back to the given files.

        Times would not do: a replaced file may be older, and Snakemake does not look behind an
        input that is missing, as a draft is, or the output of a job that has failed.
        """
        if file not in self._digests:
            maker = self._makers.get(file)
            self._digests[file] = self._of_job(maker) if maker else _of_file(Path(file))
        return self._digests[file]

    def _of_job(self, job: Job) -> str:
        parts = json.dumps([job.task, job.sources, *map(self.digest, job.inputs)])
        return hashlib.sha256(parts.encode()).hexdigest()[:16]

    @staticmethod
    def launch(wildcards: Any, input: Sequence[str]) -> str:
        """The command that starts a script, on Snakemake's Python unless conda supplies one.

        Snakemake reruns no job for a parameter that takes `input`, so the checkout may move.
        """
        python = f"VEMSOLVE_PYTHON=${{VEMSOLVE_PYTHON:-{shlex.quote(sys.executable)}}}"
        return f'{python}; "$VEMSOLVE_PYTHON" -P {shlex.quote(str(ROOT / "workflow/launch.py"))}'


def _of_file(path: Path) -> str:
    if not path.is_file():
        return ""  # Snakemake names a missing input.
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _moved(value: Any, paths: Mapping[str, str]) -> Any:
    if isinstance(value, Mapping):
        return {key: _moved(entry, paths) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_moved(entry, paths) for entry in value]
    return paths.get(value, value) if isinstance(value, str) else value
