"""The declaration of a Kirchhoff–Love plate."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import Data, Exact
from vemsolve.forms.arguments import Argument
from vemsolve.forms.conditions import Clamped, Condition, Flux, Outflow, Robin, Value
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.forms.terms import Tensor, inner
from vemsolve.problems.base import Problem
from vemsolve.problems.declaration import Unknown, declare, parameter
from vemsolve.problems.plate.system import MOMENTS, PlateSystem
from vemsolve.problems.symbols import NotGiven, Symbolic, Symbols
from vemsolve.spaces.space import MAX_ORDER, Space, c1_space

_EDGES = {
    "clamped": Clamped,
    "simply-supported": Value,
    "free": Outflow,
    "load": Flux,
    "transfer": Robin,
}


@declare("plate")
class Plate(Problem):
    """D ΔΔw = f, for the deflection w of a thin plate

    An edge is free unless it is `Clamped`, or simply supported by a `Value`. The solution also
    has the bending moments `moment_xx` and `moment_yy`, and the twisting moment `moment_xy`.
    """

    FIELDS = {
        "deflection": Unknown(symbol="w", conditions=_EDGES, bare=("clamped", "simply-supported")),
        **{
            name: Unknown(
                symbol=f"M_{{{name[-2:]}}}",
                conditions={},
                source=False,
                norms=("l2",),
                l2_gain=-1,
                peaked=True,
            )
            for name in MOMENTS
        },
    }
    LINEAR = True
    ORDERS = range(2, MAX_ORDER + 1)
    AXISYMMETRIC = False
    READINGS = {"forces": "force"}
    STARTER = Path(__file__).with_name("starter.yaml")

    rigidity: Data = parameter(require="positive", about="D = E t³ / (12 (1 − ν²)), in bending")
    poisson_ratio: Data = parameter(0.3, about="ν, above −1 and at most 0.5")

    def spaces(self, mesh: Mesh, order: int) -> Mapping[str, Space]:
        return {"deflection": c1_space(mesh, order)}

    def discretize(self, mesh: Mesh, order: int) -> PlateSystem:
        return PlateSystem(self, self.spaces(mesh, order))

    def weak_form(self, u: Argument, v: Argument, cell: Cell) -> Local:
        """−(M(u), ∇∇v) + D S"""
        rest = cell.stabilization(u, v, cell.at(self.rigidity), recipe=self.stabilization)
        return rest - cell.integral(inner(self.moments(u, cell), v.hessian))

    def moments(self, w: Argument, cell: Cell) -> Tensor:
        """The matrix of moments in a form."""
        return _moments(w.hessian, cell.at(self.rigidity), cell.at(self.poisson_ratio))

    @classmethod
    def strong_form(cls, field: str, s: Symbols) -> Symbolic:
        return -s.div(s.div(_exact_moments(s)))

    @classmethod
    def implied(cls, s: Symbols) -> Mapping[str, Symbolic]:
        try:
            moments = _exact_moments(s)
        except NotGiven:
            return {}
        return {name: moments[entry] for name, entry in MOMENTS.items()}

    @classmethod
    def exact_boundary(cls, field: str, exact: Exact, unknown: Unknown) -> Sequence[Condition]:
        if field != "deflection" or exact.gradient is None:
            return []
        return [Clamped("all", exact.value, exact.gradient)]


def _exact_moments(s: Symbols) -> Symbolic:
    return _moments(s.grad(s.grad(s["deflection"])), s["rigidity"], s["poisson_ratio"])


def _moments(curvature: Tensor, rigidity: Tensor, poisson: Tensor) -> Tensor:
    """−D ((1 − ν) ∇∇w + ν Δw I), of values in a form or of formulas."""
    (xx, xy), (_, yy) = curvature
    rows = (xx + poisson * yy, (1 - poisson) * xy), ((1 - poisson) * xy, yy + poisson * xx)
    return np.array([[-rigidity * entry for entry in row] for row in rows])
