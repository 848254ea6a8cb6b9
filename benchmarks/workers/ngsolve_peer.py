"""NGSolve on triangles, driven the fastest way that we found. Each function first warms up.

Factors are its sparse Cholesky's, and from order 3 on each cell's inner unknowns are condensed.
"""

import math
from typing import Any

import ngsolve as ng
from netgen.geom2d import SplineGeometry, unit_square
from ngsolve.meshes import MakeStructured2DMesh

from benchmarks.workers.timing import Record, serve, timed

_XY = ng.x, ng.y
_WAVE = ng.sin(math.pi * ng.x) * ng.sin(math.pi * ng.y)
# Taylor–Hood's zero block needs a little on its diagonal, since the factors do not pivot.
_SHIFT = 1e-9


def _correction(form: Any, inverse: Any, rhs: Any, into: Any) -> None:
    if form.condense:
        rhs.data += form.harmonic_extension_trans * rhs
    into.data = inverse * rhs
    if form.condense:
        into.data += form.harmonic_extension * into
        into.data += form.inner_solve * rhs


def _linear(space: Any, integrand: Any, load: Any, order: int) -> Any:
    form = ng.BilinearForm(integrand * ng.dx, symmetric=True, condense=order > 2).Assemble()
    inverse = form.mat.Inverse(space.FreeDofs(form.condense), inverse="sparsecholesky")
    state = ng.GridFunction(space)
    _correction(form, inverse, ng.LinearForm(load * ng.dx).Assemble().vec, state.vec)
    return state


def _poisson(mesh: Any, order: int) -> tuple[int, Any]:
    space = ng.H1(mesh, order=order, dirichlet=".*")
    u, v = space.TnT()
    state = _linear(space, ng.Grad(u) * ng.Grad(v), 2 * math.pi**2 * _WAVE * v, order)
    return space.ndof, ng.Grad(state) - ng.CF(tuple(map(_WAVE.Diff, _XY)))


def _viscous(trial: Any, test: Any, viscosity: float) -> Any:
    (u, p), (v, q) = trial, test
    friction = viscosity * ng.InnerProduct(ng.Grad(u), ng.Grad(v))
    return friction - p * ng.div(v) - q * ng.div(u) - _SHIFT * p * q


def _stokes(mesh: Any, order: int) -> tuple[int, Any]:
    velocity = (_WAVE**2).Diff(ng.y), -(_WAVE**2).Diff(ng.x)
    pressure = ng.cos(math.pi * ng.x) * ng.cos(math.pi * ng.y)
    laplacians = (w.Diff(ng.x).Diff(ng.x) + w.Diff(ng.y).Diff(ng.y) for w in velocity)
    source = ng.CF(tuple(pressure.Diff(z) - w for z, w in zip(_XY, laplacians, strict=True)))
    space = ng.VectorH1(mesh, order=order, dirichlet=".*") * ng.H1(mesh, order=order - 1)
    trial, test = space.TnT()
    state = _linear(space, _viscous(trial, test, 1), source.Compile() * test[0], order)
    gradient = ng.CF(tuple(w.Diff(z) for w in velocity for z in _XY), dims=(2, 2))
    return space.ndof, ng.Grad(state.components[0]) - gradient


def smooth(problem: str, order: int, size: int, unstructured: bool, check: bool = False) -> Record:
    """On a grid of size² halved squares, or on Netgen's triangles, whose making is timed too."""
    record: Record = {}
    solve = {"poisson": _poisson, "stokes": _stokes}[problem]
    solve(ng.Mesh(unit_square.GenerateMesh(maxh=0.3)), order)
    grid = None if unstructured else MakeStructured2DMesh(quads=False, nx=size, ny=size)
    with timed(record):
        mesh = grid or ng.Mesh(unit_square.GenerateMesh(maxh=1 / size))
        record["unknowns"], miss = solve(mesh, order)
    if check:
        squared = ng.InnerProduct(miss, miss).Compile()
        record["error"] = ng.Integrate(squared, mesh, order=2 * order + 2) ** 0.5
    return record


def _drag(order: int, far: float, near: float) -> Record:
    channel = SplineGeometry()
    channel.AddRectangle((0, 0), (2.2, 0.41), bcs=("wall", "outlet", "wall", "inlet"))
    channel.AddCircle((0.2, 0.2), 0.05, leftdomain=0, rightdomain=1, bc="cylinder", maxh=near)
    mesh = ng.Mesh(channel.GenerateMesh(maxh=far))
    mesh.Curve(order)
    velocities = ng.VectorH1(mesh, order=order, dirichlet="wall|inlet|cylinder")
    space = velocities * ng.H1(mesh, order=order - 1)
    (u, _), (v, _) = trial, test = space.TnT()
    state, unit, change = (ng.GridFunction(space) for _ in range(3))
    flow, viscous = state.components[0], _viscous(trial, test, 1e-3)
    inflow = ng.CF((1.2 * ng.y * (0.41 - ng.y) / 0.41**2, 0))
    flow.Set(inflow, definedon=mesh.Boundaries("inlet"))
    equations = ng.BilinearForm((viscous + ng.Grad(u) * u * v) * ng.dx, nonassemble=True)
    linearised = viscous + (ng.Grad(u) * flow + ng.Grad(flow) * u) * v
    jacobian = ng.BilinearForm(linearised * ng.dx, condense=order > 2)
    residual, size, previous = state.vec.CreateVector(), 1.0, 1.0
    for step in range(40):
        # As in our Newton's method, a Jacobian is kept while it serves.
        if step < 2 or size > 0.5 * previous:
            jacobian.Assemble()
            inverse = jacobian.mat.Inverse(space.FreeDofs(jacobian.condense), inverse="umfpack")
        equations.Apply(state.vec, residual)
        _correction(jacobian, inverse, residual, change.vec)
        state.vec.data -= change.vec
        previous, size = size, change.vec.Norm() / state.vec.Norm()
        if size < 1e-6:
            break
    unit.components[0].Set(ng.CF((1, 0)), definedon=mesh.Boundaries("cylinder"))
    equations.Apply(state.vec, residual)
    return {"drag": -500 * ng.InnerProduct(residual, unit.vec), "unknowns": space.ndof}


def cylinder(order: int, far: float, near: float) -> Record:
    record: Record = {}
    _drag(order, 0.4, 0.05)
    with timed(record):
        record.update(_drag(order, far, near))
    return record


if __name__ == "__main__":
    ng.SetNumThreads(1)
    serve(smooth, cylinder)
