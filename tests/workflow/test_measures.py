"""Measures against fields whose extremes and eddies are known."""

import numpy as np
import pytest

import meshgen
from vemsolve.problems.solution import Solution
from vemsolve.spaces.catalog import make_space
from vemsolve.spaces.field import Field
from workflow.observables import measure_all

PI = np.pi


def measured(velocity, **measures):
    mesh = meshgen.squares(32)
    space = make_space("vector", mesh, 1)
    fields = {"velocity": Field(space, velocity(*mesh.vertices.T).ravel())}
    solution = Solution(mesh=mesh, fields=fields, unknowns=0, iterations=0, seconds={})
    return measure_all(measures, solution, {})


def eddy(take, where=None):
    return {"take": take, "of": "velocity", **({"where": where} if where else {})}


def test_statistics_of_a_linear_field():
    values = measured(
        lambda x, y: np.array([3 * x, -4 * y]),
        peak={"take": "max", "of": "velocity"},
        least={"take": "min", "of": "velocity_y", "where": "y < 0.5"},
        mean={"take": "mean", "of": "velocity_x", "where": "x > 0.5"},
        share={"take": "share", "where": "x < 0.25"},
        size={"take": "min", "of": "diameter"},
        nothing={"take": "max", "of": "velocity", "where": "x > 2"},
    )
    assert values.pop("nothing") is None
    expected = {"peak": 5, "least": -2, "mean": 2.25, "share": 0.25, "size": 2**0.5 / 32}
    assert values == pytest.approx(expected)


def test_two_counter_rotating_eddies():
    # The stream function is sin(2 pi x) sin(pi y).
    def velocity(x, y):
        return PI * np.array(
            [np.sin(2 * PI * x) * np.cos(PI * y), -2 * np.cos(2 * PI * x) * np.sin(PI * y)]
        )

    values = measured(
        velocity,
        left=eddy("recirculation", "x < 0.5"),
        right=eddy("recirculation", "x > 0.5"),
        cut=eddy("recirculation", "x < 0.375"),
        area=eddy("eddy-area"),
    )
    # A streamline that crosses x = 0.375 is not closed within that region.
    expected = {"left": 1, "right": 1, "cut": 1 - np.sin(0.75 * PI), "area": 1}
    assert values == pytest.approx(expected, rel=0.03)


def test_flow_there_and_back_is_no_eddy():
    values = measured(
        lambda x, y: np.array([y - 0.5, 0.01 + 0 * x]),
        strength=eddy("recirculation"),
        area=eddy("eddy-area"),
    )
    assert values == {"strength": 0, "area": 0}


def test_crossings_along_a_line():
    distance = np.linspace(0, 2, 9)
    velocity = np.column_stack([abs(distance - 1) - 0.4, distance])
    line = {"distance": distance.tolist(), "velocity": velocity.tolist()}

    def crossing(of, *through):
        return {"take": "crossing", "of": of, "line": "cut", "through": through}

    measures = {
        "last": crossing("velocity_x", 0),
        "width": crossing("velocity_y", 1.9, 0.3),
        "never": crossing("velocity", 9),
    }
    values = measure_all(measures, Solution(meshgen.squares(1), {}, 0), {}, lines={"cut": line})
    assert values == {"last": pytest.approx(1.4), "width": pytest.approx(1.6), "never": None}
