import numpy as np
import pytest

import meshgen
import vemsolve as vs
from vemcommon import threads
from vemsolve.forms import summation
from vemsolve.forms.assembly import assemble_jacobian, assemble_residual
from vemsolve.spaces import batches, polynomials


def scheme(trial, test, cell):
    (u, p), (v, q), edge = trial, test, cell.boundary
    momentum = u.grad @ u.value - (1 + cell.x) * u.laplacian + p.value_grad + cell.at([1, 2])
    return (
        cell.integral(vs.inner(u.grad, v.grad) + momentum @ v.value + cell.h * u.div * q.value)
        + cell.stabilization(u, v, recipe="diagonal")
        + cell.stabilization(p, q, 1 + cell.y, projector="elliptic-lower")
        + edge.integral((u.on(edge).trace @ edge.normal) * q.on(edge).value)
    )


def assembled(mesh, order):
    scalar = vs.scalar_space(mesh, order)
    space = vs.MixedSpace(vs.vector_space(scalar), scalar)
    terms, state = [(scheme, None)], np.cos(np.arange(space.size))
    shared = sum(len(batch.cells) for batch in scalar.batches if batch.model)
    return shared, assemble_jacobian(terms, space, state), assemble_residual(terms, space, state)


@pytest.mark.parametrize("revolved", [False, True])
@pytest.mark.parametrize(("family", "order"), [("squares", 3), ("triangles", 2), ("nonconvex", 2)])
def test_translates_share_their_matrices_and_give_the_same(family, order, revolved, monkeypatch):
    mesh = meshgen.refine(meshgen.make(family, size=5), [3, 7])
    mesh = vs.axisymmetric(mesh) if revolved else mesh
    none, matrix, vector = assembled(mesh, order)
    monkeypatch.setattr(batches, "LEAST_TRANSLATES", 3)
    shared, same_matrix, same_vector = assembled(mesh, order)
    assert none == 0 < shared < mesh.n_cells
    assert abs(matrix - same_matrix).max() < 1e-12 * abs(matrix).max()
    assert abs(vector - same_vector).max() < 1e-12 * abs(vector).max()


@pytest.mark.parametrize(("noise", "origin"), [(1e-11, 0), (0, 1e9)])
def test_cells_that_are_only_nearly_alike_share_nothing(noise, origin):
    grid = meshgen.squares(21)
    moved = origin + grid.vertices + noise * np.random.default_rng(0).random(grid.vertices.shape)
    mesh = meshgen.Mesh(moved, grid.offsets, grid.indices)
    for batch in batches.make_batches(mesh):
        own = mesh.vertices[mesh.indices[batch.corners]] - mesh.centroids[batch.cells, None]
        assert abs(own.transpose(2, 0, 1) - batch.vertices).max() < 1e-13


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("least", [0, np.inf])
def test_local_matrices_add_up_in_any_way(least, count, monkeypatch):
    monkeypatch.setattr(summation, "COMPILED", least)
    monkeypatch.setattr(summation, "THREADED", 0)
    for module in (threads, summation):
        monkeypatch.setattr(module, "thread_count", lambda: count)
    rng, blocks, expected = np.random.default_rng(0), [], np.zeros((40, 30))
    for cells, own, height, width, corner in (9, 9, 4, 5, (0, 3)), (7, 1, 3, 1, (15, 0)):
        rows, columns = (rng.integers(20, size=(cells, n)) for n in (height, width))
        blocks.append(summation.Block(rng.random((own, height, width)), rows, columns, corner))
        places = rows[:, :, None] + corner[0], columns[:, None] + corner[1]
        np.add.at(expected, places, blocks[-1].values)
    np.testing.assert_allclose(summation.summed(blocks, expected.shape).toarray(), expected)


@pytest.mark.parametrize(
    ("make", "order"),
    [
        (vs.nonconforming_space, 2),
        (vs.flux_space, 1),
        (vs.c1_space, 3),
        (vs.divergence_free_space, 3),
    ],
)
def test_every_element_can_be_shared(make, order, monkeypatch):
    def matrix():
        return vs.assemble_matrix(lambda u, v, cell: cell.mass(u, v, 2), make(mesh, order))

    mesh = meshgen.triangles(3)
    plain = matrix()
    monkeypatch.setattr(batches, "LEAST_TRANSLATES", 3)
    assert abs(plain - matrix()).max() < 1e-11 * abs(plain).max()


@pytest.mark.parametrize("kernels", ["0", "1"])
def test_inverse_cholesky_factors_agree_with_lapack(kernels, monkeypatch):
    monkeypatch.setenv("VEMSOLVE_KERNELS", kernels)
    rng = np.random.default_rng(0)
    for cells, size in rng.integers(1, [10, 30], (20, 2)):
        rows = rng.random((cells, size, size))
        gram = rows @ rows.swapaxes(1, 2) + np.eye(size)
        expected = np.linalg.inv(np.linalg.cholesky(gram))
        np.testing.assert_allclose(polynomials.inverse_cholesky(gram), expected, atol=1e-12)
