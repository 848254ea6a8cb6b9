"""Virtual element methods on polygonal meshes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vemsolve.cases.load import load_case
    from vemsolve.data import Exact
    from vemsolve.errors import InputError, SolveError
    from vemsolve.forms.assembly import assemble_matrix, assemble_vector, integrate
    from vemsolve.forms.conditions import Flux, Outflow, Periodic, Robin, Slip, Value, ZeroMean
    from vemsolve.forms.natural import point_load
    from vemsolve.forms.norms import error_norms
    from vemsolve.forms.terms import inner
    from vemsolve.output.plots import plot
    from vemsolve.output.result import Result, run
    from vemsolve.output.storage import load_dataset, load_solution, save_solution, to_xarray
    from vemsolve.problems.adaptivity import Adaptivity, Estimate, adapt
    from vemsolve.problems.brinkman import Brinkman
    from vemsolve.problems.control import BrinkmanControl
    from vemsolve.problems.convection import ConvectionDiffusion
    from vemsolve.problems.electrokinetics import StokesPoissonBoltzmann
    from vemsolve.problems.flow import NavierStokes
    from vemsolve.problems.solution import Solution
    from vemsolve.solvers.api import Solver, free_dofs, solve, solve_nonlinear
    from vemsolve.spaces.field import Field
    from vemsolve.spaces.space import (
        MixedSpace,
        discontinuous_space,
        divergence_free_space,
        scalar_space,
        vector_space,
    )
    from vemsolve.spaces.symmetry import axisymmetric

__all__ = [
    "Adaptivity",
    "Brinkman",
    "BrinkmanControl",
    "ConvectionDiffusion",
    "Estimate",
    "Exact",
    "Field",
    "Flux",
    "InputError",
    "MixedSpace",
    "NavierStokes",
    "Outflow",
    "Periodic",
    "Result",
    "Robin",
    "Slip",
    "Solution",
    "SolveError",
    "Solver",
    "StokesPoissonBoltzmann",
    "Value",
    "ZeroMean",
    "adapt",
    "assemble_matrix",
    "assemble_vector",
    "axisymmetric",
    "discontinuous_space",
    "divergence_free_space",
    "error_norms",
    "free_dofs",
    "inner",
    "integrate",
    "load_case",
    "load_dataset",
    "load_solution",
    "plot",
    "point_load",
    "run",
    "save_solution",
    "scalar_space",
    "solve",
    "solve_nonlinear",
    "to_xarray",
    "vector_space",
]

# Names load on first use, so that the command line starts at once.
_HOMES = {
    "spaces.symmetry": ("axisymmetric",),
    "forms.natural": ("point_load",),
    "cases.load": ("load_case",),
    "data": ("Exact",),
    "errors": ("InputError", "SolveError"),
    "forms.assembly": ("assemble_matrix", "assemble_vector", "integrate"),
    "forms.conditions": ("Flux", "Outflow", "Periodic", "Robin", "Slip", "Value", "ZeroMean"),
    "forms.norms": ("error_norms",),
    "forms.terms": ("inner",),
    "output.plots": ("plot",),
    "output.result": ("Result", "run"),
    "output.storage": ("load_dataset", "load_solution", "save_solution", "to_xarray"),
    "problems.adaptivity": ("Adaptivity", "Estimate", "adapt"),
    "problems.brinkman": ("Brinkman",),
    "problems.control": ("BrinkmanControl",),
    "problems.convection": ("ConvectionDiffusion",),
    "problems.electrokinetics": ("StokesPoissonBoltzmann",),
    "problems.flow": ("NavierStokes",),
    "problems.solution": ("Solution",),
    "solvers.api": ("Solver", "free_dofs", "solve", "solve_nonlinear"),
    "spaces.field": ("Field",),
    "spaces.space": (
        "MixedSpace",
        "discontinuous_space",
        "divergence_free_space",
        "scalar_space",
        "vector_space",
    ),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"vemsolve.{module}"), name)
    raise AttributeError(f"module 'vemsolve' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
