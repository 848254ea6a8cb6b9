"""The declaration of convection–diffusion, stabilised by SUPG where there is transport."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from meshgen.mesh import Mesh
from vemcommon.errors import unknown
from vemsolve.data import Data, Exact, is_zero
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import Over, integrate
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.terms import Tensor, clip, square
from vemsolve.problems.accuracy import Norm, less_its_mean, measured_errors
from vemsolve.problems.base import Problem
from vemsolve.problems.convection.estimator import ESTIMATORS, estimator_parts
from vemsolve.problems.convection.system import SupgSolution, SupgSystem
from vemsolve.problems.declaration import Unknown, declare, parameter, setting
from vemsolve.problems.diffusion import times
from vemsolve.problems.solution import Estimate, Solution
from vemsolve.problems.symbols import Symbolic, Symbols
from vemsolve.spaces.elements.conforming import Conforming
from vemsolve.spaces.elements.nonconforming import Nonconforming
from vemsolve.spaces.field import Field
from vemsolve.spaces.interpolation import constants
from vemsolve.spaces.space import Space, space_of

ELEMENTS = {"conforming": Conforming, "nonconforming": Nonconforming}


@declare("convection-diffusion")
class ConvectionDiffusion(Problem):
    """−∇·(ε∇u) + β·∇u + δu = f"""

    FIELDS = {"solution": Unknown(symbol="u")}
    LINEAR = True
    READINGS = {"fluxes": "flux"}
    ESTIMATORS = tuple(ESTIMATORS)
    STARTER = Path(__file__).with_name("starter.yaml")

    diffusion: Data = parameter(shape=[(), (2, 2)], require="definite", about="ε, the diffusivity")
    transport: Data = parameter(0.0, shape=(2,), about="β, the velocity that carries u")
    reaction: Data = parameter(0.0, require="non-negative", about="δ, the rate of decay")
    capacity: Data = parameter(None, require="positive", about="c in c ∂u/∂t; by default 1")
    space: str = setting("conforming", choices=tuple(ELEMENTS), about="the virtual element space")
    supg_delta0: float | None = setting(None, about="δ₀ in SUPG's τ_E; by default the order")
    supg_c_tau: float = setting(1.0, about="C_τ in SUPG's τ_E")
    quadrature_tolerance: float = setting(0.05, about="the roughness at which a rule is refined")

    def spaces(self, mesh: Mesh, order: int) -> Mapping[str, Space]:
        return {"solution": space_of(ELEMENTS[self.space](order), mesh)}

    def discretize(self, mesh: Mesh, order: int) -> SupgSystem:
        return SupgSystem(self, self.spaces(mesh, order))

    def mass_form(self, u: Argument, v: Argument, cell: Cell) -> Local:
        return cell.mass(u, v, self.capacity_on(cell), recipe=self.stabilization)

    def capacity_on(self, cell: Cell) -> Tensor:
        return 1.0 if self.capacity is None else cell.at(self.capacity)

    @classmethod
    def strong_form(cls, field: str, s: Symbols) -> Symbolic:
        u = s["solution"]
        steady = s["transport"] @ s.grad(u) - s.diffusion(s["diffusion"], u) + s["reaction"] * u
        return s.get("capacity", 1.0) * s.dt(u) + steady

    def unknowns(self, mesh: Mesh, order: int) -> int:
        return ELEMENTS[self.space](order).layout.size(mesh)

    def norms(self, solution: Solution, field: str) -> Mapping[str, Norm]:
        """Also `supg`, the root of ε‖∇e‖² + τ_E‖β·∇e‖² + δ‖e‖²."""
        scheme = self._system_of(solution).scheme

        def supg(cell: Cell, value: Tensor, gradient: Tensor) -> Tensor:
            total = times(cell.at(scheme.diffusion), gradient) @ gradient
            total += cell.constant(scheme.tau) * square(cell.at(scheme.transport) @ gradient)
            return total + cell.at(scheme.reaction) * square(value)

        return {**super().norms(solution, field), "supg": supg}

    def comparable(self, solution: Solution) -> dict[str, Exact]:
        exact, system = super().comparable(solution), self._system_of(solution)
        if system.floats:
            return {name: less_its_mean(own, system.scheme.space) for name, own in exact.items()}
        return exact

    def error_region(self, solution: Solution) -> Over:
        return self._system_of(solution).scheme.layers

    def estimate(self, solution: Solution, estimator: str = "balanced") -> Estimate:
        """Each cell's squared error indicator, with the estimator's terms for the history."""
        if estimator not in ESTIMATORS:
            raise unknown("estimator", estimator, ESTIMATORS)
        system, field = self._system_of(solution), solution["solution"]
        assert isinstance(field, Field)
        scheme = system.scheme
        parts = estimator_parts(scheme, field, system.parts["solution"])
        totals = {name: np.sum([parts[p] for p in own], axis=0) for name, own in ESTIMATORS.items()}
        record = {f"estimate_{name}": np.sqrt(total.sum()) for name, total in totals.items()}
        record |= {f"part_{name}": np.sqrt(part.sum()) for name, part in parts.items()}
        record |= {"min_peclet": scheme.peclet.min(), "min_karlovitz": scheme.karlovitz.min()}
        if is_zero(scheme.source) and not self.point_sources:
            record |= self._overshoot(system, field)
        exact = self.comparable(solution).get("solution")
        if exact is not None and exact.gradient is not None:
            supg = {"supg": self.norms(solution, "solution")["supg"]}
            error = measured_errors(field, exact, supg, scheme.layers, relative=False)["supg"]
            effectivity = record[f"estimate_{estimator}"] / error if error else np.nan
            record |= {"error": error, "effectivity": effectivity}
        return Estimate(totals[estimator], {name: float(v) for name, v in record.items()})

    def _system_of(self, solution: Solution) -> SupgSystem:
        kept = solution.system if isinstance(solution, SupgSolution) else None
        return kept or SupgSystem(self.on(solution.mesh), {"solution": solution["solution"].space})

    def _overshoot(self, system: SupgSystem, field: Field) -> dict[str, float]:
        """How far the solution breaks the maximum principle: in integral, and at most."""
        constraints = system.constraints
        levels = abs(next(constants(field.space))) > 0.5  # values and means, not higher moments
        given = constraints.values[constraints.fixed & levels]
        if not len(given):
            return {}
        # A reaction pulls the solution towards zero.
        given = given if is_zero(self.reaction) else np.append(given, 0)
        low, high = given.min(), given.max()

        def excess(cell: Cell) -> Tensor:
            value = cell.known(field).value
            return abs(value - clip(value, low, high))

        peak = max(field.vertex_values.max() - high, low - field.vertex_values.min(), 0)
        return {"overshoot": integrate(excess, field.space).sum(), "overshoot_peak": peak}
