"""What the tests of flows share."""

from functools import partial

import pytest

import vemsolve as vs

ROBUST = {"space": "divergence-free"}
SCHEMES = {
    "equal-order": vs.NavierStokes,
    "divergence-free": partial(vs.NavierStokes, **ROBUST),
    "brinkman": vs.Brinkman,
}
each_scheme = pytest.mark.parametrize("flow", SCHEMES.values(), ids=SCHEMES)


def held(*conditions):
    return {"boundary": {"velocity": list(conditions)}}
