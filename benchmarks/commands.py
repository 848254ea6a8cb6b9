"""The rows that time whole commands, each from a cold start."""

import json
import math
import shutil
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from time import time_ns

from benchmarks.bench import ROOT, Bench
from benchmarks.line import Line, ratio
from benchmarks.workers.timing import Record

FIRST_RELEASE = "5059f7f"


def _run(bench: Bench, case: Path | str, *options: str, folder: Path = ROOT) -> Record:
    """`vemsolve run` from the sources in that folder, with its summary."""
    output = bench.scratch / "run"
    shutil.rmtree(output, ignore_errors=True)
    words = [sys.executable, "-m", "vemsolve", "run", case, "--output", output, *options]
    record = bench.command(words, folder)
    return record | {"summary": json.loads((output / "summary.json").read_text("utf-8"))}


def _best_run(bench: Bench, case: str, folder: Path) -> Record:
    return bench.best(lambda _: _run(bench, case, folder=folder))


def channel(bench: Bench) -> Iterator[Line]:
    release, archive = bench.scratch / "release", bench.scratch / "release.tar"
    bench.command(["git", "archive", f"--output={archive}", FIRST_RELEASE])
    shutil.unpack_archive(archive, release)
    case = "examples/channel.yaml"
    for cores in (1, 2):
        ours, theirs = (
            _best_run(replace(bench, threads=cores), case, at) for at in (ROOT, release)
        )
        drags = [500 * record["summary"]["forces"]["cylinder"][0] for record in (ours, theirs)]
        yield Line(
            f"`vemsolve run {case}`, cold, {cores} core{'s' * (cores > 1)}",
            ours,
            "the first release",
            theirs,
            ratio(theirs, ours),
            evidence=f"drag {drags[0]:.4f} and {drags[1]:.4f}",
            agrees=math.isclose(*drags, rel_tol=1e-3),
        )


def reported_assembly(bench: Bench, mesh: Path, order: int) -> Record:
    """What a fresh `vemsolve run` reports as its time for assembling Poisson's equation."""
    stored, case = mesh.with_name(f"{mesh.stem}-stored.npz"), bench.scratch / "poisson.yaml"
    if not stored.exists():
        bench.once("ours.writing", mesh=mesh, path=stored)
    content = {
        "problem": "convection-diffusion",
        "order": order,
        "mesh": {"file": str(stored)},
        "parameters": {"diffusion": 1},
        "source": {"solution": "2 * pi^2 * sin(pi*x) * sin(pi*y)"},
        "boundary": [{"where": "all", "solution": 0}],
    }
    case.write_text(json.dumps(content), "utf-8")
    return bench.best(
        lambda _: {"wall": _run(bench, case, "--no-pictures")["summary"]["seconds"]["assembly"]}
    )


def start(bench: Bench) -> Iterator[Line]:
    ours = bench.best(lambda _: bench.command([sys.executable, "-m", "vemsolve", "--help"]))
    yield Line("`vemsolve --help`, cold", ours)


def reproduction(bench: Bench) -> Iterator[Line]:
    yield Line("the reproduction from clean, 2 cores", _reproduce(bench, 2))


def serial(bench: Bench) -> Iterator[Line]:
    if not _folder(bench, 2).exists():
        _reproduce(bench, 2)
    one = _reproduce(bench, 1)
    tables = [
        {path.relative_to(folder): path.read_bytes() for path in folder.glob("**/tables/*.md")}
        for folder in (_folder(bench, 2), _folder(bench, 1))
    ]
    same = sum(tables[1].get(name) == text for name, text in tables[0].items())
    yield Line(
        "the reproduction from clean, 1 core",
        one,
        evidence=f"{same} of {len(tables[0])} tables are identical to those from 2 cores",
        agrees=0 < same == len(tables[0]),
    )


def idle(bench: Bench) -> Iterator[Line]:
    if not _folder(bench, 2).exists():
        _reproduce(bench, 2)
    started = time_ns()
    ours = bench.best(lambda _: _reproduce(bench, 2))
    results = (_folder(bench, 2) / "results").rglob("*")
    written = sum(path.is_file() and path.stat().st_mtime_ns > started for path in results)
    yield Line(
        "a run with nothing to do",
        ours,
        evidence=f"{written} results were written again",
        agrees=not written,
    )


def _folder(bench: Bench, cores: int) -> Path:
    return bench.scratch / f"cores-{cores}"


def _reproduce(bench: Bench, cores: int) -> Record:
    command = [sys.executable, "-m", "snakemake", *(["brinkman_table3"] if bench.quick else [])]
    size = "size=quick" if bench.quick else "size=full"
    options = f"--cores={cores}", f"--directory={_folder(bench, cores)}", "--config", size
    return replace(bench, threads=cores).command([*command, *options])
