"""Plain Galerkin forms, with nothing stabilised and nothing projected.

(μ∇u, ∇v) + (ρ(u·∇)u, v) − (p, div v) + (c E, v) = (f, v),   (div u, q) = 0,
(ε∇ψ, ∇φ) + (c, φ) = 0,   where c = u·∇ψ + α₀ sinh(α₁ψ) − g stands for div(ε∇ψ).
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from skfem import BilinearForm, LinearForm
from skfem.helpers import dot

from vemsolve.cases.case import Case
from vemsolve.data import FloatArray, Requirement, Shape, checked, evaluate
from vemsolve.forms.scatter import Matrix
from workflow.taylor_hood.spaces import Basis, Samples, Spaces

_PARAMETERS: Mapping[str, tuple[Shape, Requirement]] = {
    "viscosity": ((), "positive"),
    "density": ((), "non-negative"),
    "permittivity": ((), "positive"),
    "alpha0": ((), "non-negative"),
    "alpha1": ((), "non-negative"),
    "electric_field": ((2,), "finite"),
}


def diffusion(basis: Basis, a: FloatArray) -> Matrix:
    return BilinearForm(lambda u, v, _: a * dot(u.grad, v.grad)).assemble(basis)


def reaction(trial: Basis, test: Basis, c: FloatArray) -> Matrix:
    return BilinearForm(lambda u, v, _: c * u * v).assemble(trial, test)


def transport(trial: Basis, test: Basis, b: FloatArray, c: FloatArray) -> Matrix:
    return BilinearForm(lambda u, v, _: (dot(b, u.grad) + c * u) * v).assemble(trial, test)


def derivative(trial: Basis, test: Basis, axis: int) -> Matrix:
    return BilinearForm(lambda u, q, _: u.grad[axis] * q).assemble(trial, test)


def load(basis: Basis, f: FloatArray | float) -> FloatArray:
    return LinearForm(lambda v, _: f * v).assemble(basis)


class Galerkin:
    """The equations of a case. Its data are sampled, and its linear terms assembled, once."""

    def __init__(self, case: Case, spaces: Spaces) -> None:
        self.spaces = spaces
        fine, coarse = spaces.fine, spaces.coarse
        x, y = np.asarray(fine.global_coordinates())
        self.data = {
            name: evaluate(checked(name, case.parameters[name], shape, require=rule), x, y)
            for name, (shape, rule) in _PARAMETERS.items()
        }
        self._f, self._g = (
            evaluate(checked(f"the source of {name}", case.source.get(name, 0.0), shape), x, y)
            for name, shape in (("velocity", (2,)), ("potential", ()))
        )
        self.has_inertia = bool(self.data["density"].any())
        viscous = diffusion(fine, self.data["viscosity"])
        along_x, along_y = (derivative(fine, coarse, axis) for axis in (0, 1))
        self.stokes = _joined(
            [[viscous, None, -along_x.T], [None, viscous, -along_y.T], [along_x, along_y, None]]
        )
        self._dielectric = diffusion(coarse, self.data["permittivity"])

    def residual(self, state: FloatArray, load_factor: float) -> FloatArray:
        flow, potential = (state[group] for group in self.spaces.groups)
        u, psi = self.spaces.velocity(flow), self.spaces.potential(potential)
        charge = self.charge(u, psi, load_factor)
        momentum = self.stokes @ flow - self.force(u, charge, load_factor)
        return np.concatenate([momentum, self.potential_residual(potential, charge)])

    def charge(self, u: Samples, psi: Samples, load_factor: float = 1.0) -> FloatArray:
        kappa = self.data["alpha0"] * np.sinh(self.data["alpha1"] * psi.value)
        return dot(u.value, psi.grad) + kappa - load_factor * self._g

    def force(self, u: Samples, charge: FloatArray, load_factor: float = 1.0) -> FloatArray:
        """All that the flow's equations have beside the Stokes operator, as a right-hand side."""
        force = load_factor * self._f - charge * self.data["electric_field"]
        if self.has_inertia:
            force -= self.data["density"] * np.einsum("ij...,j...->i...", u.grad, u.value)
        loads = [load(self.spaces.fine, component) for component in force]
        return np.concatenate([*loads, np.zeros(self.spaces.coarse.N)])

    def potential_residual(self, potential: FloatArray, charge: FloatArray) -> FloatArray:
        return self._dielectric @ potential + load(self.spaces.coarse, charge)

    def potential_jacobian(self, u: Samples, psi: Samples) -> Matrix:
        coarse = self.spaces.coarse
        return self._dielectric + transport(coarse, coarse, u.value, self._screening(psi))

    def jacobian(self, state: FloatArray) -> Matrix:
        spaces, density, field = self.spaces, self.data["density"], self.data["electric_field"]
        fine, coarse = spaces.fine, spaces.coarse
        u, psi = spaces.velocity(state), spaces.potential(state[spaces.groups[1]])
        screening = self._screening(psi)
        along = partial(transport, fine, fine, density * u.value)
        across = partial(reaction, fine, fine)
        rows: list[list[Matrix | None]] = []
        for i in (0, 1):
            rates = density * u.grad[i] + field[i] * psi.grad
            by_velocity = [(along if i == j else across)(rates[j]) for j in (0, 1)]
            by_potential = transport(coarse, fine, field[i] * u.value, field[i] * screening)
            rows.append([*by_velocity, None, by_potential])
        empty = sparse.csr_array((coarse.N, coarse.N))
        rows.append([None, None, empty, None])
        by_velocity = [reaction(fine, coarse, rate) for rate in psi.grad]
        rows.append([*by_velocity, None, self.potential_jacobian(u, psi)])
        return _joined(rows) + _joined([[self.stokes, None], [None, empty]])

    def _screening(self, psi: Samples) -> FloatArray:
        alpha0, alpha1 = self.data["alpha0"], self.data["alpha1"]
        return alpha0 * alpha1 * np.cosh(alpha1 * psi.value)


def _joined(rows: list[list[Any]]) -> Matrix:
    """A block matrix. With every block given by rows, SciPy joins them without sorting."""
    heights = [next(b.shape[0] for b in row if b is not None) for row in rows]
    blocks = [
        [
            sparse.csr_array((height, width) if block is None else block)
            for block, width in zip(row, heights, strict=True)
        ]
        for row, height in zip(rows, heights, strict=True)
    ]
    return sparse.block_array(blocks, format="csr")
