"""The declaration of the Poisson–Nernst–Planck equations."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import Data, Exact, evaluate, is_zero
from vemsolve.errors import InputError
from vemsolve.forms.conditions import Flux, Outflow, Robin, Value
from vemsolve.problems.base import Problem
from vemsolve.problems.declaration import Unknown, declare, parameter, setting
from vemsolve.problems.incompressible.boundary import levelled
from vemsolve.problems.incompressible.problem import PRESSURE, VELOCITY
from vemsolve.problems.ions.species import FARADAY, GAS_CONSTANT
from vemsolve.problems.ions.system import IonSystem
from vemsolve.problems.navier_stokes.problem import NavierStokes
from vemsolve.problems.solution import Solution
from vemsolve.problems.symbols import Symbolic, Symbols
from vemsolve.spaces.space import Space, scalar_space

MAX_SPECIES = 50

POTENTIAL = Unknown(
    symbol=r"\varphi", unit="V", conditions={"value": Value, "charge": Flux, "transfer": Robin}
)
_CONDITIONS = {"value": Value, "flux": Flux, "transfer": Robin, "outflow": Outflow}
_FLOW = {"velocity": replace(VELOCITY, unit="m/s"), "pressure": replace(PRESSURE, unit="Pa")}


def _concentration(name: str) -> Unknown:
    symbol = rf"c_{{\mathrm{{{name}}}}}" if re.fullmatch(r"[A-Za-z0-9]+", name) else ""
    return Unknown(symbol=symbol, unit="mol/m³", conditions=_CONDITIONS)


@declare("poisson-nernst-planck")
class PoissonNernstPlanck(Problem):
    """−∇·(ε∇φ) = F Σ z c + ρ_f, ∂c/∂t + ∇·(c u − D∇c − (z F D/RT) c ∇φ) = f, and Stokes flow

    All is in SI units, with concentrations in mol/m³. The fields are `potential`, one for each
    species, and with a viscosity `velocity` and `pressure`. The ions pull at the fluid with the
    force −F Σ z c ∇φ.
    """

    FIELDS = {"potential": POTENTIAL, **_FLOW}
    FURTHER_FIELDS = _concentration("")
    READINGS = {"fluxes": "flux", "forces": "force", "currents": "current"}
    AXISYMMETRIC = True
    STARTER = Path(__file__).with_name("starter.yaml")

    permittivity: Data = parameter(require="positive", about="ε in F/m; water's is 6.95e-10")
    temperature: float = parameter(require="positive", constant=True, about="T in K")
    species: Mapping[str, Mapping[str, Any]] = parameter(
        columns={
            "valence": parameter(constant=True, about="z"),
            "diffusivity": parameter(require="non-negative", about="D in m²/s; 0 in a solid"),
        },
        about="the dissolved species, by name",
    )
    fixed_charge: Data = parameter(0.0, about="ρ_f in C/m³, which does not move")
    viscosity: "Data | None" = parameter(
        None, require="positive", about="μ in Pa s; without it the fluid is at rest"
    )
    density: Data = parameter(0.0, require="non-negative", about="in kg/m³; 0 gives Stokes flow")
    unknown: str = setting(
        "auto",
        choices=("auto", "logarithm", "concentration"),
        about="what is solved for; auto takes ln c unless the data of that species reach zero",
    )
    space: str = setting(
        "equal-order", choices=("equal-order", "divergence-free"), about="of the flow"
    )
    stress: str | None = setting(
        None, choices=("gradient", "symmetric"), about="the viscous stress, as in any flow"
    )
    saturation: float = setting(5000.0, about="the mol/m³ of one species above which a run warns")
    tolerance: float = setting(1e-8, about="the relative change at which an iteration ends")
    max_iterations: int = setting(100, about="the most steps of an iteration")

    @classmethod
    def fields_for(cls, parameters: Mapping[str, Any]) -> Mapping[str, Unknown]:
        names = list(parameters["species"])
        if not 1 <= len(names) <= MAX_SPECIES:
            raise InputError(f"species must number 1 to {MAX_SPECIES}, not {len(names):,}")
        for name in names:
            if name in cls.FIELDS or not isinstance(name, str):
                raise InputError(f"species cannot be named {name!r}")
        species = {name: _concentration(name) for name in names}
        return {"potential": POTENTIAL, **species, **(_FLOW if "viscosity" in parameters else {})}

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.viscosity is None and not is_zero(self.density):
            raise InputError("density belongs to a flow: give a viscosity too")

    @classmethod
    def check_time(cls) -> None:
        """The system has the mass terms."""

    def flow(self, mesh: Mesh) -> NavierStokes:
        """The flow without the ions' force. Cells that hold no species are solid and wall it in."""
        own, (x, y), cells = self.on(mesh), mesh.centroids.T, np.arange(mesh.n_cells)
        mobile = [evaluate(s["diffusivity"], x, y, cells) for s in own.species.values()]
        solid = np.append(~np.any(mobile, axis=0), False)[mesh.edge_cells]
        walls = np.flatnonzero(solid[:, 0] != solid[:, 1])

        def of_velocity(data: Mapping[str, Any]) -> dict[str, Any]:
            return {name: data[name] for name in data if name == "velocity"}

        conditions = [*own.boundary.get("velocity", ()), *([Value(walls)] if len(walls) else [])]
        assert own.viscosity is not None
        return NavierStokes(
            viscosity=own.viscosity,
            density=own.density,
            source=of_velocity(own.source),
            point_sources=of_velocity(own.point_sources),
            boundary={"velocity": conditions},
            periodic=self.periodic,
            stabilization=self.stabilization,
            space=self.space,
            stress=self.stress,
        )

    def spaces(self, mesh: Mesh, order: int) -> Mapping[str, Space]:
        flow = {} if self.viscosity is None else self.flow(mesh).spaces(mesh, order)
        return dict.fromkeys(["potential", *self.species], scalar_space(mesh, order)) | dict(flow)

    def discretize(self, mesh: Mesh, order: int) -> IonSystem:
        return IonSystem(self, self.spaces(mesh, order))

    def comparable(self, solution: Solution) -> dict[str, Exact]:
        exact, mesh = super().comparable(solution), solution.mesh
        if "pressure" in exact:
            chambers = self.flow(mesh).chambers(mesh)
            exact["pressure"] = levelled(exact["pressure"], solution["pressure"].space, chambers)
        return exact

    @classmethod
    def strong_form(cls, field: str, s: Symbols) -> Symbolic:
        species, slope = s["species"], s.grad(s["potential"])
        if field in species:
            c, own = s[field], species[field]
            pull = own["valence"] * FARADAY / (GAS_CONSTANT * s["temperature"]) * slope
            carried = s["velocity"] @ s.grad(c) if "viscosity" in s else 0.0
            return s.dt(c) + carried - s.div(own["diffusivity"] * (s.grad(c) + c * pull))
        charge = FARADAY * sum(own["valence"] * s[name] for name, own in species.items())
        if field == "velocity":
            return NavierStokes.strong_form(field, s) + charge * slope
        return -s.div(s["permittivity"] * slope) - charge - s["fixed_charge"]
