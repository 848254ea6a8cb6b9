"""A plate on one mesh, with its moments and the forces on its supports."""

import numpy as np

from vemcommon.errors import InputError
from vemsolve.data import FloatArray
from vemsolve.forms.assembly import extremes
from vemsolve.forms.context import Cell
from vemsolve.forms.norms import project_onto
from vemsolve.forms.terms import Tensor
from vemsolve.problems.plate.supports import require_held, warn_of_corners
from vemsolve.problems.reactions import reactions
from vemsolve.problems.system import System
from vemsolve.spaces.field import AnyField, Field
from vemsolve.spaces.space import polynomials_of

MOMENTS = {"moment_xx": (0, 0), "moment_yy": (1, 1), "moment_xy": (0, 1)}


class PlateSystem(System):
    def solve(self, start: FloatArray | None = None) -> tuple[FloatArray, int]:
        space, parts = self.spaces["deflection"], self.parts["deflection"]
        ratios = extremes(lambda cell: cell.at(self.problem.poisson_ratio), space)
        for ratio in ratios[(ratios <= -1) | (ratios > 0.5)][:1]:
            raise InputError(f"poisson_ratio must be above -1 and at most 0.5, but is {ratio:g}")
        require_held(self.mesh, parts)
        warn_of_corners(self.mesh, parts, space.order)
        return super().solve(start)

    def fields(self, state: FloatArray) -> dict[str, AnyField]:
        space = self.spaces["deflection"]
        deflection = Field(space, state)

        def entries(cell: Cell) -> list[Tensor]:
            moments = self.problem.moments(cell.known(deflection), cell)
            return [moments[entry] for entry in MOMENTS.values()]

        moments = project_onto(entries, [polynomials_of(space, space.order - 2)] * len(MOMENTS))
        return {"deflection": deflection, **dict(zip(MOMENTS, moments, strict=True))}

    def edge_values(self, state: FloatArray) -> dict[str, FloatArray]:
        """A corner bears a force of its own, of which each of its two edges gets half."""
        field, parts = Field(self.spaces["deflection"], state), self.parts["deflection"]
        shares = np.ones(self.mesh.n_edges)
        return {"force_deflection": -reactions(field, parts, self.residual(state), weights=shares)}
