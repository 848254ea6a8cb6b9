"""What is measured, against what, and to which target."""

import math
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from time import time_ns

from benchmarks.bench import LLOYD_STEPS, Bench
from benchmarks.workers.timing import Record

GB = 1e9
# The peers stabilise and integrate in their own ways, so errors agree only to this share.
_SAME_ERROR = 0.05
_SAME_SOLUTION = 1e-6


@dataclass(frozen=True)
class Line:
    """`met` is None without a target. `agrees` is whether the evidence says both did one job."""

    work: str
    ours: Record
    peer: str = ""
    theirs: Record | None = None
    result: str = ""
    target: str = ""
    met: bool | None = None
    evidence: str = ""
    agrees: bool = True


def assembly(bench: Bench) -> Iterator[Line]:
    for cells in (500,) if bench.quick else (10_000, 100_000):
        for order in (1, 2):
            task: Record = {"mesh": bench.lloyd(cells), "order": order}
            ours, theirs = (
                bench.measure(f"{worker}.assembly", True, **task) for worker in ("ours", "polydim")
            )
            work = f"space, stiffness and load, k = {order}, {cells:,} cells"
            yield Line(
                work,
                ours,
                "pypolydim",
                theirs,
                _ratio(theirs, ours),
                "3×",
                met=theirs["wall"] >= 3 * ours["wall"],
                evidence=f"H¹ errors {ours['error']:.3e} and {theirs['error']:.3e}",
                agrees=ours["unknowns"] == theirs["unknowns"]
                and math.isclose(ours["error"], theirs["error"], rel_tol=_SAME_ERROR),
            )
            problem = bench.measure("ours.problem_assembly", **task)
            work = "the same, as `ConvectionDiffusion` reports it"
            yield Line(work, problem, "pypolydim", theirs, _ratio(theirs, problem))
            lagrange = bench.measure("scikit_fem.assembly", unknowns=ours["unknowns"], order=order)
            costs = [1e6 * one["wall"] / one["unknowns"] for one in (ours, lagrange)]
            result = f"{costs[0]:.1f} against {costs[1]:.1f} µs"
            yield Line("the same, for each unknown", ours, "scikit-fem", lagrange, result)


def meshing(bench: Bench) -> Iterator[Line]:
    cells = 300 if bench.quick else 10_000
    ours, theirs = (
        bench.measure(f"{worker}.voronoi", cells=cells, steps=LLOYD_STEPS, output=path)
        | bench.once("ours.quality", mesh=path)
        for worker in ("ours", "polymesher")
        for path in [bench.scratch / f"{worker}.npz"]
    )
    measures = ("min_star_ratio", "mean_star_ratio", "min_edge_ratio", "mean_edge_ratio")
    as_good = all(round(ours[name], 3) >= round(theirs[name], 3) for name in measures)
    yield Line(
        f"{cells:,} Voronoi cells, {LLOYD_STEPS} Lloyd steps",
        ours,
        "polymesher",
        theirs,
        _ratio(theirs, ours),
        "8×, quality as good",
        met=theirs["wall"] >= 8 * ours["wall"] and as_good,
        evidence="; ".join(
            f"{name.replace('_', ' ')} {ours[name]:.3f} and {theirs[name]:.3f}" for name in measures
        ),
        agrees=ours["cells"] == theirs["cells"] and abs(ours["area"] - theirs["area"]) < 1e-3,
    )


def coupled(bench: Bench) -> Iterator[Line]:
    mesh: Record = {"family": "hexagons", "size": 16 if bench.quick else 134}
    ours = bench.measure("coupled.virtual", **mesh)
    theirs = bench.once("coupled.default_splu", **mesh)
    yield Line(
        f"the whole coupled solve, k = 2, {theirs['unknowns']:,} flow unknowns",
        ours,
        "one default `splu`",
        theirs,
        _ratio(theirs, ours),
        "10×, under 3 GB",
        met=theirs["wall"] >= 10 * ours["wall"] and ours["peak"] < 3 * GB,
        evidence=f"flow solutions differ by {theirs['difference']:.0e}",
        agrees=theirs["difference"] < _SAME_SOLUTION,
    )


def accuracy(bench: Bench) -> Iterator[Line]:
    goal = 5e-4 if bench.quick else 1e-5
    theirs = _reaching(bench, "coupled.taylor_hood", "triangles", goal)
    for family in ("triangles", "squares", "hexagons"):
        ours = _reaching(bench, "coupled.virtual", family, goal)
        yield Line(
            f"Example 1, k = 2, to a potential error of {goal:.0e}, on {family}",
            ours,
            "Taylor–Hood",
            theirs,
            _ratio(theirs, ours),
            "1×",
            met=ours["wall"] < theirs["wall"],
            evidence=" and ".join(
                f"{one['error']:.2e} with {one['unknowns']:,} unknowns" for one in (ours, theirs)
            ),
        )


