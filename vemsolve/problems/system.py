"""A problem on one mesh: its equations, and the steps from them to a solution."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, Self, TypeVar

import numpy as np

from vemsolve.data import Data, FloatArray, is_zero
from vemsolve.errors import SolveError
from vemsolve.forms.assembly import (
    AnySpace,
    Form,
    Terms,
    assemble_jacobian,
    assemble_residual,
    assemble_vector,
)
from vemsolve.forms.conditions import Parts, resolve
from vemsolve.forms.constraints import Constraints, constrain, join
from vemsolve.forms.natural import flux_load, point_load, robin_terms
from vemsolve.forms.scatter import Matrix
from vemsolve.forms.terms import inner
from vemsolve.problems.boundary_data import check_boundary_data
from vemsolve.problems.reactions import EdgeIntegrand, reactions
from vemsolve.problems.solution import Solution, Stopwatch
from vemsolve.problems.timeline import Mass, Rate
from vemsolve.solvers.newton import Equations, Newton
from vemsolve.solvers.system import ConstrainedSolver
from vemsolve.spaces.field import AnyField, Field
from vemsolve.spaces.interpolation import interpolate
from vemsolve.spaces.space import MixedSpace, Space

_Part = TypeVar("_Part")


class System:
    """The equations Σ terms(state) = load under constraints. Each method is a step to override.

    A *state* holds the unknowns of all spaces, one after another. Newton's method obeys the
    problem's settings `tolerance` and `max_iterations`, if it declares them. In time the left
    side gains the derivative of `mass_terms`.

    Args:
        problem: The problem, with its data taken on the mesh.
        spaces: The space of each field that has unknowns.
    """

    def __init__(self, problem: Any, spaces: Mapping[str, Space]) -> None:
        self.problem, self.spaces = problem, dict(spaces)
        self.space = MixedSpace(*self.spaces.values())
        self.mesh = self.space.spaces[0].mesh
        self.clock = Stopwatch()

    @property
    def linear(self) -> bool:
        """Whether one linear solve replaces Newton's method; by default the problem's `LINEAR`."""
        return self.problem.LINEAR

    @cached_property
    def parts(self) -> Mapping[str, Parts]:
        """Each field's conditions with the edges that they govern."""
        return {name: resolve(self.mesh, self.problem.conditions(name)) for name in self.spaces}

    @cached_property
    def constraints(self) -> Constraints:
        """The unknowns that conditions fix or tie together."""

        def own(name: str) -> Constraints:
            return constrain(self.spaces[name], self.parts[name], f"the boundary value of {name}")

        return join([self.kept(f"held {n}", partial(own, n), f"boundary.{n}") for n in self.spaces])

    def terms(self, load_factor: float = 1.0) -> Terms:
        """The left side of the equations; by default `weak_form` and the `Robin` conditions.

        Args:
            load_factor: By what a form that holds loads scales them; below 1 in a continuation.

        Returns:
            Pairs of a form and where it is taken, with None for all cells. The forms get `u` and
            `v` as tuples, even of one field.
        """
        form = self.problem.weak_form
        return [(form if len(self.spaces) > 1 else of_one_field(form), None), *self.robin_terms]

    @cached_property
    def robin_terms(self) -> Terms:
        spaces = enumerate(self.spaces.items())
        return [t for i, (name, space) in spaces for t in robin_terms(space, self.parts[name], i)]

    @cached_property
    def load(self) -> FloatArray:
        """The right-hand side: sources, point sources and given fluxes."""

        def own(name: str) -> FloatArray:
            makers = self.source_load, self.point_load, self.boundary_load
            keys = (f"{key}.{name}" for key in ("source", "point_sources", "boundary"))
            loads = zip(keys, makers, strict=True)
            parts = [self.kept(key, partial(make, name), key, "parameters") for key, make in loads]
            return np.sum(parts, axis=0)

        return np.concatenate([own(name) for name in self.spaces])

    def source_load(self, field: str) -> FloatArray:
        """The part of `load` that a field's source gives.

        Args:
            field: The field's name.

        Returns:
            An entry for each unknown of that field.
        """
        space, source = self.spaces[field], self.problem.source_of(field)
        if is_zero(source):
            return np.zeros(space.size)
        return assemble_vector(lambda v, c: c.integral(inner(c.at(source), v.value)), space)

    def point_load(self, field: str) -> FloatArray:
        space, sources = self.spaces[field], self.problem.point_sources.get(field, ())
        return sum((point_load(space, *source) for source in sources), np.zeros(space.size))

    def boundary_load(self, field: str) -> FloatArray:
        """The part of `load` that a field's boundary conditions give.

        Args:
            field: The field's name.

        Returns:
            An entry for each unknown of that field.
        """
        return flux_load(self.spaces[field], self.parts[field], f"the boundary flux of {field}")

    def equations(self, load_factor: float = 1.0) -> Equations:
        with self.clock.assembling():
            load = load_factor * self.load
        steady, rate = self.equations_of(self.terms(load_factor), self.space, load), self.rate
        if rate is None:
            return steady
        return Equations(
            lambda state: steady.residual(state) + self.mass_rate(state),
            lambda state: steady.jacobian(state) + rate.weight * self.mass.jacobian(state),
        )

    def equations_of(self, terms: Terms, space: AnySpace, load: FloatArray) -> Equations:
        def residual(state: FloatArray) -> FloatArray:
            with self.clock.assembling():
                return assemble_residual(terms, space, state) - load

        def jacobian(state: FloatArray) -> Matrix:
            with self.clock.assembling():
                return assemble_jacobian(terms, space, state)

        return Equations(residual, jacobian)

    @cached_property
    def linear_equations(self) -> tuple[Matrix, FloatArray]:
        """The matrix and the right-hand side, if the system is linear. They hold no mass."""
        with self.clock.assembling():
            matrix = self.kept(
                "matrix", lambda: assemble_jacobian(self.terms(), self.space), "parameters"
            )
            return matrix, self.load

    def residual(self, state: FloatArray) -> FloatArray:
        """The left side of the equations less the right.

        Args:
            state: The unknowns of all spaces.

        Returns:
            An entry for each unknown, also for those that a condition fixes.
        """
        if not self.linear:
            return self.equations().residual(state)
        matrix, load = self.linear_equations
        return matrix @ state - load + self.mass_rate(state)

    @property
    def in_time(self) -> bool:
        return self.problem.timeline is not None

    @property
    def rate(self) -> Rate | None:
        """The present difference formula, for a form that needs ∂u/∂t itself; None if steady."""
        return self.problem.timeline.rate if self.in_time else None

    def mass_terms(self) -> Terms:
        """The forms whose derivative in time joins `terms`. Their data count as frozen."""
        form = self.problem.mass_form
        return [(form if len(self.spaces) > 1 else of_one_field(form), None)]

    @cached_property
    def mass(self) -> Mass:
        return self.kept("mass", lambda: Mass(self.mass_terms(), self.space), "parameters")

    def mass_rate(self, state: FloatArray) -> FloatArray:
        """What the mass terms add to the residual, which is zero if steady."""
        return np.zeros_like(state) if self.rate is None else self.mass(self.rate.at(state))

    def initial_state(self, initial: Mapping[str, Data]) -> FloatArray:
        """Where a run in time starts.

        Args:
            initial: Fields at t = 0, by name.

        Returns:
            The state with these fields, and zero for the others.
        """
        spaces = self.spaces.items()
        given = [interpolate(s, initial.get(n, 0.0), f"the initial {n}") for n, s in spaces]
        return np.concatenate(given)

    def with_problem(self, problem: Any) -> Self:
        """The system of another time. Override it if the constructor takes other arguments.

        Args:
            problem: The problem with the data of that time.

        Returns:
            A system on the same spaces.
        """
        return type(self)(problem, self.spaces)

    def kept(self, name: str, make: Callable[[], _Part], *data: str) -> _Part:
        """Do a piece of work just once in a run in time, unless its data depend on t.

        Args:
            name: What it is kept under.
            make: The work, a function without arguments.
            data: What it depends on, named as in `Problem.varying`.

        Returns:
            What `make()` gives, or gave at an earlier time.
        """
        timeline = self.problem.timeline
        if timeline is None or timeline.varying.intersection(data):
            return make()
        if name not in timeline.kept:
            timeline.kept[name] = make()
        return timeline.kept[name]

    def solve(self, start: FloatArray | None = None) -> tuple[FloatArray, int]:
        """Solve the steady equations.

        Args:
            start: A state for Newton's method to begin at.

        Returns:
            The state that solves them, and the iterations that this took.

        Raises:
            SolveError: A linear or nonlinear solve did not converge.
        """
        if self.linear:
            matrix, load = self.linear_equations
            solver = ConstrainedSolver(self.space, self.constraints)
            solver.set_matrix(matrix)
            return solver.solve(load), 1
        newton = self.newton(self.problem.NAME, getattr(self.problem, "tolerance", 1e-9))
        if start is not None:
            newton.start_from(start)
        try:
            newton.solve(self.equations)
        except SolveError as error:
            if start is not None or newton.iterations:
                raise
            raise SolveError(
                f"{error}. Newton's method took no step from its first guess, which is zero: give "
                "a value on some boundary, run the problem in time, or start from another solution"
            ) from None
        return newton.state, max(newton.iterations, 1)

    @property
    def groups(self) -> list[slice]:
        """Where each space's unknowns lie in a state."""
        return [slice(*ends) for ends in pairwise(self.space.offsets)]

    def newton(self, name: str, tolerance: float) -> Newton:
        return Newton(
            self.space,
            self.constraints,
            name=name,
            tolerance=tolerance,
            max_iterations=getattr(self.problem, "max_iterations", 100),
            groups=self.groups,
        )

    def fields(self, state: FloatArray) -> dict[str, AnyField]:
        """The solution's fields. Add derived ones here.

        Args:
            state: The unknowns of all spaces.

        Returns:
            The fields by name.
        """
        parts = zip(self.spaces.items(), self.space.split(state), strict=True)
        return {name: Field(space, dofs) for (name, space), dofs in parts}

    def state_of(self, solution: Solution | None) -> FloatArray | None:
        """The reverse of `fields`.

        Args:
            solution: A solution, or None.

        Returns:
            Its state if it has the same spaces, else None.
        """
        if solution is None or not np.array_equal(solution.mesh.vertices, self.mesh.vertices):
            return None
        fields = [solution.fields.get(name) for name in self.spaces]
        dofs = [field.dofs for field in fields if isinstance(field, Field)]
        fits = [len(part) for part in dofs] == [space.size for space in self.space.spaces]
        return np.concatenate(dofs) if fits else None

    def edge_values(self, state: FloatArray) -> dict[str, FloatArray]:
        """What `Solution.total` adds up.

        By default that is minus what a `Flux` would give: a scalar's flux, a vector's force.

        Args:
            state: The state that solves the equations.

        Returns:
            Arrays with a row for every edge, named `<quantity>` or `<quantity>_<field>`.
        """
        values, residuals = {}, self.space.split(self.residual(state))
        parts = zip(self.spaces.items(), self.space.split(state), residuals, strict=True)
        for (name, space), dofs, residual in parts:
            if space.has_traces and self.problem.fields[name].conditions:
                quantity = "force" if space.shape else "flux"
                values[f"{quantity}_{name}"] = -self.reactions(name, Field(space, dofs), residual)
        return values

    def reactions(self, name: str, field: Field, residual: FloatArray) -> FloatArray:
        return reactions(field, self.parts[name], residual, self.normal_flux(name, field))

    def normal_flux(self, name: str, field: Field) -> EdgeIntegrand | None:
        """ε ∂u/∂n on an edge. With it, the flux at a corner is shared rightly between its sides.

        Args:
            name: The field's name.
            field: The computed field.

        Returns:
            A function that takes an edge and gives that integrand; by default None.
        """
        return None

    def diagnostics(self, fields: Mapping[str, Any]) -> dict[str, float]:
        """Numbers for the summary. This is also the place to warn of a doubtful answer.

        Args:
            fields: The solution's fields by name.

        Returns:
            The numbers by name; by default none.
        """
        return {}

    def solution(self, state: FloatArray, iterations: int) -> Solution:
        fields = self.fields(state)
        for name in (name for name in fields if name in self.parts):
            check_boundary_data(name, fields[name], self.parts[name])
        return Solution(
            self.mesh,
            fields,
            len(state),
            iterations,
            diagnostics=self.diagnostics(fields),
            edge_values=self.edge_values(state),
        )


def of_one_field(form: Form, index: int = 0) -> Form:
    """A form in one function as a form in the tuples of a mixed space."""
    return lambda u, v, where: form(u[index], v[index], where)
