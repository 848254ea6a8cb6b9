import numpy as np
import pytest
import shapely

import meshgen
from meshgen import InputError, Mesh, refine
from tests.meshgen.checks import FAMILIES, assert_tiles, length, outlines, random_polygon, shapes


def start(family):
    return meshgen.voronoi(12) if family == "voronoi" else meshgen.make(family, size=3)


def test_squares_become_squares():
    twice = refine(refine(meshgen.squares(2)))
    assert sorted(outlines(twice)) == sorted(outlines(meshgen.squares(8)))


def test_children_meet_at_the_barycentre():
    mesh = refine(Mesh.from_cells([(0, 0), (6, 0), (0, 6)], [[0, 1, 2]]), [0])
    assert sorted(mesh.vertices[3:].tolist()) == [[0, 3], [2, 2], [3, 0], [3, 3]]
    assert mesh.areas == pytest.approx([6, 6, 6])


def test_a_hanging_node_is_reused_and_is_no_corner():
    once = refine(meshgen.squares(2), [0])
    assert once.cell_sizes.tolist() == [4, 4, 4, 4, 5, 5, 4]
    twice = refine(once, [4])
    assert (twice.n_cells, twice.n_vertices) == (once.n_cells + 3, once.n_vertices + 4)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("family", [*FAMILIES, "voronoi"])
def test_random_refinement_keeps_the_mesh_valid(family, seed):
    rng = np.random.default_rng(seed)
    mesh = start(family)
    most = max(8, 2 * mesh.cell_sizes.max())
    for _ in range(6):
        marked = rng.choice(mesh.n_cells, 4)
        fine = refine(mesh, marked)
        parents = mesh.locate(shapely.get_coordinates(shapely.point_on_surface(shapes(fine))))
        assert np.bincount(parents, fine.areas) == pytest.approx(mesh.areas)
        assert (np.bincount(parents)[marked] >= 3).all()
        assert (fine.vertices[: mesh.n_vertices] == mesh.vertices).all()
        mesh = fine
    assert_tiles(mesh)
    assert mesh.cell_sizes.max() <= most
    assert [length(mesh, name) for name in ("left", "right", "top")] == pytest.approx([1, 1, 1])
    assert (mesh.edge_midpoints[mesh.select("top"), 1] == 1).all()


@pytest.mark.parametrize("family", ["distorted-squares", "hexagons", "nonconvex", "voronoi"])
def test_forty_levels_keep_their_shapes(family):
    mesh = start(family)
    most, history = 2 * mesh.cell_sizes.max(), []
    for _ in range(4):
        for _ in range(10):
            mesh = refine(mesh, mesh.locate([(0.3, 0.6), (1, 1), (0.5, 1 / 3)]))
        history.append(meshgen.quality(mesh).summary())
    assert mesh.diameters.min() < 1e-11
    # The first cuts make quadrilaterals; after those, shapes must stop getting worse.
    for measure in ("min_star_ratio", "min_edge_ratio"):
        assert history[-1][measure] > 0.99 * history[0][measure] > 0.03
    assert mesh.cell_sizes.max() <= most
    assert len(np.unique(mesh.vertices, axis=0)) == mesh.n_vertices
    assert mesh.n_vertices - mesh.n_edges + mesh.n_cells == 1


def test_one_corner_again_and_again_until_round_off():
    mesh = meshgen.squares(2)
    for _ in range(40):
        mesh = refine(mesh, mesh.locate([1, 1]))
    assert_tiles(mesh)
    assert mesh.n_cells == 4 + 3 * 40
    with pytest.raises(InputError, match="round-off"):
        for _ in range(20):
            mesh = refine(mesh, mesh.locate([1, 1]))


@pytest.mark.parametrize("seed", range(10))
def test_cells_that_their_barycentre_cannot_see(seed):
    points = random_polygon(np.random.default_rng(seed))
    mesh = refine(Mesh.from_cells(points, [range(len(points))]))
    assert_tiles(refine(mesh), shapely.Polygon(points))
    assert meshgen.quality(mesh).star_ratio.min() > 0


def test_marks():
    mesh = meshgen.squares(2)
    assert refine(mesh, []) is mesh
    assert outlines(refine(mesh, [False, True, False, False])) == outlines(refine(mesh, [1, 1]))
    for marked, message in (([4], "cell 4"), ([-1], "cell -1"), ([True], "4 entries")):
        with pytest.raises(InputError, match=message):
            refine(mesh, marked)
