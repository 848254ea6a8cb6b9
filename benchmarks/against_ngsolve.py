"""The rows that compare with a compiled finite element library, at equal error."""

import math
from collections.abc import Iterator

from benchmarks.bench import Bench
from benchmarks.line import Line, ratio
from benchmarks.workers.timing import Record

# The problem, the order, and our cells along a side.
_CASES = (("poisson", 2, 300), ("poisson", 4, 100), ("stokes", 2, 140), ("stokes", 4, 60))
# Sizes are whole numbers and Netgen's meshes vary, so errors agree only to this share.
_SAME_ERROR = 0.15
DRAG, DRAG_ERROR = 5.57953523, 1e-4


def squares(bench: Bench) -> Iterator[Line]:
    for problem, order, size in _CASES:
        yield _at_equal_error(bench, problem, order, size, unstructured=False)


def voronoi(bench: Bench) -> Iterator[Line]:
    for problem, order, size in _CASES:
        yield _at_equal_error(bench, problem, order, size // 2, unstructured=True)


def _at_equal_error(bench: Bench, problem: str, order: int, size: int, unstructured: bool) -> Line:
    size = max(size // 8, 12) if bench.quick else size
    task: Record = {"problem": problem, "order": order, "unstructured": unstructured}
    ours = bench.measure("ours.smooth", True, size=size, **task)
    # The H¹ error falls like size ** −order, so one coarse solve tells the size that is needed.
    coarse = max(size // 3, 12)
    pilot = bench.once("ngsolve_peer.smooth", size=coarse, check=True, **task)
    needed = round(coarse * (pilot["error"] / ours["error"]) ** (1 / order))
    theirs = bench.measure("ngsolve_peer.smooth", True, size=needed, **task)
    cells = "Voronoi cells, meshing included" if unstructured else "squares"
    return Line(
        f"{problem.capitalize()}, k = {order}, {size**2:,} {cells}",
        ours,
        "NGSolve",
        theirs,
        ratio(theirs, ours),
        evidence="H¹ error "
        + " and ".join(f"{r['error']:.2e} with {r['unknowns']:,} unknowns" for r in (ours, theirs)),
        agrees=math.isclose(
            ours["error"], theirs["error"], rel_tol=_SAME_ERROR * (1 + bench.quick)
        ),
    )


def cylinder(bench: Bench) -> Iterator[Line]:
    """Each side's order and mesh are the cheapest that a search found to hold the error."""
    ours = bench.measure("ours.cylinder", order=4, cells=200, corners=48)
    theirs = bench.measure("ngsolve_peer.cylinder", order=4, far=0.3, near=0.03)
    errors = [abs(record["drag"] / DRAG - 1) for record in (ours, theirs)]
    yield Line(
        f"Schäfer and Turek's 2D-1, drag to {DRAG_ERROR:.0e}, meshing included",
        ours,
        "NGSolve",
        theirs,
        ratio(theirs, ours),
        evidence="drag error "
        + " and ".join(
            f"{error:.0e} with {record['unknowns']:,} unknowns"
            for error, record in zip(errors, (ours, theirs), strict=True)
        ),
        agrees=max(errors) <= DRAG_ERROR,
    )
