from pathlib import Path

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.contour import ContourSet
from mpl_toolkits.mplot3d.proj3d import proj_transform

import meshgen
from meshgen.arrays import cross
from vemsolve import Field, plot, run, scalar_space, vector_space
from vemsolve.forms.norms import project
from vemsolve.output.curves import mark_slope, plot_convergence
from vemsolve.output.plots import plot_surface
from vemsolve.output.sampling import sample
from vemsolve.output.stream_function import stream_function
from vemsolve.output.streamlines import weak_eddies
from vemsolve.output.style import new_figure, plain, save_figure, style
from vemsolve.output.surface import sliced

RING = "POLYGON ((-2 -2, 2 -2, 2 2, -2 2, -2 -2), (-1 -1, 1 -1, 1 1, -1 1, -1 -1))"


def velocity(mesh, function):
    return Field(vector_space(scalar_space(mesh, 1)), np.concatenate(function(*mesh.vertices.T)))


def color_at(ax, x, y):
    ax.figure.canvas.draw()
    column, row = ax.transData.transform((x, y)).astype(int)
    return np.asarray(ax.figure.canvas.buffer_rgba())[-1 - row, column] / 255


@pytest.mark.parametrize("resolution", [1, 12, 40])
def test_samples_tile_each_cell(resolution):
    mesh = meshgen.refine(meshgen.nonconvex(4), [0, 5])
    samples = sample(mesh, resolution)
    a, b, c = samples.points[samples.triangles].transpose(1, 0, 2)
    areas = cross(b - a, c - a) / 2
    assert areas.min() > 0
    np.testing.assert_allclose(
        np.bincount(samples.cells[samples.triangles[:, 0]], areas), mesh.areas
    )


def test_the_inside_of_a_cell_is_coloured_by_its_polynomial():
    bump = project(lambda x, y: 16 * x * (1 - x) * y * (1 - y), meshgen.squares(1), 4)
    _, [ax] = new_figure()
    plot(bump, ax)
    assert color_at(ax, 0.25, 0.5) == pytest.approx(colormaps["viridis"](0.75), abs=0.03)


def test_a_surface_hides_what_lies_behind_it():
    _, [ax] = new_figure(projection="3d")
    plot_surface(lambda x, y: 1.0 * (y > 0.5), ax, meshgen.squares(2), view=(90, -90))
    assert color_at(ax, 0, 0.02)[0] > 0.7 > color_at(ax, 0, -0.02)[0]
    # Seen from the high side, the plateau covers the middle of the plain.
    ax.view_init(20, 90)
    ax.figure.canvas.draw()
    x, y, _ = proj_transform(0.5, -1.3, 0, ax.M)
    assert color_at(ax, x, y)[0] > 0.7


def test_streamlines_follow_the_flow_around_a_hole():
    field = velocity(meshgen.voronoi(40, RING), lambda x, y: (2 * y, -2 * x))
    stream = stream_function(field)
    assert np.ptp(stream.values - (stream.grid.vertices**2).sum(axis=1)) < 1e-6
    _, [ax] = new_figure()
    plot(field, ax)
    contours = [artist for artist in ax.collections if isinstance(artist, ContourSet)]
    lines = [line for level in contours[0].allsegs for line in level if len(line)]
    assert len(lines) >= 18
    for line in lines:
        assert np.ptp(np.hypot(*line.T)) < 2e-3
        assert np.abs(line).max(axis=1).min() > 1 - 1e-9


def test_a_weak_source_in_a_hole_is_not_hidden_by_a_strong_swirl():
    def spiral(x, y):
        return (0.05 * x - y) / (x**2 + y**2), (0.05 * y + x) / (x**2 + y**2)

    assert stream_function(velocity(meshgen.voronoi(200, RING), spiral)).has_sources


def test_the_corner_eddies_of_a_cavity_are_found():
    # At Re = 100 the main vortex carries 0.103; the one at the lower right 8,000 times less.
    result = run(Path(__file__).parents[2] / "examples/cavity.yaml", mesh={"cells": 1000})
    stream = stream_function(result.solution["velocity"])
    assert np.ptp(stream.values) == pytest.approx(0.103, rel=0.02)
    eddy = max(weak_eddies(stream), key=lambda eddy: abs(eddy.peak - eddy.rim))
    centre = stream.grid.vertices[stream.values == eddy.peak][0]
    assert centre == pytest.approx([0.945, 0.062], abs=0.015)
    assert abs(eddy.peak - eddy.rim) == pytest.approx(1.25e-5, rel=0.25)


@pytest.mark.parametrize("strength", [1, 0])
@pytest.mark.filterwarnings("error")
def test_a_source_and_a_fluid_at_rest_get_no_streamlines(strength):
    _, [ax] = new_figure()
    plot(velocity(meshgen.squares(3), lambda x, y: (strength * x, strength * y)), ax)
    assert not any(isinstance(artist, ContourSet) for artist in ax.collections)


@pytest.mark.parametrize(("slope", "x"), [(2, [0.1, 0.05, 0.02]), (-0.75, [10, 100, 5000])])
def test_a_slope_mark_has_its_slope_and_lies_under_the_curve(slope, x):
    _, [ax] = new_figure()
    ax.loglog(x, np.power(x, float(slope)))
    mark_slope(ax, slope, *ax.lines[0].get_data())
    log_x, log_y = np.log(ax.lines[1].get_data())
    assert (log_y[1] - log_y[0]) / (log_x[1] - log_x[0]) == pytest.approx(slope)
    assert (log_y < slope * log_x).all()


@pytest.mark.filterwarnings("error")
def test_figures_are_byte_stable_even_with_zero_errors_and_odd_titles(tmp_path):
    for name in "ab":
        with style():
            figure, [ax] = new_figure()
            plot_convergence(ax, [0.5, 0.25], {"exact": [0, 0]}, [2])
            ax.set_title(plain(r"$\nonsense{$ costs 5 $"))
            save_figure(figure, tmp_path / name)
    for suffix in ("pdf", "png"):
        assert (tmp_path / f"a.{suffix}").read_bytes() == (tmp_path / f"b.{suffix}").read_bytes()


def test_a_wall_is_cut_into_strips_that_cover_it():
    points = np.random.default_rng(0).random((30, 3))
    points[1, 2] = points[0, 2]
    triangles = np.arange(30).reshape(-1, 3)

    def area(facets):
        return np.linalg.norm(
            np.cross(*(facets[:, 1:] - facets[:, :1]).swapaxes(0, 1)), axis=1
        ).sum()

    corners, strips = sliced(points, triangles, 0.1)
    assert np.ptp(corners[strips, 2], axis=1).max() <= 0.1 + 1e-12
    assert area(corners[strips]) == pytest.approx(area(points[triangles]))
