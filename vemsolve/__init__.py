"""Virtual element methods on polygonal meshes."""

from typing import TYPE_CHECKING

from vemcommon.lazy import lazy_names

if TYPE_CHECKING:
    from vemcommon.warning import warn
    from vemsolve.cases.load import load_case
    from vemsolve.data import Exact
    from vemsolve.drivers.adaptivity import Adaptivity, adapt
    from vemsolve.drivers.stepping import march
    from vemsolve.errors import InputError, SolveError
    from vemsolve.forms.assembly import assemble_matrix, assemble_vector, integrate
    from vemsolve.forms.conditions import (
        Clamped,
        Flux,
        Outflow,
        Periodic,
        Robin,
        Slip,
        Value,
        ZeroMean,
    )
    from vemsolve.forms.natural import point_load
    from vemsolve.forms.norms import error_norms
    from vemsolve.forms.terms import inner
    from vemsolve.output.netcdf import load_dataset
    from vemsolve.output.plots import plot
    from vemsolve.output.result import Result, run
    from vemsolve.output.storage import load_solution, save_solution, to_xarray
    from vemsolve.problems.base import Problem
    from vemsolve.problems.brinkman.problem import Brinkman
    from vemsolve.problems.control.problem import BrinkmanControl
    from vemsolve.problems.convection.problem import ConvectionDiffusion
    from vemsolve.problems.darcy.problem import Darcy
    from vemsolve.problems.declaration import Unknown, declare, parameter, setting
    from vemsolve.problems.electrokinetics.problem import StokesPoissonBoltzmann
    from vemsolve.problems.ions.problem import PoissonNernstPlanck
    from vemsolve.problems.navier_stokes.problem import NavierStokes
    from vemsolve.problems.plate.problem import Plate
    from vemsolve.problems.solution import Estimate, Solution
    from vemsolve.problems.symbols import Symbols
    from vemsolve.problems.system import System
    from vemsolve.regional import ByCell, ByRegion
    from vemsolve.solvers.api import Solver, free_dofs, solve, solve_nonlinear
    from vemsolve.solvers.eigen import Modes, eigenvalues
    from vemsolve.spaces.field import Field
    from vemsolve.spaces.space import (
        MixedSpace,
        c1_space,
        discontinuous_space,
        divergence_free_space,
        flux_space,
        nonconforming_space,
        scalar_space,
        vector_space,
    )
    from vemsolve.spaces.symmetry import axisymmetric

__all__ = [
    "Adaptivity",
    "Brinkman",
    "BrinkmanControl",
    "ByCell",
    "ByRegion",
    "Clamped",
    "ConvectionDiffusion",
    "Darcy",
    "Estimate",
    "Exact",
    "Field",
    "Flux",
    "InputError",
    "MixedSpace",
    "Modes",
    "NavierStokes",
    "Outflow",
    "Periodic",
    "Plate",
    "PoissonNernstPlanck",
    "Problem",
    "Result",
    "Robin",
    "Slip",
    "Solution",
    "SolveError",
    "Solver",
    "StokesPoissonBoltzmann",
    "Symbols",
    "System",
    "Unknown",
    "Value",
    "ZeroMean",
    "adapt",
    "assemble_matrix",
    "assemble_vector",
    "axisymmetric",
    "c1_space",
    "declare",
    "discontinuous_space",
    "divergence_free_space",
    "eigenvalues",
    "error_norms",
    "flux_space",
    "free_dofs",
    "inner",
    "integrate",
    "load_case",
    "load_dataset",
    "load_solution",
    "march",
    "nonconforming_space",
    "parameter",
    "plot",
    "point_load",
    "run",
    "save_solution",
    "scalar_space",
    "setting",
    "solve",
    "solve_nonlinear",
    "to_xarray",
    "vector_space",
    "warn",
]

__getattr__, __dir__ = lazy_names(__file__, __all__)