def _reaching(bench: Bench, task: str, family: str, goal: float) -> Record:
    """The measurement on the coarsest mesh with that error, which falls like 1 / size²."""
    errors: dict[int, float] = {}
    size = 10 if bench.quick else 40
    while size not in errors:
        errors[size] = bench.once(task, family=family, size=size, check=True)["error"]
        size = math.ceil(size * math.sqrt(errors[size] / goal))
    size = min(size for size, error in errors.items() if error <= goal)
    return bench.measure(task, family=family, size=size) | {"error": errors[size]}


def scaling(bench: Bench) -> Iterator[Line]:
    def reading(suffix: str) -> Callable[[int], Record]:
        def measure(cells: int) -> Record:
            paths = [bench.scratch / f"lloyd-{count}{suffix}" for count in (cells, 20)]
            for count, path in zip((cells, 20), paths, strict=True):
                bench.once("ours.writing", mesh=bench.lloyd(count), path=path)
            return bench.measure("ours.reading", path=paths[0], warm_up=paths[1])

        return measure

    def on_mesh(task: str, **arguments: int) -> Callable[[int], Record]:
        return lambda cells: bench.measure(task, False, mesh=bench.lloyd(cells), **arguments)

    stages: Mapping[str, Callable[[int], Record]] = {
        "meshing": lambda cells: bench.measure(
            "ours.voronoi", cells=cells, steps=LLOYD_STEPS, output=bench.scratch / "made.npz"
        ),
        "assembly, k = 2": on_mesh("ours.assembly", order=2),
        "estimator, k = 1": on_mesh("ours.estimator"),
        "refinement": on_mesh("ours.refinement"),
        "reading OFF": reading(".off"),
        "reading VTU": reading(".vtu"),
    }
    cells = 200 if bench.quick else 10_000
    for name, stage in stages.items():
        small, large = stage(cells), stage(10 * cells)
        time, memory = large["wall"] / small["wall"], large["growth"] / max(small["growth"], 1)
        yield Line(
            f"{name}, {10 * cells:,} cells",
            large,
            f"{cells:,} cells",
            small,
            f"{_ratio(large, small)} the time, {memory:.1f}× the memory",
            "at most 13× and 11×",
            met=time <= 13 and memory <= 11,
        )


def million(bench: Bench) -> Iterator[Line]:
    sizes = (49, 24) if bench.quick else (999, 99)
    ours, coarse = (bench.once("ours.poisson", size=size) for size in sizes)
    rate = math.log(coarse["error"] / ours["error"]) / math.log(sizes[0] / sizes[1])
    yield Line(
        f"Poisson, k = 1, {(sizes[0] + 1) ** 2:,} hexagons, meshing included",
        ours,
        target="under 6 GB",
        met=ours["peak"] < 6 * GB,
        evidence=f"H¹ error {ours['error']:.3e}, at the rate {rate:.2f}",
        agrees=abs(rate - 1) < _SAME_ERROR,
    )


def reproduction(bench: Bench) -> Iterator[Line]:
    two, one = (_reproduce(bench, cores) for cores in (2, 1))
    tables = [
        {path.relative_to(folder): path.read_bytes() for path in folder.glob("**/tables/*.md")}
        for folder in (_folder(bench, 2), _folder(bench, 1))
    ]
    same = sum(tables[1].get(name) == text for name, text in tables[0].items())
    yield Line(
        "the reproduction from clean, 2 cores",
        two,
        "1 core",
        one,
        f"{one['wall'] / two['wall']:.2f}×",
        "8 minutes, 1.7×",
        met=two["wall"] <= 480 and one["wall"] >= 1.7 * two["wall"],
        evidence=f"{same} of {len(tables[0])} tables are identical",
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
        target="under 5 s",
        met=ours["wall"] < 5,
        evidence=f"{written} results were written again",
        agrees=not written,
    )


def start(bench: Bench) -> Iterator[Line]:
    ours = bench.best(lambda _: bench.command([sys.executable, "-m", "vemsolve", "--help"]))
    yield Line("`vemsolve --help`", ours, target="under 0.5 s", met=ours["wall"] < 0.5)


def _folder(bench: Bench, cores: int) -> Path:
    return bench.scratch / f"cores-{cores}"


def _reproduce(bench: Bench, cores: int) -> Record:
    command = [sys.executable, "-m", "snakemake", *(["brinkman_table3"] if bench.quick else [])]
    size = "size=quick" if bench.quick else "size=full"
    options = f"--cores={cores}", f"--directory={_folder(bench, cores)}", "--config", size
    return bench.command([*command, *options])


def _ratio(above: Record, below: Record) -> str:
    ratios = [
        above[key] / below[key] for key in ("wall", "processor") if key in above and key in below
    ]
    wall, *processor = (f"{ratio:.{1 if ratio >= 2 else 2}f}×" for ratio in ratios)
    return wall + "".join(f" ({text})" for text in processor)


ROWS: Mapping[str, Callable[[Bench], Iterator[Line]]] = {
    row.__name__: row
    for row in (assembly, meshing, coupled, accuracy, scaling, million, reproduction, idle, start)
}
