import numpy as np
import pytest
import sympy as sp

import meshgen
import vemsolve as vs
from tests.numerics import manufactured as mms
from tests.numerics.manufactured import x, y

EXAMPLE_1 = (
    mms.curl((x * y * (1 - x) * (1 - y)) ** 3),
    sp.sin(sp.pi * x) * sp.cos(sp.pi * y),
    x**2 * y**2 * (x - 1) * (y - 1),
)
STRONG = mms.curl(sp.sin(2 * x) * sp.sin(y + 1)), sp.cos(x + y), sp.cos(2 * x * y)


def wall_layer(length=1.0, power=3):
    """A strip graded towards the wall y = 0."""
    grid = meshgen.squares(16)
    vertices = length * grid.vertices ** [1, power]
    return meshgen.Mesh(vertices, grid.offsets, grid.indices, grid.boundaries)


def channel(zeta, **parameters):
    """A charged wall at the bottom and a line of symmetry at the top."""
    velocity = [vs.Outflow("left"), vs.Outflow("right"), vs.Slip("top")]
    boundary = {"velocity": velocity, "potential": [vs.Value("bottom", zeta)]}
    return vs.StokesPoissonBoltzmann(boundary=boundary, **parameters)


def gouy_chapman(zeta, distance):
    return 4 * np.arctanh(np.tanh(zeta / 4) * np.exp(-distance))


@pytest.mark.parametrize(
    ("family", "order", "expected"),
    [
        ("hexagons", 1, [1.10e-2, 1.41e-2, 9.48e-3]),
        ("hexagons", 2, [1.03e-3, 1.63e-3, 9.60e-4]),
        ("nonconvex", 1, [1.44e-2, 2.18e-2, 1.02e-2]),
        ("nonconvex", 2, [1.38e-3, 8.66e-4, 1.08e-3]),
    ],
)
def test_example_1_matches_a_separate_implementation(family, order, expected):
    """Its values, to three digits, are for δ_E = h_E."""
    problem = mms.electrokinetics(*EXAMPLE_1, grad_div=np.sqrt(2))
    solution = problem.solve(mms.FAMILIES[family](10), order)
    errors = problem.errors(solution)
    computed = [errors[name] for name in ("velocity_h1", "pressure_l2", "potential_h1")]
    assert computed == pytest.approx(expected, rel=5e-3)
    assert solution.iterations <= 8


@pytest.mark.parametrize("order", [1, 2])
def test_strong_coupling_with_inertia_converges_at_the_order(order):
    problem = mms.electrokinetics(*STRONG, density=5, field=(2, -3))
    rates = mms.rates(problem, (meshgen.nonconvex(6), meshgen.nonconvex(12)), order)
    assert min(rates["velocity_h1"], rates["pressure_l2"], rates["potential_h1"]) > order - 0.1


def test_the_fixed_point_and_newton_reach_the_same_fields():
    mesh = meshgen.hexagons(5)
    by_fixed_point, by_newton = (
        mms.electrokinetics(*STRONG, field=(2, -3), iteration=name).solve(mesh, 2)
        for name in ("fixed-point", "newton")
    )
    for name, field in by_newton.fields.items():
        np.testing.assert_allclose(by_fixed_point[name].dofs, field.dofs, atol=1e-5)


def test_the_gouy_chapman_layer_and_its_electro_osmotic_flow():
    parameters = {"viscosity": 2, "permittivity": 0.01, "alpha0": 0.5, "alpha1": 2}  # λ = 10
    solution = channel(2, electric_field=(3, 0), **parameters).solve(wall_layer(), 2)
    heights = np.array([0.005, 0.02, 0.1, 0.3, 0.9])
    potential = gouy_chapman(4, 10 * heights) / 2
    np.testing.assert_allclose(solution["potential"](0.4, heights), potential, atol=2e-3)
    speed = 0.01 * 3 / 2 * (potential - 2)
    np.testing.assert_allclose(solution["velocity"](0.4, heights)[0], speed, rtol=3e-3)


@pytest.mark.parametrize("iteration", ["fixed-point", "newton"])
def test_newton_survives_a_steep_sinh(iteration):
    """At α₁ζ = 20 the charge at the wall is 2 × 10⁸ times that at α₁ψ = 1."""
    parameters = {"permittivity": 0.01, "alpha0": 1, "alpha1": 1, "electric_field": (0, 0)}
    solution = channel(20, iteration=iteration, **parameters).solve(wall_layer(power=5), 2)
    heights = np.array([0.01, 0.1, 0.3])
    expected = gouy_chapman(20, 10 * heights)
    np.testing.assert_allclose(solution["potential"](0.5, heights), expected, rtol=0.02)


@pytest.mark.parametrize("density", [0, 1000])
def test_si_units_and_scaled_units_give_the_same_answer(density):
    length, thermal, viscosity, permittivity, field = 50e-9, 0.0257, 1e-3, 7e-10, 1e6
    charge, speed = 1.9e5, 7e-10 * 1e6 * 0.0257 / 1e-3
    si = channel(
        4 * thermal,
        viscosity=viscosity,
        density=density,
        permittivity=permittivity,
        alpha0=charge,
        alpha1=1 / thermal,
        electric_field=(field, 0),
    ).solve(wall_layer(length), 2)
    scaled = channel(
        4,
        viscosity=1,
        density=density * speed * length / viscosity,
        permittivity=permittivity / (speed * length),
        alpha0=charge * length / (speed * thermal),
        alpha1=1,
        electric_field=(field * thermal * length / viscosity, 0),
    ).solve(wall_layer(), 2)
    units = {"velocity": speed, "pressure": viscosity * speed / length, "potential": thermal}
    for name, unit in units.items():
        np.testing.assert_allclose(si[name].dofs / unit, scaled[name].dofs, atol=1e-6)
    assert si.iterations == scaled.iterations
    assert abs(scaled["velocity"](0.5, 0.9)[0]) > 3


def test_too_few_iterations_end_with_a_message():
    problem = mms.electrokinetics(*STRONG, iteration="fixed-point", max_iterations=2)
    with pytest.raises(vs.SolveError, match="did not converge in 2 iterations"):
        problem.solve(meshgen.squares(3), 1)
