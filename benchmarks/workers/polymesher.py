"""polymesher on the unit square. It runs in that package's own environment."""

from typing import Any

import numpy as np
import pyPolyMesher as peer  # type: ignore[import-not-found]
from pyPolyMesher import dFunctions

from benchmarks.workers.timing import Record, serve, timed


def _square(points: Any) -> Any:
    return dFunctions.dRectangle(points, 0, 1, 0, 1)


def voronoi(cells: int, steps: int, output: str) -> Record:
    record: Record = {}
    # It ends by drawing the mesh, which is no part of the work.
    peer.pyPolyMesher.PolyMshr_PlotMsh = lambda *_, **__: None
    domain = peer.Domain("square", [0, 1, 0, 1], _square)
    seeds = np.random.default_rng(0).random((cells, 2))
    peer.PolyMesher(domain, 20, steps, seeds[:20])
    with timed(record):
        vertices, polygons, *_ = peer.PolyMesher(domain, cells, steps, seeds)
    offsets = np.cumsum([0, *map(len, polygons)])
    np.savez(output, vertices=vertices, offsets=offsets, indices=np.concatenate(polygons))
    return record


if __name__ == "__main__":
    serve(voronoi)
