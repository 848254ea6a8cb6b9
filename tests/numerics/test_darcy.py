import numpy as np
import pytest

import meshgen
import vemsolve as vs
from tests.numerics import weak
from vemsolve.spaces.fluxes import discrete_fluxes

ACROSS = {"pressure": [vs.Value("left", 1), vs.Value("right", 0)]}
LOWER = {"lower": {"rectangle": [0, 0, 1, 0.3]}}


def outflows(solution):
    mesh, velocity = solution.mesh, solution["velocity"]
    fluxes = discrete_fluxes(velocity.space, velocity.dofs, np.arange(mesh.n_edges))
    totals = np.zeros(mesh.n_cells + 1)
    np.add.at(totals, mesh.edge_cells, fluxes[:, None] * [1, -1])
    return totals[:-1]


@pytest.mark.parametrize("revolved", [False, True])
@pytest.mark.parametrize("order", [0, 1, 2])
def test_every_cell_conserves_mass(order, revolved):
    mesh = meshgen.voronoi(30, seed=order)
    mesh = vs.axisymmetric(mesh) if revolved else mesh
    wells = {"pressure": [(mesh.centroids[3], 2.0), (mesh.centroids[17], -2.0)]}
    darcy = vs.Darcy(permeability=[[lambda x, y: 2 + x, 1], [1, 1]], point_sources=wells)
    solution, expected = darcy.solve(mesh, order), np.zeros(30)
    expected[[3, 17]] = 2, -2
    assert outflows(solution) == pytest.approx(expected, abs=1e-10)
    assert solution.mean("pressure") == pytest.approx(0, abs=1e-10)
    assert not solution.warnings


@pytest.mark.parametrize("unit", [1, 1e-13])
def test_strata_side_by_side_add_up(unit):
    mesh = meshgen.cut(meshgen.hexagons(4), regions=LOWER)
    permeability = vs.ByRegion({"lower": 1e-6 * unit}, default=unit)
    solution = vs.Darcy(permeability=permeability, boundary=ACROSS).solve(mesh, 0)
    assert solution.flux("right") / unit == pytest.approx(0.7 + 0.3e-6, rel=1e-9)
    assert solution["velocity"](0.5, 0.1)[0] / unit == pytest.approx(1e-6)
    assert not solution.warnings


def test_a_periodic_cell_gives_both_means_of_its_strata():
    darcy = vs.Darcy(
        permeability=vs.ByRegion({"lower": 0.1}, default=1),
        source={"velocity": [1, 1]},
        periodic=[("left", "right"), ("bottom", "top")],
    )
    solution = darcy.solve(meshgen.voronoi(30, regions=LOWER), 1)
    assert solution.mean("velocity") == pytest.approx([0.73, 1 / 3.7])
    assert solution.flux("right") == pytest.approx(0.73)
    assert not solution.warnings


def test_an_inflow_leaves_by_a_leaky_side():
    sides = {"pressure": [vs.Flux("left", 3), vs.Robin("right", 2, 5)]}
    mesh = weak.mapped(meshgen.nonconvex(2), weak.TURN)
    solution = vs.Darcy(permeability=4, boundary=sides).solve(mesh, 1)
    assert solution["pressure"](*weak.TURN @ [0.2, 0.5]) == pytest.approx(5 + 1.5 + 0.6)


def test_thiems_well():
    ring = vs.axisymmetric(weak.mapped(meshgen.hexagons(6), np.eye(2), [1, 0]))
    flux = vs.Darcy(permeability=3, boundary=ACROSS).solve(ring, 2).flux("right")
    assert flux == pytest.approx(6 * np.pi / np.log(2), rel=1e-6)


def test_a_wall_parts_the_domain_into_chambers_that_balance_each():
    mesh = meshgen.cut(meshgen.hexagons(4), curves={"wall": [[0.4, 0], [0.4, 1]]})
    sides = {"velocity": [vs.Slip("wall")], "pressure": [vs.Value("left", 7)]}
    solution = vs.Darcy(permeability=1, boundary=sides).solve(mesh, 1)
    assert solution["pressure"]([0.2, 0.8], 0.5) == pytest.approx([7, 0])
    with pytest.raises(vs.InputError, match=r"in the part around .* leave 0\.6"):
        vs.Darcy(permeability=1, boundary=sides, source={"pressure": 1}).solve(mesh, 1)
    with pytest.raises(vs.InputError, match="inner curve"):
        vs.Darcy(permeability=1, boundary={"pressure": [vs.Value("wall", 1)]}).solve(mesh, 1)


def test_a_closed_domain_must_balance():
    def fed(source):
        leaving = {"velocity": [vs.Value("right", [1, 0])]}
        darcy = vs.Darcy(permeability=1, source={"pressure": source}, boundary=leaving)
        return darcy.solve(meshgen.squares(3), 1)

    assert fed(1)["velocity"](0.3, 0.2) == pytest.approx([0.3, 0])
    assert "taken off evenly" in fed(1.01).warnings[0]
    with pytest.raises(vs.InputError, match="must balance"):
        fed(2)


@pytest.mark.parametrize("turn", [np.eye(2), weak.TURN])
def test_anisotropy_costs_no_accuracy(turn):
    def error(permeability):
        def velocity(x, y):
            return -np.tensordot(permeability, [2 * x * y, x**2], 1)

        pressure = vs.Exact(lambda x, y: x**2 * y)
        (xx, xy), _ = permeability
        darcy = vs.Darcy(
            permeability=permeability,
            source={"pressure": lambda x, y: -2 * xx * y - 4 * xy * x},
            boundary={"pressure": [vs.Value("all", pressure.value)]},
            exact={"pressure": pressure, "velocity": vs.Exact(velocity)},
        )
        return np.array([*darcy.errors(darcy.solve(meshgen.hexagons(5), 1), True).values()])[2:]

    assert (error(turn @ np.diag([1, 1e-4]) @ turn.T) < 2 * error(np.eye(2))).all()


def test_a_high_pressure_does_not_swamp_the_flow_through_a_barrier():
    mesh = meshgen.cut(meshgen.hexagons(6), regions={"seal": {"rectangle": [0.4, 0, 0.6, 1]}})
    sides = {"pressure": [vs.Value("left", 1e7 + 1), vs.Value("right", 1e7)]}
    darcy = vs.Darcy(permeability=vs.ByRegion({"seal": 1e-10}, default=1), boundary=sides)
    solution = darcy.solve(mesh, 1)
    assert [solution.flux(side) / 5e-10 for side in ("left", "right")] == pytest.approx(
        [-1, 1], 1e-3
    )
    assert solution["pressure"](0.5, 0.5) - 1e7 == pytest.approx(0.5)
    sealed = vs.Darcy(permeability=vs.ByRegion({"seal": 1e-22}, default=1), boundary=sides)
    assert not solution.warnings
    assert "spoils the fluxes" in sealed.solve(mesh, 1).warnings[-1]
