import numpy as np
import pytest

import meshgen
from meshgen import InputError, Mesh
from tests.meshgen.checks import assert_identical, assert_tiles, length, outlines

POINTS = [(0, 0), (0.5, 0), (1, 0), (0, 1), (0.5, 1), (1, 1)]
CELLS = [[0, 1, 4, 3], [1, 2, 5, 4]]


@pytest.mark.parametrize(
    "points, cells, report",
    [
        (POINTS, [CELLS[0][::-1], CELLS[1]], "reversed clockwise cells: 1"),
        (POINTS, [[0, 1, 4, 3, 0], CELLS[1]], "repeats: 1"),
        ([*POINTS, (7, 7)], CELLS, "removed unused vertices: 1"),
        ([*POINTS, (0.5, 0), (0.5, 1)], [CELLS[0], [6, 2, 5, 7]], "merged doubled vertices: 2"),
        ([*POINTS, (0, 0)], [[0, 1, 4, 3, 6], CELLS[1]], "collapsed vanishing edges: 1"),
        (
            [(1 - 1e-12, 0), *POINTS],
            [[1, 2, 5, 4], [2, 0, 3, 6, 5]],
            "collapsed vanishing edges: 1",
        ),
    ],
)
def test_a_repair_gives_the_clean_mesh_and_is_reported(points, cells, report, caplog):
    assert outlines(Mesh.from_cells(points, cells)) == outlines(Mesh.from_cells(POINTS, CELLS))
    assert len(caplog.messages) == 1
    assert report in caplog.text


def test_a_clean_mesh_is_left_alone(caplog):
    mesh = meshgen.voronoi(60, "slit")
    again = Mesh.from_cells(mesh.vertices, [mesh.cell(c) for c in range(mesh.n_cells)])
    assert_identical(again, mesh)
    assert not caplog.messages


def test_unlisted_nodes_become_hanging_nodes(caplog):
    points = [*POINTS, (0.5, 0.3), (1, 0.3), (0.5, 0.6), (1, 0.6)]
    cells = [CELLS[0], [1, 2, 7, 6], [6, 7, 9, 8], [8, 9, 5, 4]]
    mesh = Mesh.from_cells(points, cells, {"seam": [(1, 4), (0, 1)]})
    assert mesh.cell(0).tolist() == [0, 1, 6, 8, 4, 3]
    assert "hanging nodes: 2" in caplog.text
    assert length(mesh, "seam") == 0.5
    assert_tiles(mesh)


@pytest.mark.parametrize("rounded", [np.float32, lambda points: points.round(6)])
def test_a_hanging_node_is_found_in_rounded_coordinates(rounded):
    points = np.array([*POINTS, (0.5, 0.3), (1, 0.3)]) @ [[0.61234567, 0.8], [-0.8, 0.61234567]]
    mesh = Mesh.from_cells(rounded(points / 7 + 0.3), [CELLS[0], [1, 2, 7, 6], [6, 7, 5, 4]])
    assert mesh.cell_sizes.tolist() == [5, 4, 4]


@pytest.mark.parametrize("seed", range(4))
def test_a_shuffled_soup_of_polygons_becomes_the_mesh(seed):
    rng = np.random.default_rng(seed)
    mesh = meshgen.refine(meshgen.voronoi(15, seed=seed, lloyd_steps=3), [0, 7])
    corners = np.split(np.arange(len(mesh.indices)), mesh.offsets[1:-1])
    cells = [cell[mesh.turns[cell] != 0][:: rng.choice([-1, 1])] for cell in corners]
    assert outlines(Mesh.from_cells(mesh.vertices[mesh.indices], cells)) == outlines(mesh)


def test_without_repair_a_crack_stays_and_a_fault_is_refused():
    cracked = Mesh.from_cells([*POINTS, (0.5, 0)], [CELLS[0], [6, 2, 5, 4]], repair=False)
    assert length(cracked, "all") == 6
    with pytest.raises(InputError, match="cell 1 is clockwise"):
        Mesh.from_cells(POINTS, [CELLS[0], CELLS[1][::-1]], repair=False)


