"""The declaration of box-constrained optimal control of Brinkman flow, (3.3)–(3.5) of Li."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import Data
from vemsolve.forms.context import Cell
from vemsolve.forms.local import Local
from vemsolve.problems.brinkman.problem import Arguments, Brinkman, momentum
from vemsolve.problems.control.system import ControlSystem
from vemsolve.problems.declaration import Unknown, declare, parameter, setting
from vemsolve.problems.incompressible.problem import PRESSURE, VELOCITY
from vemsolve.problems.symbols import Symbolic, Symbols
from vemsolve.spaces.space import Space


@declare("brinkman-control")
class BrinkmanControl(Brinkman):
    """Brinkman flow with f + c on the right; c minimises ‖u − u_d‖² + γ‖c‖² within bounds"""

    FIELDS = {
        **Brinkman.FIELDS,
        "adjoint_velocity": replace(VELOCITY, symbol=r"\mathbf{z}"),
        "adjoint_pressure": replace(PRESSURE, symbol=r"\phi"),
        "control": Unknown((2,), symbol=r"\mathbf{c}", conditions={}, source=False, norms=["l2"]),
    }
    LINEAR = False
    STARTER = Path(__file__).with_name("starter.yaml")

    regularization: float = parameter(
        require="positive", constant=True, about="γ, the cost of the control"
    )
    lower: Data = parameter(-np.inf, shape=[(2,), ()], require="a number", about="least control")
    upper: Data = parameter(np.inf, shape=[(2,), ()], require="a number", about="largest control")
    target: "Data | None" = parameter(None, shape=(2,), about="u_d, the velocity to aim at")
    tolerance: float = setting(1e-10, about="the defect at which the iteration ends")
    max_iterations: int = setting(100, about="the most steps of the iteration")

    # It is steady only, since the adjoint would run backward in time.
    mass_form = None  # type: ignore[assignment]
    density: ClassVar[None] = None  # type: ignore[misc]

    def spaces(self, mesh: Mesh, order: int) -> Mapping[str, Space]:
        state = super().spaces(mesh, order)
        return {**state, **{f"adjoint_{name}": space for name, space in state.items()}}

    def discretize(self, mesh: Mesh, order: int) -> ControlSystem:
        return ControlSystem(self, self.spaces(mesh, order))

    def weak_form(self, u: Arguments, v: Arguments, cell: Cell) -> Local:
        """The linear terms of (3.3) and (3.4). With −φ as its unknown, the adjoint equation has
        the state's operator."""
        misfit = cell.integral(u[0].value @ v[2].value)
        return (
            super().weak_form(u[:2], v[:2], cell) + super().weak_form(u[2:], v[2:], cell) - misfit
        )

    @classmethod
    def implied(cls, s: Symbols) -> Mapping[str, Symbolic]:
        implied = {}
        if "target" not in s:
            # The adjoint pressure enters with the opposite sign.
            state, adjoint = s["velocity"], s["adjoint_velocity"]
            implied["target"] = state - momentum(s, adjoint, -s.get("adjoint_pressure"))
        if "adjoint_velocity" in s and "control" not in s:
            implied["control"] = _optimal_control(s)
        return implied

    @classmethod
    def strong_form(cls, field: str, s: Symbols) -> Symbolic:
        if field != "velocity":
            return np.zeros(2)  # the target takes the place of the adjoint's load
        control = s["control"] if "control" in s else _optimal_control(s)
        return super().strong_form(field, s) - control


def _optimal_control(s: Symbols) -> Symbolic:
    unbounded = -s["adjoint_velocity"] / s["regularization"]
    return s.clip(unbounded, s.get("lower", -np.inf), s.get("upper", np.inf))
