"""Samples from CSV and netCDF, against closed forms and SciPy's interpolation."""

import pickle
import re
from pathlib import Path

import h5netcdf
import numpy as np
import pytest
import xarray
from scipy.interpolate import RegularGridInterpolator
from scipy.io import netcdf_file

import meshgen
from vemcommon.errors import InputError
from vemcommon.warning import collected_warnings
from vemsolve.samples import read_samples

SQUARE = meshgen.squares(3)


def save_csv(folder, x, y, values, header="x,y,value", fmt="%.17g"):
    table = np.column_stack([np.ravel(column) for column in (x, y, values)])
    np.savetxt(folder / "k.csv", table, fmt, ",", header=header)
    return folder / "k.csv"


def save_grid(folder, x, y, values, engine="h5netcdf", **encoding):
    dataset = xarray.Dataset({"k": (("x", "y"), values)}, {"x": x, "y": y})
    dataset.to_netcdf(folder / "k.nc", engine=engine, encoding={"k": encoding})
    return folder / "k.nc"


@pytest.mark.parametrize("gridded", [False, True])
@pytest.mark.parametrize(
    "origin, size", [((0, 0), (1, 1)), ((470000, 5100000), (30, 20)), ((0, 0), (1e4, 1e-6))]
)
def test_linear_data_are_exact_in_any_units(tmp_path, gridded, origin, size):
    rng = np.random.default_rng(1)
    unit = np.vstack([rng.random((80, 2)), [(0, 0), (1, 0), (0, 1), (1, 1)]])
    if gridded:
        unit = rng.permutation(np.reshape(np.meshgrid(*unit[-9:].T), (2, -1)).T)
    path = save_csv(tmp_path, *(origin + size * unit).T, 1 + unit @ [2, -3])
    samples = pickle.loads(pickle.dumps(read_samples(path)))
    s, t = np.clip(rng.normal(0.5, 0.4, (2, 5, 40, 3)), 0, 1)
    values = samples(origin[0] + size[0] * s, origin[1] + size[1] * t)
    np.testing.assert_allclose(values, 1 + 2 * s - 3 * t, atol=1e-9)
    assert samples(*origin).shape == ()


@pytest.mark.parametrize("interpolation", ["linear", "nearest"])
def test_a_grid_agrees_with_scipy(tmp_path, interpolation):
    rng = np.random.default_rng(2)
    x, y, values = np.linspace(0, 1, 7) ** 2, np.linspace(0, 1, 5), rng.random((7, 5))
    points = rng.random((2, 200))
    expected = RegularGridInterpolator((x, y), values, interpolation)(points.T)
    csv = save_csv(tmp_path, *np.meshgrid(x, y, indexing="ij"), values, "X,Y,Head (m)")
    for path in (csv, save_grid(tmp_path, x, y, values)):
        np.testing.assert_allclose(read_samples(path, interpolation)(*points), expected)


def test_the_nearest_scattered_sample_is_taken_by_true_distance(tmp_path):
    rng = np.random.default_rng(3)
    points, targets = rng.random((300, 2)) * [5, 1], rng.random((100, 2)) * [5, 1]
    samples = read_samples(save_csv(tmp_path, *points.T, range(300)), "nearest")
    nearest = np.linalg.norm(targets[:, None] - points, axis=2).argmin(axis=1)
    assert (samples(*targets.T) == nearest).all()
    with pytest.raises(InputError, match="do not cover"):
        samples(5, 1.2)


def test_the_rim_of_a_rotated_grid_joins_neighbours(tmp_path):
    def place(s, t):
        return 470000 + 80 * s - 60 * t + np.pi, 5100000 + 60 * s + 80 * t + np.e

    s, t = np.meshgrid(*2 * [np.linspace(0, 1, 22)])
    samples = read_samples(save_csv(tmp_path, *place(s, t), s**2 + t**2))
    along = np.linspace(0, 1, 500)
    for s, t in ((along, 0), (along, 1), (0, along), (1, along)):
        assert np.abs(samples(*place(s, t)) - s**2 - t**2).max() < 1.001 / (4 * 21**2)


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_packed_transposed_descending_netcdf(tmp_path, engine):
    lon, lat = np.linspace(0, 2, 5), np.linspace(1, 0, 3)
    values = 10 + lon + 2 * lat[:, None]
    values[:, -1] = np.nan
    fields = {"k": (("time", "lat", "lon"), values[None]), "n": (("lon", "lat"), -values.T)}
    packing = {"dtype": "i2", "scale_factor": 0.25, "add_offset": 10.0, "_FillValue": -99}
    dataset = xarray.Dataset(fields, {"lon": lon, "lat": lat, "time": [0]})
    dataset.to_netcdf(path := tmp_path / "k.nc", engine=engine, encoding={"k": packing})
    for name, sign in (("k", 1), ("n", -1)):
        samples = read_samples(path, variable=name)
        samples.require_cover(SQUARE)
        assert samples([0.3, 1.5], 0.9) == pytest.approx(sign * np.array([12.1, 13.3]))
        with pytest.raises(InputError, match="missing there"):
            samples(1.6, 0.5)
    with pytest.raises(InputError, match=r"give the `variable`.*(k, n|n, k)"):
        read_samples(path)
    with pytest.raises(InputError, match="unknown variable 'K'"):
        read_samples(path, variable="K")


