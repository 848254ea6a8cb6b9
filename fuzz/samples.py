"""Fuzz the readers of CSV tables and of samples: python -m fuzz.samples --seconds 600 --seed 0"""

import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import xarray

import meshgen
from fuzz.harness import fuzz
from vemcommon.csvfile import parse_table
from vemcommon.errors import InputError
from vemcommon.files import decode
from vemsolve.samples.reading import samples_from_bytes

_WORDS = [
    *"""sep=; x y value X , ; " | # n/a – − 1.234 1,234 1.234,5 1'000 (m) 0 1 0.5 1e-9 1e29 -9999
    _FillValue scale_factor valid_range \0\0\0\0 \x01 \x02 \x06""".encode().split(),
    *(b"\n", b"\t", b" ", b"\xff\xff\xff\x7f"),
]
_TEXTS = (
    "x,y,value\n0,0,1\n0.5,0,1.5\n1,0,2\n0,1,1\n0.5,1,1.5\n1,1,2\n",
    "sep=;\nSurvey;;\n\nX (m);Y (m);Value;\n"
    "0;0;1,5;\n1;0;2;\n0,3;0,4;n/a;\n0,6;0,5;3;\n0;1;1;\n1;1;2;\n",
    "# x y value\n0 0 1\n1 0 2\n0 1 3\n1 1 4\n0.5 0.5 7\n",
)
_MESH = meshgen.squares(2)


def seeds(folder: Path) -> list[bytes]:
    values = np.arange(12.0).reshape(3, 4)
    values[:, -1] = np.nan
    grid = xarray.Dataset({"k": (("y", "x"), values)}, {"x": [0, 0.5, 1, 2], "y": [1, 0.5, 0]})
    points = {"x": [0.0, 1, 0, 1, 0.3], "y": [0.0, 0, 1, 1, 0.6], "k": [1.0, 2, 3, 4, 5]}
    scattered = xarray.Dataset({name: ("point", column) for name, column in points.items()})
    packing = {"k": {"dtype": "i2", "scale_factor": 0.5, "_FillValue": -1}}
    grid.to_netcdf(folder / "classic.nc", engine="scipy", encoding=packing)
    grid.to_netcdf(folder / "hdf5.nc", engine="h5netcdf", encoding=packing)
    scattered.to_netcdf(folder / "points.nc", engine="scipy")
    return [*map(str.encode, _TEXTS), *(path.read_bytes() for path in sorted(folder.iterdir()))]


def target(data: bytes) -> None:
    """Samples that claim to cover a mesh must give finite values all over it."""
    with suppress(InputError):
        parse_table(decode(data))
    samples = samples_from_bytes(data, "samples", "nearest" if len(data) % 2 else "linear")
    samples.require_cover(_MESH)
    try:
        assert np.isfinite(samples(*np.meshgrid(*2 * [np.linspace(0, 1, 7)]))).all()
    except InputError as error:
        raise AssertionError(error) from None


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        files = seeds(Path(scratch))
    for file in files:
        target(file)
    sys.exit(fuzz(target, files, _WORDS))
