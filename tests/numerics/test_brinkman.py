from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

import meshgen
import vemsolve as vs
from tests.numerics import manufactured as mms
from tests.numerics.manufactured import x, y


def test_the_example_matches_a_separate_implementation():
    problem = mms.control()
    solution = problem.solve(meshgen.distorted_squares(20))
    expected = {
        "velocity_l2": 2.715e-5,
        "velocity_energy": 3.109e-3,
        "pressure_l2": 1.133e-2,
        "adjoint_velocity_l2": 1.357e-5,
        "control_l2": 1.18e-5,
    }
    errors = problem.errors(solution)
    assert {name: errors[name] for name in expected} == pytest.approx(expected, rel=5e-3)
    assert solution.diagnostics["divergence"] < 1e-13
    assert solution.diagnostics["adjoint_divergence"] < 1e-13
    control = solution["control"](*np.random.default_rng(0).random((2, 500)))
    assert (control.min(), control.max()) == (-0.015, 0.015)


def test_variable_coefficients_keep_the_rates_and_the_divergence():
    resistance = sp.Matrix([[2 + x, x * y], [x * y, 3 + y]])
    u = mms.curl(sp.exp(x) * sp.sin(2 * y))
    problem = mms.brinkman(u, sp.sin(x + y), resistance, viscosity=1 + x**2)
    rates = mms.rates(problem, (meshgen.nonconvex(6), meshgen.nonconvex(12)), 2)
    assert rates["velocity_l2"] > 2.8 and min(rates["velocity_h1"], rates["pressure_l2"]) > 1.85
    assert problem.solve(meshgen.hexagons(16)).diagnostics["divergence"] < 1e-11


def test_a_jump_of_a_million_in_permeability_gives_darcys_law():
    walls = [vs.Slip("all"), vs.Value("left", (1, 0)), vs.Outflow("right")]
    problem = vs.Brinkman(
        inverse_permeability=lambda a, b: np.where(a < 0.5, 1, 1e6), boundary={"velocity": walls}
    )
    solution = problem.solve(meshgen.composite(14))
    assert solution["pressure"]([0, 0.75], 0.3) == pytest.approx([5e5 + 0.5, 2.5e5], rel=1e-9)
    assert solution["velocity"](0.25, 0.3) == pytest.approx([1, 0], abs=1e-7)


def tracking(gamma, **bounds):
    target = mms.data(mms.curl(sp.sin(sp.pi * x) ** 2 * sp.sin(sp.pi * y) ** 2 * (1 + x)))
    return vs.BrinkmanControl(inverse_permeability=1, regularization=gamma, target=target, **bounds)


def test_finite_differences_confirm_the_adjoint_gradient():
    """Equal bounds prescribe the control, so the solver gives its cost and its adjoint."""
    mesh, gamma = meshgen.hexagons(5), 0.01

    def direction(a, b):
        return np.array([a * b, 1 - a**2])

    def solved(step):
        def control(a, b):
            return np.array([3 * b, a - b**2]) + step * direction(a, b)

        return tracking(gamma, lower=control, upper=control).solve(mesh), control

    solution, control = solved(0)
    z = solution["adjoint_velocity"]

    def gradient(cell):
        return (gamma * cell.at(control) + cell.known(z).value) @ cell.at(direction)

    difference = (solved(1)[0].diagnostics["cost"] - solved(-1)[0].diagnostics["cost"]) / 2
    assert vs.integrate(gradient, z.space).sum() == pytest.approx(difference, rel=1e-6)


@pytest.mark.parametrize("gamma", [1e-2, 1e-6])
def test_the_control_is_optimal_also_for_a_small_regularization(gamma):
    mesh, problem = meshgen.distorted_squares(8), tracking(gamma, lower=-100, upper=(60, 100))
    solution = problem.solve(mesh)
    assert solution.iterations < 20
    # Prescribed outright, this control drives the same state: the iteration has converged.
    again = replace(problem, lower=solution["control"], upper=solution["control"]).solve(mesh)
    np.testing.assert_allclose(again["velocity"].dofs, solution["velocity"].dofs, atol=1e-8)
    for factor in (0.5, 2):
        rival = replace(problem, regularization=factor * gamma).solve(mesh)["control"]
        cost = replace(problem, lower=rival, upper=rival).solve(mesh).diagnostics["cost"]
        assert cost > solution.diagnostics["cost"]
    if gamma < 1e-3:
        assert solution.diagnostics["control_min"] == -100


def test_the_control_does_not_depend_on_the_unit_of_length():
    def cost(length):
        grid = meshgen.squares(5)
        problem = vs.BrinkmanControl(
            regularization=1e-4 * length**4,
            upper=10 / length**2,
            target=lambda a, b: (np.sin(5 * b / length), a / length),
        )
        mesh = meshgen.Mesh(length * grid.vertices, grid.offsets, grid.indices)
        return problem.solve(mesh).diagnostics["cost"] / length**2

    assert cost(1e-8) == pytest.approx(cost(1), rel=1e-9)


def test_a_target_that_no_flow_can_approach_needs_no_control():
    problem = vs.BrinkmanControl(regularization=1e-3, lower=0, target=lambda a, b: (a, b))
    assert problem.solve(meshgen.hexagons(4)).diagnostics["control_max"] < 1e-10
