import numpy as np
import pytest
import shapely

import meshgen
from meshgen import InputError, voronoi
from meshgen.generators.periodic import match_sides, matched_edges
from meshgen.naming import with_names
from tests.meshgen.checks import assert_tiles

BOTH = [("left", "right"), ("bottom", "top")]


def assert_matched(mesh, first, second, shift):
    own, others, found = matched_edges(mesh, first, second)
    assert found == pytest.approx(shift, abs=mesh.resolution)
    assert sorted(others) == list(mesh.select(second))
    ends = mesh.vertices[mesh.directed(own)] + shift
    assert ends == pytest.approx(
        mesh.vertices[mesh.directed(others)[:, ::-1]], abs=2 * mesh.resolution
    )


@pytest.mark.parametrize("seed", range(6))
def test_slanted_sides_of_voronoi_meshes(seed):
    rng = np.random.default_rng(seed)
    scale, place = [(1, 0), (1e-9, 0), (100, 5e6)][seed % 3]
    axes = scale * (np.eye(2) + rng.uniform(-0.4, 0.4, (2, 2)))
    corners = place + np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]) @ axes
    names = ("bottom", "right", "top", "left")
    sides = {f"{name} side": corners[n : n + 2] for n, name in enumerate(names)}
    mesh = voronoi(80, corners, seed, lloyd_steps=10, curves=sides)
    pairs = [(f"{first} side", f"{second} side") for first, second in BOTH]
    for _ in range(2):
        mesh = match_sides(mesh, pairs)
        assert_tiles(mesh, shapely.Polygon(corners))
        for pair, shift in zip(pairs, axes, strict=True):
            assert_matched(mesh, *pair, shift)
        assert meshgen.quality(mesh).edge_ratio.min() > 0.02
        assert match_sides(mesh, pairs) is mesh
        mesh = meshgen.refine(mesh, rng.random(mesh.n_cells) < 0.3)


def test_sides_that_holes_and_layers_cross():
    holes = {
        f"{x} {y}": {"circle": [x, y, 0.2]} for x, y in [(0, 0.5), (1, 0.5), (0.5, 0), (0.5, 1)]
    }
    mesh = voronoi(100, {"rectangle": [0, 0, 1, 1], "holes": holes}, lloyd_steps=10)
    mesh = match_sides(meshgen.add_layers(mesh, list(holes), 1e-3, 2), BOTH)
    assert_matched(mesh, "left", "right", (1, 0))
    assert_matched(mesh, "bottom", "top", (0, 1))
    assert mesh.edge_lengths.min() > 3e-4


def test_curved_sides():
    holes = {"in": {"circle": [-1, 0.5, 1.25]}}
    bulge = {
        "circle": [0, 0.5, 1.25],
        "holes": holes
        | {"below": {"rectangle": [-3, -3, 3, 0]}, "above": {"rectangle": [-3, 1, 3, 3]}},
    }
    mesh = voronoi(40, bulge, spacing="2 + x", lloyd_steps=10)
    assert_matched(match_sides(mesh, [("in", "outer")]), "in", "outer", (1, 0))


@pytest.mark.parametrize(
    "pair, message",
    [
        (("left", "right"), "'left' and 'right' do not match: one is 0.5 long and the other 1"),
        (("top", "right"), "no translation"),
        (("left", "left"), "share edges"),
        (("left", "step"), "same side of both"),
        (("left", "rihgt"), "did you mean 'right'"),
    ],
)
def test_refusals(pair, message):
    mesh = voronoi(20, "l-shape", lloyd_steps=2)
    step = mesh.directed(mesh.select(lambda x, y: (x == 0.5) & (y < 0.5)))
    with pytest.raises(InputError, match=message):
        match_sides(with_names(mesh, {**mesh.boundaries, "step": step}), [pair])
