import numpy as np
import pytest
import sympy as sp

import meshgen
import vemsolve as vs
from tests.numerics import manufactured as mms
from tests.numerics.manufactured import x, y
from vemsolve.drivers.adaptivity import dorfler
from vemsolve.forms.subdivision import resolve_layers

SMOOTH = sp.sin(sp.pi * x) * sp.sin(sp.pi * y)
FRONT = x * (1 - x) * y * (1 - y) * (1 - sp.tanh((0.5 - x) * 30))


@pytest.mark.parametrize("order", [1, 2])
def test_the_supg_error_falls_half_an_order_faster_than_the_gradient(order):
    problem = mms.convection(SMOOTH, 1e-6, (2, 3), 1)
    rates = mms.rates(problem, (meshgen.hexagons(16), meshgen.hexagons(32)), order)
    assert rates["solution_supg"] == pytest.approx(order + 0.5, abs=0.1)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_variable_coefficients_and_a_flux_keep_the_order(order):
    u, diffusion = sp.exp(x) * sp.cos(2 * y), (1 + x * y) / 10
    flux = vs.Flux("right", mms.data(diffusion * u.diff(x)))
    compressible = (1 + x**2, sp.sin(x + y))
    problem = mms.convection(u, diffusion, compressible, 2 + x, boundary=[flux])
    rates = mms.rates(problem, (meshgen.nonconvex(8), meshgen.nonconvex(16)), order)
    assert rates["solution_h1"] > order - 0.1
    assert rates["solution_l2"] > order + 0.8


def test_a_natural_outflow_keeps_the_patch_test():
    u = mms.polynomial(2)
    problem = mms.convection(u, 0.01, (2, 1), boundary=[vs.Flux("top", mms.data(0.01 * u.diff(y)))])
    assert max(mms.errors(problem, meshgen.hexagons(4), 2).values()) < 1e-10


@pytest.mark.parametrize(
    ("layer", "integral"),
    [
        (lambda a, b: np.exp((a - 1) / 1e-4) / 1e-4, 1),
        (lambda a, b: np.exp((a + b - 2) / 1e-5) / 1e-10, 1),
        (
            lambda a, b: np.exp(-(((np.hypot(a - 0.5, b - 0.5) - 0.3) / 1e-3) ** 2)),
            6e-4 * np.pi**1.5,
        ),
        (lambda a, b: 1.0 * (a + 2 * b < 1), 0.25),
    ],
    ids=["wall", "corner", "ring", "jump"],
)
@pytest.mark.parametrize("family", ["distorted-squares", "nonconvex"])
def test_the_quadrature_finds_layers_by_itself(layer, integral, family):
    space = vs.scalar_space(mms.FAMILIES[family](5))
    found = vs.integrate(lambda c: c.at(layer), space, over=resolve_layers(space, [layer], 0.05))
    assert found.sum() == pytest.approx(integral, rel=2e-4)


def test_a_load_of_pure_round_off_is_not_taken_for_layers():
    sampled = []

    def nothing(a, b):
        sampled.append(a.size)
        return np.sin(a + b) ** 2 + np.cos(a + b) ** 2 - 1

    boundary = {"solution": [vs.Value("all", 1)]}
    problem = vs.ConvectionDiffusion(diffusion=1, source={"solution": nothing}, boundary=boundary)
    assert problem.solve(meshgen.squares(4), 1)["solution"](0.5, 0.5) == pytest.approx(1)
    assert sum(sampled) < 10**6


