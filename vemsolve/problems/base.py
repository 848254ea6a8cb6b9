"""The base of every problem, built in or a user's own."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from meshgen.mesh import Mesh
from vemcommon.errors import InputError
from vemcommon.warning import collected_warnings
from vemsolve.data import Data, Exact, at_time, bound_to, checked
from vemsolve.forms.assembly import Over
from vemsolve.forms.conditions import Condition, Outflow, Periodic, Value, ZeroMean
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.norms import checked_exact, floors
from vemsolve.forms.stabilization import Recipe
from vemsolve.problems.accuracy import STANDARD_NORMS, Norm, measured_errors
from vemsolve.problems.declaration import (
    Unknown,
    check_fields,
    condition_data,
    parameters_of,
    setting,
    settings_of,
)
from vemsolve.problems.solution import Solution, Stopwatch
from vemsolve.problems.symbols import Symbolic, Symbols
from vemsolve.problems.system import System
from vemsolve.problems.timeline import Timeline
from vemsolve.spaces.field import Field
from vemsolve.spaces.space import MAX_ORDER, Space, polynomials_of, scalar_space, vector_space
from vemsolve.spaces.symmetry import is_axisymmetric, with_symmetry_of


@dataclass(frozen=True, kw_only=True)
class Problem:
    """An equation with its data. Subclass it under `@declare`, and write `weak_form`.

    With a method `mass_form(self, u, v, cell)` it can be solved in time: the equation then gains
    the derivative in time of that form, which need not be linear in `u`.

    Args:
        source: The right-hand side of each field's equation.
        boundary: For each field a list of conditions, of which a later one wins.
        exact: For each field an `Exact`, to measure errors against.
        point_sources: For each field a list of pairs of a point and a strength.
        periodic: Pairs of names of boundaries that a translation joins.
        stabilization: The recipe that forms pass to `cell.stabilization`.

    Attributes:
        FIELDS: An `Unknown` for each field, by name.
        ALTERNATIVES: Fields of which an edge takes a condition on one only. A case file's entry for
            one of them gives the others `Outflow` there, which undoes their earlier conditions.
        FURTHER_FIELDS: What the fields are like that `fields_for` adds under a user's names, so
            that an editor accepts them.
        LINEAR: Whether `weak_form` is bilinear, so that one linear solve replaces Newton's method.
        ORDERS: The orders that the problem can be solved with.
        AXISYMMETRIC: Whether the forms of its vector fields have the terms in `u.hoop` that
            axial symmetry needs. Scalars need none, so by default a problem of scalars revolves.
        READINGS: For each key of a case file that adds something up along edges, the name of
            that quantity in `System.edge_values`.
        ESTIMATORS: The names that the method `estimate(solution, name)` takes, if it has one.
        STARTER: A case file for `vemsolve new`. Without one it is made from the declaration.

    Raises:
        InputError: A datum has a wrong shape or value, or belongs to no field.
    """

    NAME: ClassVar[str]
    FIELDS: ClassVar[Mapping[str, Unknown]]
    ALTERNATIVES: ClassVar[Sequence[str]] = ()
    FURTHER_FIELDS: ClassVar[Unknown | None] = None
    LINEAR: ClassVar[bool] = False
    ORDERS: ClassVar[Sequence[int]] = range(1, MAX_ORDER + 1)
    AXISYMMETRIC: ClassVar[bool | None] = None
    READINGS: ClassVar[Mapping[str, str]] = {"fluxes": "flux", "forces": "force"}
    ESTIMATORS: ClassVar[Sequence[str]] = ()
    STARTER: ClassVar[Path | None] = None
    timeline: ClassVar[Timeline | None] = None  # set on the copies that a run in time makes

    source: Mapping[str, Data] = field(default_factory=dict)
    boundary: Mapping[str, Sequence[Condition]] = field(default_factory=dict)
    exact: Mapping[str, Exact] = field(default_factory=dict)
    point_sources: Mapping[str, Sequence[tuple[Sequence[float], Data]]] = field(
        default_factory=dict
    )
    periodic: Sequence[tuple[str, str]] = ()
    stabilization: Recipe = setting(
        "dofi-dofi", choices=("dofi-dofi", "diagonal"), about="the recipe for what projections miss"
    )

    def weak_form(self, u: Any, v: Any, cell: Cell) -> Local:
        """The left side of the equation. Sources and boundary conditions are added to it.

        Args:
            u: The unknown; with several fields a tuple in the order of `FIELDS`.
            v: The test function, likewise.
            cell: The cells to integrate over.

        Returns:
            A sum of `cell.integral`, `cell.stabilization` and `cell.mass` terms.
        """
        raise InputError(f"{self.NAME} has no weak_form(self, u, v, cell)")

    @classmethod
    def strong_form(cls, field: str, s: Symbols) -> Symbolic:
        """The left side of this field's equation, from which a case file derives its source.

        Args:
            field: The field whose test function goes with the equation.
            s: The exact fields and the parameters, with operators that differentiate them.

        Returns:
            A formula of the field's shape.
        """
        raise InputError(f"give source.{field}: {cls.NAME} has no strong form to derive it from")

    def spaces(self, mesh: Mesh, order: int) -> Mapping[str, Space]:
        """The spaces; by default the conforming one of this order for every field.

        Args:
            mesh: The mesh.
            order: The order k of the spaces.

        Returns:
            The space of each field that has unknowns, by name. `weak_form` gets them in this order.
        """
        scalar = scalar_space(mesh, order)
        return {n: vector_space(scalar) if f.shape else scalar for n, f in self.fields.items()}

    def discretize(self, mesh: Mesh, order: int) -> System:
        """The equations on one mesh.

        Args:
            mesh: The mesh.
            order: The order k of the spaces.

        Returns:
            A `System`. Return a subclass of it to change a step of the solve.
        """
        return System(self, self.spaces(mesh, order))

    @classmethod
    def fields_for(cls, parameters: Mapping[str, Any]) -> Mapping[str, Unknown]:
        """The fields, for a problem in which they depend on the parameters that are given.

        Args:
            parameters: The parameters by name, without those that are left out.

        Returns:
            An `Unknown` for each field, by name; by default `FIELDS`.
        """
        return cls.FIELDS

    @classmethod
    def implied(cls, s: Symbols) -> Mapping[str, Symbolic]:
        """Parameters and exact fields that follow from those which a case file gives.

        Args:
            s: The exact fields and the parameters that it gives.

        Returns:
            A formula for each that follows, by name; by default none.
        """
        return {}

    @classmethod
    def exact_boundary(cls, field: str, exact: Exact, unknown: Unknown) -> Sequence[Condition]:
        """The conditions that an exact field in a case file stands for.

        Args:
            field: The field's name.
            exact: Its exact value and gradient.
            unknown: Its declaration.

        Returns:
            The conditions; by default that value on the whole boundary, if the field takes one.
        """
        return [Value("all", exact.value)] if "value" in unknown.conditions else []

    def norms(self, solution: Solution, field: str) -> Mapping[str, Norm]:
        """The norms in which a field's error is measured.

        Args:
            solution: A solution of this problem.
            field: The field's name.

        Returns:
            For each norm's name a function `squared(cell, value, gradient)`, which gives the square
            that is integrated.
        """
        named = self.fields[field].norms
        return {name: STANDARD_NORMS[name] for name in named if name in STANDARD_NORMS}

    def solve(self, mesh: Mesh, order: int = 2, start: Solution | None = None) -> Solution:
        """Solve on a mesh.

        Args:
            mesh: The mesh.
            order: The order k of the spaces.
            start: A solution on the same spaces, for a nonlinear solve to begin at.

        Returns:
            The solution, with any warnings.

        Raises:
            InputError: The problem cannot be posed on this mesh or at this order.
            SolveError: A linear or nonlinear solve did not converge.
        """
        self.check_order(order)
        if self.varying:
            raise InputError("some data depend on t: use march(problem, …), or problem.at(t).solve")
        clock = Stopwatch()
        with collected_warnings() as warnings:
            mesh = self.fitted(mesh)
            with clock.assembling():
                system = self.on(mesh).discretize(mesh, order)
            system.clock = clock
            solution = system.solution(*system.solve(system.state_of(start)))
        return replace(solution, seconds=clock.seconds(), warnings=warnings)

    def unknowns(self, mesh: Mesh, order: int) -> int:
        """How many unknowns a solve on this mesh has.

        Args:
            mesh: The mesh.
            order: The order k of the spaces.

        Returns:
            The sum of the sizes of the spaces.
        """
        return sum(space.size for space in self.spaces(mesh, order).values())

    def errors(self, solution: Solution, relative: bool = False) -> dict[str, float]:
        """The errors against `exact`.

        Args:
            solution: A solution of this problem.
            relative: Whether to add `<field>_<norm>_relative`.

        Returns:
            Each error under the name `<field>_<norm>`.
        """
        over = self.error_region(solution)
        errors: dict[str, float] = {}
        for name, exact in self.comparable(solution).items():
            norms = self.norms(solution, name)
            measured = measured_errors(solution[name], exact, norms, over, relative)
            errors |= {f"{name}_{norm}": error for norm, error in measured.items()}
        return dict(sorted(errors.items(), key=lambda item: item[0].endswith("_relative")))

    def floors(self, solution: Solution) -> dict[str, float]:
        """The least errors that any piecewise polynomials of the fields' degrees can have.

        Args:
            solution: A solution of this problem.

        Returns:
            Each under the name that the error has in `errors`.
        """
        over = self.error_region(solution)
        least: dict[str, float] = {}
        for name, exact in self.comparable(solution).items():
            if isinstance(solution[name], Field):  # no floor binds a field with kinks
                own = solution[name].space
                space = polynomials_of(own, own.order, own.shape)
                least |= {f"{name}_{n}": e for n, e in floors(space, exact, over).items()}
        return least

    def error_region(self, solution: Solution) -> Over:
        """The quadrature by which errors are measured.

        Args:
            solution: A solution of this problem.

        Returns:
            What `integrate` takes as `over`; by default None, for each cell's own rule.
        """
        return None

    def comparable(self, solution: Solution) -> dict[str, Exact]:
        """The exact fields, normalised as the computed ones are.

        Args:
            solution: A solution of this problem.

        Returns:
            An `Exact` for each field that has one, by name.
        """
        exact = self.on(solution.mesh).exact
        return {
            name: checked_exact(name, exact[name], unknown.shape)
            for name, unknown in self.fields.items()
            if name in exact
        }

    @cached_property
    def fields(self) -> Mapping[str, Unknown]:
        """This problem's fields."""
        given = {name: getattr(self, name) for name in parameters_of(self)}
        fields = self.fields_for({name: given[name] for name in given if given[name] is not None})
        check_fields(fields, self.NAME)
        return fields

    def conditions(self, field: str) -> list[Condition]:
        """A field's boundary conditions, and its periodic sides.

        Args:
            field: The field's name.

        Returns:
            Those of `boundary` in their order, then a `Periodic` for each pair of sides.
        """
        return [*self.boundary.get(field, ()), *(Periodic(*pair) for pair in self.periodic)]

    def fitted(self, mesh: Mesh) -> Mesh:
        """The mesh that is solved on: this one, with matching vertices on periodic sides."""
        if not isinstance(mesh, Mesh):
            raise InputError(f"a problem is solved on a mesh, not on a {type(mesh).__name__}")
        if is_axisymmetric(mesh) and not self.revolves(self.fields):
            raise InputError(f"{self.NAME} cannot be axisymmetric: it has forms for the plane only")
        if not self.periodic:
            return mesh
        from meshgen.generators.periodic import match_sides  # slow to import

        return with_symmetry_of(mesh, match_sides(mesh, self.periodic))

    @classmethod
    def revolves(cls, fields: Mapping[str, Unknown]) -> bool:
        scalars_only = not any(unknown.shape for unknown in fields.values())
        return scalars_only if cls.AXISYMMETRIC is None else cls.AXISYMMETRIC

    def source_of(self, field: str) -> Data:
        """The right-hand side of a field's equation.

        Args:
            field: The field's name.

        Returns:
            The checked datum, which is zero if none is given.
        """
        shape = self.fields[field].shape
        return checked(f"the source of {field}", self.source.get(field, 0.0), shape)

    @classmethod
    def check_order(cls, order: int) -> None:
        if order not in cls.ORDERS:
            first, last = cls.ORDERS[0], cls.ORDERS[-1]
            allowed = f"{first} only" if first == last else f"{first} to {last}"
            raise InputError(f"{cls.NAME} is solved with order {allowed}, not {order!r}")

    @classmethod
    def check_time(cls) -> None:
        if getattr(cls, "mass_form", None) is None:
            raise InputError(f"{cls.NAME} is steady only: it has no mass_form(self, u, v, cell)")

    def at(self, t: float) -> Self:
        """The same problem, with its data taken at this time.

        Args:
            t: The time.

        Returns:
            A problem in which nothing depends on t.
        """
        return self.mapped(lambda data: at_time(data, t))

    @property
    def varying(self) -> frozenset[str]:
        """What depends on t: `parameters`, and the like of `source` and `source.FIELD`."""
        data = {key: getattr(self, key) for key in _BY_FIELD}
        data |= {f"{key}.{name}": own for key in _BY_FIELD for name, own in data[key].items()}
        # A transfer coefficient stands in the matrix, as parameters do.
        transfers = [getattr(c, "transfer", 0.0) for own in self.boundary.values() for c in own]
        data["parameters"] = [*(getattr(self, name) for name in parameters_of(self)), *transfers]
        return frozenset(
            key for key, own in data.items() if _mapped(own, lambda d: at_time(d, 0.0)) is not own
        )

    def on(self, mesh: Mesh) -> Self:
        """The same problem, with its data by region or by cell taken on this mesh."""
        return self.mapped(lambda data: bound_to(data, mesh))

    def mapped(self, change: Callable[[Any], Any]) -> Self:
        """The same problem with `change` applied to every datum; itself if nothing changes."""
        old = {name: getattr(self, name) for name in (*parameters_of(self), *_BY_FIELD)}
        new = {name: _mapped(value, change) for name, value in old.items()}
        changed = {name: value for name, value in new.items() if value is not old[name]}
        return replace(self, **changed) if changed else self

    def __post_init__(self) -> None:
        if "NAME" not in dir(self):
            raise InputError(f'put @declare("a-name") before class {type(self).__name__}')
        for name, role in (parameters_of(self) | settings_of(self)).items():
            object.__setattr__(self, name, role.checked(name, getattr(self, name)))
        loaded = [name for name, unknown in self.fields.items() if unknown.source]
        allowed = {
            "source": loaded,
            "point_sources": loaded,
            "boundary": [name for name, unknown in self.fields.items() if unknown.conditions],
            "exact": list(self.fields),
        }
        for argument, names in allowed.items():
            given = getattr(self, argument)
            if not isinstance(given, Mapping) or not set(given) <= set(names):
                raise InputError(f"{argument} must be a mapping with keys from: {', '.join(names)}")
        if not all(isinstance(exact, Exact) for exact in self.exact.values()):
            raise InputError("exact must give each field as Exact(value, gradient)")
        if not all(np.shape(pair) == (2,) for pair in self.periodic):
            raise InputError('periodic must list pairs of names, as in [("left", "right")]')
        for name, conditions in self.boundary.items():
            _check_conditions(name, conditions, self.fields[name].conditions, self.ALTERNATIVES)