def test_axes_are_known_by_their_attributes_and_never_guessed(tmp_path):
    def save(marked):
        with netcdf_file(tmp_path / "k.nc", "w") as file:
            for name, axis in (("row", "Y"), ("column", "X")):
                file.createDimension(name, 2)
                (variable := file.createVariable(name, "f", (name,)))[:] = [0, 0.7]
                variable.axis = axis if marked else ""
            file.createVariable("k", "d", ("row", "column"))[:] = [[0, 7], [0, 7]]
        return tmp_path / "k.nc"

    assert read_samples(save(True))(0.7, 0.1) == pytest.approx(7)
    with pytest.raises(InputError, match="no coordinate x"):
        read_samples(save(False))


def test_cover(tmp_path):
    x, y = np.meshgrid([1e-9, 0.5, 0.9999999], [0, 1])
    read_samples(save_csv(tmp_path, x, y, x)).require_cover(SQUARE)
    with pytest.raises(InputError, match=r"k\.csv do not cover .* x = 1, .*span only"):
        read_samples(save_csv(tmp_path, 0.999 * x, y, x)).require_cover(SQUARE)
    with pytest.raises(InputError, match="convex hull"):
        read_samples(save_csv(tmp_path, [0, 1, 0], [0, 0, 1], [1, 2, 3])).require_cover(SQUARE)
    centres = np.arange(0.05, 1, 0.1)
    path = save_grid(tmp_path, centres, centres, np.ones((10, 10)))
    read_samples(path, "nearest").require_cover(SQUARE)
    with pytest.raises(InputError, match="interpolation: nearest"):
        read_samples(path).require_cover(SQUARE)


def test_a_gap_counts_only_inside_the_domain(tmp_path):
    axis, values = np.linspace(0, 1, 11), np.ones((11, 11))
    values[:5, :5] = np.nan
    samples = read_samples(save_grid(tmp_path, axis, axis, values))
    samples.require_cover(meshgen.voronoi(12, "l-shape", lloyd_steps=1))
    values[:] = 1
    values[5, 5] = np.nan
    with pytest.raises(InputError, match="missing there"):
        read_samples(save_grid(tmp_path, axis, axis, values)).require_cover(meshgen.squares(1))
    samples = read_samples(save_csv(tmp_path, *np.meshgrid(axis, axis), values))
    with collected_warnings() as warnings:
        samples.require_cover(SQUARE)
    assert "x = 0.5, y = 0.5" in warnings[0]
    assert samples(0.5, 0.5) == pytest.approx(1)


@pytest.mark.parametrize(
    "rows, message",
    [
        ("0,0,1\n1,0,1\n0,1,1\n0,0,2", "lines 2 and 5.*two values"),
        ("0,0,1\n1,1,1\n2,2,1", "one line"),
        ("0,0,1\n1,0,1", "one line"),
        ("0,0,1\n,1,1", "line 3.*finite"),
        ("0,0,n/a", "every value is missing"),
    ],
)
def test_refusals(tmp_path, rows, message):
    (tmp_path / "k.csv").write_text(f"x,y,value\n{rows}")
    with pytest.raises(InputError, match=rf"k\.csv: .*{message}"):
        read_samples(tmp_path / "k.csv")


def test_netcdf_refusals(tmp_path):
    with h5netcdf.File(path := tmp_path / "k.nc", "w") as file:
        file.dimensions = {"x": 20_000, "y": 20_000, "t": 2}
        for name in "xy":
            file.create_variable(name, (name,), float, chunks=(100,))
        file.create_variable("value", ("x", "y"), float, chunks=(100, 100))
        file.create_variable("later", ("t", "x", "y"), float, chunks=(1, 100, 100))
    for variable, message in ((None, "limit of 100,000,000"), ("later", "varies along t")):
        with pytest.raises(InputError, match=message):
            read_samples(path, variable=variable)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="damaged"):
        read_samples(path)


def test_the_manual_s_example(tmp_path, monkeypatch, capsys):
    manual = (Path(__file__).parents[2] / "docs" / "formats.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    exec("".join(re.findall(r"(?s)```python(.*?)```", manual)), {})
    assert capsys.readouterr().out == "1.25\n"