def test_tightening_the_quadrature_hardly_moves_the_error():
    class layer(sp.Function):  # SymPy would split the exponential into factors that overflow
        _imp_ = staticmethod(lambda t: np.exp((t - 1) * 1e4))

        def fdiff(self, argindex=1):
            return 1e4 * self

    u = (x - layer(x)) * (y - layer(y))
    problems = (mms.convection(u, 1e-4, (2, 2), 1, quadrature_tolerance=t) for t in (0.05, 0.005))
    usual, tight = (mms.errors(problem, meshgen.distorted_squares(8), 1) for problem in problems)
    assert usual == pytest.approx(tight, rel=1e-3)
    # Each of the two unresolved layers holds ∫ (∂y)² = 1/(6ε) by itself.
    assert usual["solution_h1"] == pytest.approx(np.sqrt(1e4 / 3), rel=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_dorfler_marks_a_minimal_set(seed):
    rng = np.random.default_rng(seed)
    indicators, fraction = rng.random(50) ** 4, rng.uniform(0.1, 0.9)
    marked = dorfler(indicators, fraction)
    assert indicators[marked].sum() >= fraction * indicators.sum()
    assert np.sort(indicators)[::-1][: len(marked) - 1].sum() < fraction * indicators.sum()


def test_the_balanced_estimator_tracks_the_error_and_the_printed_one_does_not():
    settings = vs.Adaptivity(fraction=0.5, steps=40, max_unknowns=4000)
    run = vs.adapt(mms.convection(FRONT, 1e-6, (1, 0), 1), meshgen.squares(8), 1, settings)
    assert run.stopped == "max_unknowns" and run.last.unknowns <= 4000
    rows = [row for row in run.history if row["unknowns"] > 400]
    column = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    assert np.polyfit(np.log(column["unknowns"]), np.log(column["error"]), 1)[0] < -0.7
    assert column["effectivity"].min() > 0.4 and column["effectivity"].max() < 2.5
    printed = column["estimate_printed"] / column["error"]
    assert printed[-1] > 1.3 * printed[0]


def test_adaptivity_restores_the_rate_at_a_reentrant_corner_without_transport():
    turned = sp.atan2(y - x, x + y - 1) + 3 * sp.pi / 4
    u = ((x - 0.5) ** 2 + (y - 0.5) ** 2) ** sp.Rational(1, 3) * sp.sin(2 * turned / 3)
    problem = vs.ConvectionDiffusion(
        diffusion=1,
        boundary={"solution": [vs.Value("all", mms.data(u))]},
        exact={"solution": mms.exact(u)},
    )
    settings = vs.Adaptivity(fraction=0.5, max_unknowns=2500)
    history = vs.adapt(problem, meshgen.voronoi(30, "l-shape"), 1, settings).history
    unknowns, errors = np.log([[row["unknowns"], row["error"]] for row in history[-6:]]).T
    assert np.polyfit(unknowns, errors, 1)[0] < -0.45  # uniform meshes give −1/3


def test_the_estimator_terms_match_closed_forms():
    """y_h = x on one unit square, with f = x² + 3."""
    problem = vs.ConvectionDiffusion(
        diffusion=1e-9,
        transport=(2, 0),
        reaction=0.5,
        source={"solution": lambda a, b: a**2 + 3},
        boundary={"solution": [vs.Value("all", lambda a, b: a)]},
    )
    record = problem.estimate(problem.solve(meshgen.squares(1), 1)).record
    tau = np.sqrt(2) / 4
    expected = {
        "residual": tau
        * float(sp.integrate((x - sp.Rational(1, 6) + 3 - 2 - x / 2) ** 2, (x, 0, 1))),
        "theta": tau / 180,
        "source": (2 + tau) / 180,
        "source_flux": (2 + tau) * 4 / 45,
        "psi_reaction": (tau / 4 + 0.5) / 12,
    }
    parts = {name[5:]: value**2 for name, value in record.items() if name.startswith("part_")}
    assert parts == pytest.approx(dict.fromkeys(parts, 0) | expected, abs=1e-12)
    assert record["min_karlovitz"] == pytest.approx(8 / np.sqrt(2))


def test_the_jump_term_matches_a_closed_form():
    """y_h = |x − ½| on 2 × 2 squares has one kink, of size 2, along half a unit of each cell."""
    kink = [vs.Value("all", lambda a, b: abs(a - 0.5))]
    problem = vs.ConvectionDiffusion(diffusion=1e-3, transport=(0, 4), boundary={"solution": kink})
    space = vs.scalar_space(meshgen.squares(2))
    field = vs.Field(space, abs(space.mesh.vertices[:, 0] - 0.5))
    record = problem.estimate(vs.Solution(space.mesh, {"solution": field}, space.size)).record
    assert record["part_jump"] ** 2 == pytest.approx(4 * 0.5 * (2e-3) ** 2 / 4)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [({"steps": 2}, "steps"), ({"tolerance": 0.05}, "tolerance"), ({"min_size": 0.2}, "min_size")],
)
def test_the_loop_says_why_it_stopped(settings, reason):
    problem = mms.convection(SMOOTH, 1e-6, (1, 0), 1)
    assert vs.adapt(problem, meshgen.squares(4), 1, vs.Adaptivity(**settings)).stopped == reason


def test_a_computed_flow_carries_a_constant_unchanged():
    mesh = meshgen.voronoi(60)
    lid = {"velocity": [vs.Value("top", lambda a, b: np.array([1.0, 0]))]}
    flow = vs.NavierStokes(boundary=lid).solve(mesh, 2)["velocity"]
    walls = {"solution": [vs.Value("all", 1)]}
    carried = vs.ConvectionDiffusion(diffusion=1e-6, transport=flow, boundary=walls).solve(mesh, 2)
    np.testing.assert_allclose(carried["solution"].dofs, 1, atol=1e-9)


def test_the_estimator_stays_efficient_for_a_variable_transport_at_order_3():
    problem = mms.convection(SMOOTH, 1e-6, (1 + y**2, 2 + sp.sin(x)), 1)
    history = vs.adapt(
        problem, meshgen.squares(4), 3, vs.Adaptivity(estimator="uniform", steps=2)
    ).history
    assert history[-1]["effectivity"] == pytest.approx(history[0]["effectivity"], rel=0.3)
