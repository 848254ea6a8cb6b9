import numpy as np
import pytest
import shapely

import meshgen
from meshgen import InputError, add_layers, refine, voronoi
from tests.meshgen.checks import FAMILIES, assert_tiles, length, random_domain
from tests.meshgen.test_shapes import assert_on_circles


def thicknesses(mesh, where):
    """How far the cells beside the wall's edges reach from them."""
    found = []
    for edge in mesh.select(where):
        for cell in mesh.edge_cells[edge][mesh.edge_cells[edge] >= 0]:
            arms = mesh.vertices[mesh.cell(cell)] - mesh.edge_midpoints[edge]
            found.append(np.abs(arms @ mesh.edge_normals[edge]).max())
    return np.array(found)


@pytest.mark.parametrize("family", FAMILIES)
def test_layers_grow_from_the_first_to_the_cells(family):
    mesh = add_layers(meshgen.make(family, size=4), "bottom", 1e-4, 1.5)
    assert_tiles(mesh)
    assert thicknesses(mesh, "bottom") == pytest.approx(1e-4)
    heights = np.sort(mesh.vertices[np.unique(mesh.edges[mesh.select("left")]), 1])
    assert np.diff(heights)[:14] == pytest.approx(1e-4 * 1.5 ** np.arange(14))
    # Further out the layers give way to the mesh's own vertices, but none is as deep as two.
    assert np.diff(np.log1p(heights * 0.5 / 1e-4) / np.log(1.5)).max() < 2


@pytest.mark.parametrize("seed", range(6))
def test_layers_round_the_corners_of_random_domains(seed):
    rng = np.random.default_rng(seed)
    scale = [1, 1e-9][seed % 2]
    domain = shapely.transform(random_domain(rng), lambda points: scale * points)
    mesh = add_layers(voronoi(60, domain, seed, lloyd_steps=5), "all", 1e-4 * scale, 2.5)
    assert_tiles(mesh, domain)
    found = thicknesses(mesh, "all") / (1e-4 * scale)
    assert np.median(found) == pytest.approx(1, rel=0.1)
    assert found.max() < 3
    assert meshgen.quality(mesh).star_ratio.min() > 0


def test_a_channel_one_cell_wide_and_a_wall_that_ends():
    mesh = add_layers(meshgen.squares(1), ["top", "bottom"], 1e-3, 2)
    assert thicknesses(mesh, ["top", "bottom"]) == pytest.approx(1e-3)
    mesh = meshgen.make("hexagons", size=5, curves={"plate": [(0.3, 0.4), (0.7, 0.55)]})
    mesh = add_layers(mesh, ["plate", lambda x, y: (y == 0) & (x < 0.5)], 1e-3, 2)
    assert_tiles(mesh)
    assert length(mesh, "plate") == pytest.approx(np.hypot(0.4, 0.15))
    assert thicknesses(mesh, "plate") == pytest.approx(1e-3, rel=0.5)


def test_layers_bend_with_their_circle():
    rng = np.random.default_rng(0)
    mesh = add_layers(voronoi(30, "annulus", lloyd_steps=10), "all", 1e-4, 2)
    for _ in range(3):
        mesh = refine(mesh, rng.random(mesh.n_cells) < 0.2)
        assert_on_circles(mesh)
    assert thicknesses(mesh, "all").max() < 2e-4


@pytest.mark.parametrize(
    "where, first, growth, message",
    [
        ("botom", 0.01, 1.3, "did you mean 'bottom'"),
        (lambda x, y: x > 2, 0.01, 1.3, "no edges"),
        ("top", 0, 1.3, "at least"),
        ("top", np.nan, 1.3, "at least"),
        ("top", 5, 1.3, "thicker than the whole mesh"),
        ("top", 0.01, 1, "above 1"),
        ("top", 1e-8, 1.0001, "slices"),
    ],
)
def test_refusals(where, first, growth, message):
    with pytest.raises(InputError, match=message):
        add_layers(meshgen.squares(2), where, first, growth)
