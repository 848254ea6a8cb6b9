"""The first three values are published ones, as other projects' tests quote them."""

import numpy as np
import pytest

import meshgen
import vemsolve as vs
from tests.numerics import weak

WALLS = [vs.Value("all", 0)]


def mass(u, v, cell):
    return cell.mass(u, v)


def test_the_l_shaped_membrane():
    corners = np.array([[i, j] for j in (-1, 0, 1) for i in (-1, 0, 1)][:-1], dtype=float)
    mesh = meshgen.Mesh.from_cells(corners, [[0, 1, 4, 3], [1, 2, 5, 4], [3, 4, 7, 6]])
    for _ in range(6):
        mesh = meshgen.refine(mesh, np.hypot(*mesh.centroids.T) < 2 * mesh.diameters)
    modes = vs.eigenvalues(weak.stiffness, mass, vs.scalar_space(mesh, 3), WALLS, count=3)
    assert modes.values[[0, 2]] == pytest.approx([9.639723844, 2 * np.pi**2], rel=1e-3)


def test_stokes_flow_in_the_square():
    space = weak.flow_space(meshgen.hexagons(8), 3)
    modes = vs.eigenvalues(
        weak.stokes,
        lambda u, v, cell: cell.mass(u[0], v[0]),
        space,
        [WALLS, [vs.ZeroMean()]],
        count=1,
    )
    assert modes.values == pytest.approx([52.344691168], rel=1e-4)
    velocity = modes.fields[0][0]
    assert vs.error_norms(velocity, (0, 0))["l2"] == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize("unit", [1, 1e-6])
def test_the_clamped_square_plate_in_any_unit(unit):
    space = vs.c1_space(weak.mapped(meshgen.hexagons(8), unit * np.eye(2)), 4)
    modes = vs.eigenvalues(weak.bending, mass, space, [vs.Clamped("all")], count=1)
    assert modes.values * unit**4 == pytest.approx([1294.93398], rel=1e-4)


def test_zero_and_multiple_eigenvalues_and_a_shift(caplog):
    space = vs.scalar_space(meshgen.squares(6), 3)
    periodic = [vs.Periodic("left", "right"), vs.Periodic("bottom", "top")]
    modes = vs.eigenvalues(weak.stiffness, mass, space, periodic, count=9)
    assert modes.values / (4 * np.pi**2) == pytest.approx([0] + 4 * [1] + 4 * [2], abs=1e-3)
    modes = vs.eigenvalues(weak.stiffness, mass, space, WALLS, count=3, near=9 * np.pi**2)
    assert modes.values / np.pi**2 == pytest.approx([8, 10, 10], rel=1e-3)
    assert not caplog.text


def test_a_weak_stabilisation_brings_no_false_eigenvalue():
    def feeble(u, v, cell):
        return cell.integral(u.grad @ v.grad) + cell.stabilization(u, v, 0.003)

    space = vs.scalar_space(meshgen.hexagons(8), 2)
    free = np.ix_(*2 * [vs.free_dofs(space, WALLS)])
    matrices = (vs.assemble_matrix(form, space).toarray()[free] for form in (mass, feeble))
    assert np.linalg.eigvals(np.linalg.solve(*matrices)).real.min() < np.pi**2
    modes = vs.eigenvalues(feeble, mass, space, WALLS, count=3)
    assert modes.values / np.pi**2 == pytest.approx([2, 5, 5], rel=0.05)


def test_modes_of_the_stabilisation_are_dropped_aloud(caplog):
    def feeble(u, v, cell):
        return cell.integral(u.grad @ v.grad) + cell.stabilization(u, v, 3e-4)

    space = vs.scalar_space(meshgen.hexagons(8), 2)
    modes = vs.eigenvalues(feeble, mass, space, WALLS, count=2)
    # Between the first two true eigenvalues the matrices have several false ones.
    assert modes.values[0] / np.pi**2 == pytest.approx(2, rel=0.01)
    assert modes.values[1] / np.pi**2 > 4.5 and "were dropped" in caplog.text


@pytest.mark.parametrize(
    ("stiffness", "boundary", "count", "message"),
    [
        (lambda u, v, cell: cell.integral(u.grad[0] * v.value), WALLS, 1, "symmetric"),
        (weak.stiffness, [vs.Value("all", 1)], 1, "zero as their data"),
        (weak.stiffness, WALLS, 50, "from 1 to 4"),
    ],
)
def test_refusals(stiffness, boundary, count, message):
    with pytest.raises(vs.InputError, match=message):
        vs.eigenvalues(stiffness, mass, vs.scalar_space(meshgen.squares(4)), boundary, count=count)
