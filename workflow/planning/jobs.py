"""A job as the rules see it: what it reads, what it is told and what it needs."""

import hashlib
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Job:
    """`task` goes to the script. It holds all that the result depends on but files and code.

    `seconds` and `megabytes` are rough estimates, for the scheduler only.
    """

    inputs: list[str]
    task: Mapping[str, Any]
    sources: str
    seconds: float = 2.0
    megabytes: float = 0.0
    label: str = ""
    caption: str = ""


@dataclass(frozen=True)
class Jobs:
    """The jobs of one rule by their wildcards. Each method serves one of its directives."""

    by_key: dict[tuple[str, ...], Job] = field(default_factory=dict)

    def _job(self, wildcards: Any) -> Job:
        return self.by_key[
            tuple(wildcards.get(key) for key in ("paper", "name") if wildcards.get(key))
        ]

    def pattern(self) -> str:
        """The names that exist, so that Snakemake refuses a file that no job makes."""
        return "|".join(sorted({re.escape(key[-1]) for key in self.by_key})) or "(?!)"

    def inputs(self, wildcards: Any) -> list[str]:
        return list(dict.fromkeys(self._job(wildcards).inputs))

    def task(self, wildcards: Any) -> str:
        return json.dumps(self._job(wildcards).task, separators=(",", ":"))

    def sources(self, wildcards: Any) -> str:
        """The code's fingerprint with that of the user's files, as a replaced file may be older."""
        job = self._job(wildcards)
        given = (Path(name) for name in job.inputs if not name.startswith("results/"))
        digest = hashlib.sha256()
        for path in filter(Path.is_file, given):
            with path.open("rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
        return f"{job.sources}-{digest.hexdigest()[:16]}"

    def priority(self, wildcards: Any) -> int:
        """Longest first, so that no core waits at the end."""
        return math.ceil(self._job(wildcards).seconds)

    def memory(self, wildcards: Any, attempt: int) -> int:
        return (600 + math.ceil(self._job(wildcards).megabytes)) * attempt

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return (5 + math.ceil(self._job(wildcards).seconds / 10)) * attempt

    def labels(self, wildcards: Any) -> dict[str, str]:
        # Snakemake would read a word in braces as a wildcard, and has no escape for that.
        return {"item": self._job(wildcards).label.replace("{", "{\N{ZERO WIDTH SPACE}")}

    def caption(self, wildcards: Any) -> str:
        """As reStructuredText in which nothing is markup."""
        return re.sub(
            r"[!-/:-@\[-`{-~]", r"\\\g<0>", " ".join(self._job(wildcards).caption.split())
        )


def portable(path: Path) -> str:
    """Relative if it lies in the working folder, so that moving that folder reruns nothing."""
    absolute = path.absolute()
    return str(
        absolute.relative_to(Path.cwd()) if absolute.is_relative_to(Path.cwd()) else absolute
    )