_BY_FIELD = ("source", "boundary", "exact", "point_sources")


def _check_conditions(
    field: str, conditions: Any, kinds: Mapping[str, type], alternatives: Sequence[str]
) -> None:
    unnamed = (ZeroMean, Outflow) if field in alternatives else (ZeroMean,)
    if not isinstance(conditions, Sequence):
        raise InputError(f"the boundary conditions of {field} must stand in a list")
    for condition in conditions:
        if not isinstance(condition, (*kinds.values(), *unnamed)):
            given = type(condition).__name__.lower()
            raise InputError(f"{field} takes the conditions {', '.join(kinds)}, not {given}")
        if getattr(condition, "component", None) is not None and "component" not in kinds:
            raise InputError(f"{field} takes no condition on one component alone")


def _mapped(value: Any, change: Callable[[Any], Any]) -> Any:
    """Containers are rebuilt only where something in them changes."""
    if isinstance(value, Mapping):
        entries = {key: _mapped(entry, change) for key, entry in value.items()}
        return value if all(entries[key] is value[key] for key in value) else entries
    if isinstance(value, list | tuple):
        items = [_mapped(entry, change) for entry in value]
        return value if all(a is b for a, b in zip(items, value, strict=True)) else items
    if isinstance(value, Exact) or hasattr(value, "where"):
        old: Any = {name: getattr(value, name) for name in condition_data(value)}
        new = _mapped(old, change)
        return value if new is old else replace(value, **new)
    return change(value)
