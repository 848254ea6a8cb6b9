"""What the ions carry through each edge, read from the residual so that what enters leaves."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from vemsolve.data import FloatArray
from vemsolve.forms.arguments import Argument
from vemsolve.forms.conditions import Condition, Outflow, Parts, Robin
from vemsolve.forms.context import Edge
from vemsolve.forms.terms import Tensor
from vemsolve.problems.ions.species import FARADAY
from vemsolve.problems.ions.transport import Transport, exchanges, flux, leaving
from vemsolve.problems.reactions import edge_integrals, reactions
from vemsolve.spaces.field import Field


def fluxes_and_currents(
    transport: Transport,
    parts: Mapping[str, Parts],
    unknowns: Mapping[str, Field],
    residuals: Mapping[str, FloatArray],
) -> dict[str, FloatArray]:
    """Each species' flux, the whole current, and each species' share of it."""
    fluxes, currents = {}, {}
    for own in transport.species:
        alone = replace(transport, species=[own])
        outward = _outward(alone, parts[own.name], unknowns, residuals[own.name])
        fluxes[f"flux_{own.name}"] = outward
        currents[f"current_{own.name}"] = FARADAY * own.valence * outward
    # An inner edge has a current only if every ion has a condition there.
    pairs = zip(transport.species, currents.values(), strict=True)
    nothing = np.zeros(unknowns["potential"].mesh.n_edges)
    return {
        **fluxes,
        "current": sum((part for own, part in pairs if own.valence), nothing),
        **currents,
    }


def _outward(
    transport: Transport, parts: Parts, unknowns: Mapping[str, Field], residual: FloatArray
) -> FloatArray:
    [species] = transport.species

    def known(edge: Edge) -> dict[str, Argument]:
        return {name: edge.known(unknowns[name]) for name in unknowns if name != "pressure"}

    def entering(edge: Edge) -> Tensor:
        at = known(edge)
        [ion] = transport.ions(at["potential"], [at[species.name]], edge)
        return -flux(ion, at.get("velocity"), edge) @ edge.normal

    def exchanged(condition: Condition, edge: Edge) -> Tensor:
        return leaving(species, condition, known(edge), edge)

    others = species.wetted([part for part in parts if not isinstance(part[0], Robin | Outflow)])
    outward = -reactions(unknowns[species.name], others, residual, entering)
    for condition, edges in exchanges(parts):
        outward[edges] = edge_integrals(partial(exchanged, condition), species.space, edges)
    return outward