INSIDE = [(0.6, 0.2), (0.8, 0.2), (0.7, 0.4)]
ANGLES = 4 * np.pi / 5 * np.arange(5)


@pytest.mark.parametrize(
    "points, cells, message",
    [
        (POINTS, [CELLS[0], [1, 2, 4, 5]], "cell 1 crosses"),
        (np.column_stack([np.cos(ANGLES), np.sin(ANGLES)]), [range(5)], "cell 0 crosses"),
        (POINTS, [*CELLS, CELLS[1]], "cells 1 and 2 overlap"),
        (POINTS + INSIDE, [*CELLS, [6, 7, 8]], "cells 1 and 2 overlap"),
        (POINTS, [[0, 2, 4], [3, 1, 5]], "cells 0 and 1 overlap"),
        (POINTS, [[0, 1, 2]], "cell 0"),
        (POINTS, [[0, 1]], "cell 0 has fewer than 3"),
        (POINTS, [[0, 1, 1]], "cell 0 has fewer than 3 distinct"),
        (POINTS, [[0, 1, 6]], "cell 0 names a vertex that does not exist"),
        (POINTS, [[0, 1, 3.5]], "whole number"),
        (POINTS, [[0, 1, 4] * 400], "limit of 1,000"),
        (POINTS, [], "no cells"),
        ([(0, 0), (1, 0), (np.nan, 1)], [[0, 1, 2]], "vertex 2 has a NaN"),
        ([(0, 0), (1, 0), (1e200, 1)], [[0, 1, 2]], "vertex 2 has a coordinate beyond"),
        (
            [*POINTS, (-1e29, 1e29), (-1e29, 0)],
            [[7, 0, 3, 6], CELLS[0]],
            "cell 0 .*(round-off|touches)",
        ),
        ([(0, 0), (1, 0), (1e-304, 0.5), (1, 1), (0, 1)], [range(5)], "cell 0 .* touches itself"),
        ([(0.75, 2 / 3), (1, 2 / 3), (1, 1), (0.25, 0)], [range(4)], "cell 0 .* touches itself"),
        ([0, 1, 2], [[0, 1, 2]], "shape"),
    ],
)
def test_faulty_cells_are_refused_by_number(points, cells, message):
    with pytest.raises(InputError, match=message):
        Mesh.from_cells(points, cells)


@pytest.mark.parametrize("height", [2 / 3, 1 / 3, 0.123456789])
@pytest.mark.parametrize(
    ("scale", "written"),
    [
        (1, "{:.4f}".format),
        (1, "{:.5g}".format),
        (0.01, "{:.6f}".format),
        (1, lambda value: str(np.float32(value))),
        (1, lambda value: f"{np.float32(value):.11e}"),
    ],
)
def test_a_hanging_node_that_rounding_moved_off_its_edge_leaves_no_crack(height, scale, written):
    points = [(0, 0), (0.3, 0), (1, 0), (1, 1), (0.7, 1), (0, 1), (0.3 + 0.4 * height, height)]
    rounded = [[float(written(scale * value)) for value in p] for p in [*points, (1, height)]]
    mesh = Mesh.from_cells(rounded, [[0, 1, 4, 5], [1, 2, 7, 6], [6, 7, 3, 4]])
    assert len(mesh.boundary_edges) == 7


def test_a_level_slit_one_digit_wide_is_not_taken_for_rounding():
    points = [(0, 0), (1, 0), (1, 0.5), (0, 0.5), (0.2, 0.5001), (0.8, 0.5001), (0.5, 1)]
    assert len(Mesh.from_cells(points, [[0, 1, 2, 3], [4, 5, 6]]).boundary_edges) == 7
