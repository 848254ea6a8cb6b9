"""A job as the rules see it: what it reads, what it is told and what it needs."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Job:
    """`task` goes to the script. It holds all that the result depends on but files and code.

    `sources` is a hash of the code. `outputs` are the files by which later jobs name this one.
    `seconds` and `megabytes` are rough estimates, for the scheduler only.
    """

    inputs: list[str]
    task: Mapping[str, Any]
    sources: str
    seconds: float = 2.0
    megabytes: float = 0.0
    label: str = ""
    caption: str = ""
    outputs: Sequence[str] = ()


@dataclass(frozen=True)
class Jobs:
    """The jobs of one rule by their wildcards. The methods serve its directives."""

    by_key: dict[tuple[str, ...], Job] = field(default_factory=dict)

    def job(self, wildcards: Any) -> Job:
        return self.by_key[
            tuple(wildcards.get(key) for key in ("paper", "name") if wildcards.get(key))
        ]

    def pattern(self) -> str:
        """The names that exist, so that Snakemake refuses a file that no job makes."""
        return "|".join(sorted({re.escape(key[-1]) for key in self.by_key})) or "(?!)"

    def outputs(self) -> list[str]:
        return [file for job in self.by_key.values() for file in job.outputs]

    def priority(self, wildcards: Any) -> int:
        """Longest first, so that no core waits at the end."""
        return math.ceil(self.job(wildcards).seconds)

    def memory(self, wildcards: Any, attempt: int) -> int:
        return (600 + math.ceil(self.job(wildcards).megabytes)) * attempt

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return (5 + math.ceil(self.job(wildcards).seconds / 10)) * attempt

    def labels(self, wildcards: Any) -> dict[str, str]:
        # Snakemake would read a word in braces as a wildcard, and has no escape for that.
        return {"item": self.job(wildcards).label.replace("{", "{\N{ZERO WIDTH SPACE}")}

    def caption(self, wildcards: Any) -> str:
        """As reStructuredText in which nothing is markup."""
        return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", " ".join(self.job(wildcards).caption.split()))


def portable(path: Path) -> str:
    """Relative if it lies in the working folder, so that moving that folder reruns nothing."""
    absolute = path.absolute()
    return str(
        absolute.relative_to(Path.cwd()) if absolute.is_relative_to(Path.cwd()) else absolute
    )
