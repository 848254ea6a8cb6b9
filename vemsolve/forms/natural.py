"""Natural boundary conditions as loads."""

from functools import partial

import numpy as np

from vemsolve.data import Data, FloatArray, checked, is_zero
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import along_edges, assemble_vector
from vemsolve.forms.conditions import Flux, Parts
from vemsolve.forms.context import Edge
from vemsolve.forms.local import Local
from vemsolve.forms.terms import inner
from vemsolve.spaces.space import Space


def flux_load(space: Space, parts: Parts, name: str = "the boundary flux") -> FloatArray:
    """∫ g · v over the edges of every `Flux`."""
    load = np.zeros(space.size)
    for condition, edges in parts:
        if isinstance(condition, Flux) and not is_zero(condition.data):
            form = partial(_flux, checked(name, condition.data, space.shape))
            load += assemble_vector(form, space, over=along_edges(space, edges))
    return load


def _flux(data: Data, v: Argument, edge: Edge) -> Local:
    return edge.integral(inner(edge.at(data), v.trace))
