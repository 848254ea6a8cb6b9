"""What is measured, and against what."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from benchmarks import against_ngsolve, commands
from benchmarks.bench import LLOYD_STEPS, Bench
from benchmarks.line import Line, ratio
from benchmarks.workers.timing import Record

# The peers stabilise and integrate in their own ways, so errors agree only to this share.
_SAME_ERROR = 0.05
_SAME_SOLUTION = 1e-6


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
                ratio(theirs, ours),
                evidence=f"H¹ errors {ours['error']:.3e} and {theirs['error']:.3e}",
                agrees=ours["unknowns"] == theirs["unknowns"]
                and math.isclose(ours["error"], theirs["error"], rel_tol=_SAME_ERROR),
            )
            if cells <= 10_000:
                problem = commands.reported_assembly(bench, **task)
                work = "the same, cold: `seconds.assembly` of `vemsolve run`"
                yield Line(work, problem, "pypolydim", theirs, ratio(theirs, problem))
            lagrange = bench.measure("scikit_fem.assembly", unknowns=ours["unknowns"], order=order)
            costs = [1e6 * one["wall"] / one["unknowns"] for one in (ours, lagrange)]
            result = f"{costs[0]:.1f} against {costs[1]:.1f} µs"
            yield Line("the same, for each unknown", ours, "scikit-fem", lagrange, result)


def elements(bench: Bench) -> Iterator[Line]:
    mesh = bench.lloyd(500 if bench.quick else 10_000)
    conforming = {
        k: bench.measure("elements.assembly", mesh=mesh, kind="scalar", order=k) for k in (1, 2, 3)
    }
    for kind, orders in (
        ("nonconforming", (1, 2, 3)),
        ("flux", (1, 2, 3)),
        ("c1", (2, 3)),
        ("divergence-free", (2, 3)),
    ):
        for order in orders:
            ours = bench.measure("elements.assembly", mesh=mesh, kind=kind, order=order)
            theirs = conforming[order]
            each = [
                {key: one[key] / one["unknowns"] for key in ("wall", "processor")}
                for one in (ours, theirs)
            ]
            work = f"{kind} space, matrix and load, k = {order}, {ours['unknowns']:,} unknowns"
            yield Line(work, ours, "conforming", theirs, f"{ratio(*each)} its cost an unknown")


def meshing(bench: Bench) -> Iterator[Line]:
    cells = 300 if bench.quick else 10_000
    ours, theirs = (
        bench.measure(f"{worker}.voronoi", cells=cells, steps=LLOYD_STEPS, output=path)
        | bench.once("ours.quality", mesh=path)
        for worker in ("ours", "polymesher")
        for path in [bench.scratch / f"{worker}.npz"]
    )
    measures = ("min_star_ratio", "mean_star_ratio", "min_edge_ratio", "mean_edge_ratio")
    yield Line(
        f"{cells:,} Voronoi cells, {LLOYD_STEPS} Lloyd steps",
        ours,
        "polymesher",
        theirs,
        ratio(theirs, ours),
        evidence="; ".join(
            f"{name.replace('_', ' ')} {ours[name]:.3f} and {theirs[name]:.3f}" for name in measures
        ),
        agrees=ours["cells"] == theirs["cells"] and abs(ours["area"] - theirs["area"]) < 1e-3,
    )


def regions(bench: Bench) -> Iterator[Line]:
    cells, side = (300, 2) if bench.quick else (100_000, 10)
    plain, cut = (bench.measure("ours.regions", cells=cells, side=count) for count in (0, side))
    yield Line(
        f"{cells:,} Voronoi cells with {side**2} regions",
        cut,
        "without regions",
        plain,
        ratio(cut, plain),
        evidence=f"{cut['cells']:,} cells; areas of the regions off by {cut['misfit']:.1e}",
        agrees=cut["misfit"] < 0.03,
    )


def checks(bench: Bench) -> Iterator[Line]:
    cells = 300 if bench.quick else 10_000
    for problem in ("convection-diffusion", "navier-stokes"):
        whole = bench.measure("checks.run", problem=problem, cells=cells)
        bare = whole | {clock: whole[clock] - spent for clock, spent in whole["checks"].items()}
        work = f"`{problem}`, k = 2, {cells:,} Voronoi cells, meshing included"
        yield Line(work, whole, "less its checks", bare, ratio(whole, bare))


def coupled(bench: Bench) -> Iterator[Line]:
    mesh: Record = {"family": "hexagons", "size": 16 if bench.quick else 67}
    ours = bench.measure("coupled.virtual", **mesh)
    theirs = bench.once("coupled.default_splu", **mesh)
    yield Line(
        f"the whole coupled solve, k = 2, {theirs['unknowns']:,} flow unknowns",
        ours,
        "one default `splu`",
        theirs,
        ratio(theirs, ours),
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
            ratio(theirs, ours),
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
        memory = large["growth"] / max(small["growth"], 1)
        yield Line(
            f"{name}, {10 * cells:,} cells",
            large,
            f"{cells:,} cells",
            small,
            f"{ratio(large, small)} the time, {memory:.1f}× the memory",
        )


def million(bench: Bench) -> Iterator[Line]:
    sizes = (49, 24) if bench.quick else (999, 99)
    ours, coarse = (bench.once("ours.poisson", size=size) for size in sizes)
    rate = math.log(coarse["error"] / ours["error"]) / math.log(sizes[0] / sizes[1])
    yield Line(
        f"Poisson, k = 1, {(sizes[0] + 1) ** 2:,} hexagons, meshing included",
        ours,
        evidence=f"H¹ error {ours['error']:.3e}, at the rate {rate:.2f}",
        agrees=abs(rate - 1) < _SAME_ERROR,
    )


def cores(bench: Bench) -> Iterator[Line]:
    for problem, size in (("poisson", 353), ("stokes", 204)):
        task: Record = {"problem": problem, "order": 2, "size": size // (8 if bench.quick else 1)}
        two, one = (replace(bench, threads=n).measure("ours.smooth", **task) for n in (2, 1))
        work = f"{problem.capitalize()}, k = 2, {two['unknowns']:,} unknowns, on 2 cores"
        same = two["digest"] == one["digest"]
        evidence = f"the solutions {'have the same' if same else 'differ in some'} bits"
        yield Line(work, two, "1 core", one, ratio(one, two), evidence=evidence, agrees=same)
        two, one = ({"wall": record["solve"]} for record in (two, one))
        yield Line("its linear solve alone", two, "1 core", one, ratio(one, two))


def steps(bench: Bench) -> Iterator[Line]:
    ours = bench.measure("ours.repeated", size=20 if bench.quick else 150)
    first = {"wall": ours["first"]}
    work = f"a later solve with kept factors, k = 2, {ours['unknowns']:,} unknowns"
    yield Line(work, ours, "the first", first, ratio(first, ours))
    ours = bench.measure("ours.heat", size=20 if bench.quick else 150)
    work = "a step of the heat equation, which takes two such solves"
    yield Line(work, ours, "the first", ours["first"], ratio(ours["first"], ours))
    yield Line("the same", ours, "a steady solve", ours["steady"], ratio(ours["steady"], ours))


ROWS: Mapping[str, Callable[[Bench], Iterator[Line]]] = {
    row.__name__: row
    for row in (
        *(against_ngsolve.squares, against_ngsolve.voronoi, against_ngsolve.cylinder),
        *(assembly, elements, meshing, regions, coupled, accuracy, scaling, million, steps, cores),
        *(
            checks,
            commands.channel,
            commands.start,
            commands.reproduction,
            commands.idle,
            commands.serial,
        ),
    )
}
