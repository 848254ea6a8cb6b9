"""Derived loads against the same equations written out in SymPy."""

import numpy as np
import pytest
import sympy
from sympy import Matrix

from vemcommon.errors import InputError

X, Y = sympy.symbols("x y")
POINTS = np.random.default_rng(0).random((2, 20))
TEXTS = {
    "scalar": "exp(x*y) + sin(x)",
    "velocity": ["x**2*cos(y)", "-2*x*sin(y)"],
    "adjoint": ["y**3", "cos(2*x)"],
    "pressure": "x*y**2",
    "coefficient": "2 + x*y",
    "vector": ["y", "1 - x**2"],
    "matrix": [["2 + x", "y/2"], ["y/2", 3]],
}
scalar, pressure, coefficient = (sympy.S(TEXTS[n]) for n in ("scalar", "pressure", "coefficient"))
velocity, adjoint, vector, matrix = (
    Matrix(sympy.S(TEXTS[name])) for name in ("velocity", "adjoint", "vector", "matrix")
)


def grad(f):
    return Matrix([f.diff(X), f.diff(Y)])


def diffusion(f):
    return (coefficient * f.diff(X)).diff(X) + (coefficient * f.diff(Y)).diff(Y)


def assert_same(data, reference):
    function = sympy.lambdify((X, Y), reference)
    expected = np.array([function(*point) for point in POINTS.T]).squeeze()
    np.testing.assert_allclose(np.moveaxis(data(*POINTS), -1, 0), expected, rtol=1e-12, atol=1e-13)


def test_convection_diffusion(case):
    loaded = case(
        parameters={
            "diffusion": TEXTS["coefficient"],
            "transport": TEXTS["vector"],
            "reaction": "x",
        },
        exact={"solution": TEXTS["scalar"]},
    )
    load = -diffusion(scalar) + vector.dot(grad(scalar)) + X * scalar
    assert_same(loaded.source["solution"], load)
    assert_same(loaded.exact["solution"].gradient, grad(scalar))


def test_charged_flow_with_inertia(case):
    loaded = case(
        problem="stokes-poisson-boltzmann",
        parameters={
            **dict.fromkeys(["viscosity", "permittivity"], TEXTS["coefficient"]),
            **{"density": 3, "alpha0": 2, "alpha1": 0.5, "electric_field": TEXTS["vector"]},
        },
        exact={name: TEXTS[name] for name in ("velocity", "pressure")}
        | {"potential": TEXTS["scalar"]},
    )
    jacobian = velocity.jacobian([X, Y])
    force = -velocity.applyfunc(diffusion) + 3 * jacobian * velocity + grad(pressure)
    assert_same(loaded.source["velocity"], force + diffusion(scalar) * vector)
    charge = -diffusion(scalar) + velocity.dot(grad(scalar)) + 2 * sympy.sinh(scalar / 2)
    assert_same(loaded.source["potential"], charge)
    assert_same(loaded.exact["velocity"].gradient, jacobian)


def test_optimal_control(case):
    loaded = case(
        problem="brinkman-control",
        parameters={
            **{"viscosity": TEXTS["coefficient"], "inverse_permeability": TEXTS["matrix"]},
            **{"regularization": 0.5, "lower": [-1, "-inf"], "upper": "x - 0.5"},
        },
        exact={name: TEXTS[name] for name in ("velocity", "pressure")}
        | {"adjoint_velocity": TEXTS["adjoint"], "adjoint_pressure": TEXTS["scalar"]},
    )
    free = [sympy.Max(-2 * adjoint[0], -1), -2 * adjoint[1]]
    control = Matrix([sympy.Min(component, X - 0.5) for component in free])
    assert_same(loaded.exact["control"].value, control)
    state = -velocity.applyfunc(diffusion) + grad(pressure) + matrix * velocity
    assert_same(loaded.source["velocity"], state - control)
    misfit = -adjoint.applyfunc(diffusion) - grad(scalar) + matrix * adjoint
    assert_same(loaded.parameters["target"], velocity - misfit)


def test_a_stated_source_is_kept(case):
    assert case(exact={"solution": "x^4"}, source={"solution": 7}).source == {"solution": 7}


def test_a_missing_pressure_is_zero_but_other_fields_are_asked_for(case):
    exact = {"velocity": ["y^2", 0]}
    stokes = case(problem="navier-stokes", parameters={"viscosity": 3}, exact=exact)
    assert stokes.source == {"velocity": (-6, 0)}
    assert list(stokes.exact) == ["velocity"]
    parameters = dict.fromkeys(["viscosity", "permittivity", "alpha0", "alpha1"], 1)
    with pytest.raises(InputError, match=r"give source\.velocity, or exact\.potential"):
        case(
            problem="stokes-poisson-boltzmann",
            parameters=parameters | {"electric_field": [0, 1]},
            exact=exact,
        )
    with pytest.raises(InputError, match=r"give parameters\.target"):
        case(
            problem="brinkman-control", parameters={"inverse_permeability": 0, "regularization": 1}
        )
