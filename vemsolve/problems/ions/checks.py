"""What the ions' conditions must meet, and the warnings about their solution."""

from collections.abc import Mapping, Sequence

import numpy as np

from meshgen.mesh import Mesh
from vemcommon.warning import warn
from vemsolve.data import FloatArray, evaluate
from vemsolve.errors import InputError
from vemsolve.forms.conditions import Flux, Parts
from vemsolve.problems.debye import inside_corners, warn_of_thin_layers
from vemsolve.problems.ions.species import FARADAY, Species
from vemsolve.problems.ions.transport import Transport
from vemsolve.problems.pieces import anchoring_edges, joined_pieces, neighbours
from vemsolve.spaces.field import Field, PositiveField, on_mesh

# A concentration that is its own unknown may fall below zero by this share of its greatest value.
UNDERSHOOT = 0.02
# A double layer of fewer thermal voltages moves nothing.
FAINT = 1e-6


def require_supplied(species: Species, parts: Parts) -> None:
    """In a steady state only a reservoir fixes how much of a species there is."""
    mesh, present = species.space.mesh, species.present
    pairs = neighbours(mesh, parts)
    piece = joined_pieces(mesh, pairs[present[pairs].all(axis=1)])
    supplied = mesh.edge_cells[anchoring_edges(parts)].ravel()
    if (loose := present & ~np.isin(piece, piece[supplied[supplied >= 0]])).any():
        x, y = mesh.centroids[loose.argmax()]
        raise InputError(
            f"nothing fixes the amount of {species.name} around ({x:g}, {y:g}): give its "
            "concentration on some boundary there, or solve in time from an initial one"
        )


def warn_of_extremes(fields: Mapping[str, PositiveField], saturation: float) -> None:
    for name, field in fields.items():
        mesh, values = field.mesh, _at_corners(field)
        if values.max() > saturation:
            x, y = mesh.vertices[mesh.indices[values.argmax()]]
            warn(
                f"{name} reaches {values.max():.3g} mol/m³ near ({x:.4g}, {y:.4g}), more than a "
                f"solution can hold ({saturation:g}), since the model's ions have no size: lower "
                "the voltage or the charge, or give that wall a Stern layer with `transfer`"
            )
        wet = mesh.corner_cells >= 0 if field.support is None else field.support[mesh.corner_cells]
        lowest = np.where(wet, field.field.vertex_values[mesh.indices], 0)
        if not field.logarithmic and lowest.min() < -UNDERSHOOT * values.max():
            x, y = mesh.vertices[mesh.indices[lowest.argmin()]]
            warn(
                f"{name} is cut off at zero, from {lowest.min():.3g} mol/m³ near ({x:.4g}, "
                f"{y:.4g}): refine the mesh there, or take out less than can arrive"
            )


def warn_of_layers(
    transport: Transport, potential: Field, fields: Sequence[PositiveField], parts: Parts
) -> None:
    mesh, voltage = potential.mesh, transport.thermal_voltage
    permittivity = inside_corners(transport.permittivity, mesh)
    fixed = inside_corners(transport.fixed_charge, mesh)
    valences = np.array([species.valence for species in transport.species])
    amounts = np.array([_at_corners(field) for field in fields])
    strength = valences**2 @ amounts
    if not (wet := strength > 0).any():
        return
    with np.errstate(divide="ignore", invalid="ignore"):
        lengths = np.sqrt(permittivity * voltage / (FARADAY * strength))
        charges = np.vstack([valences[:, None] * amounts, fixed / FARADAY])
        imbalance = np.where(wet, charges.sum(axis=0) / abs(charges).sum(axis=0), 0)
        # A cell that is far too thick spreads a wall's charge so thinly that it does not show.
        # Grahame's equation says how high the layer should be.
        sigma = _wall_charges(mesh, parts)[mesh.indices]
        expected = np.where(wet, 2 * np.arcsinh(sigma * lengths / (2 * permittivity * voltage)), 0)
    heights = np.arctanh(imbalance.clip(-0.999999, 0.999999))
    hidden = abs(expected) > np.maximum(2 * abs(heights), FAINT)
    heights = np.where(hidden, -expected, heights)
    lengths = np.where(hidden, lengths / np.sqrt(np.cosh(expected)), lengths)
    span = min(1, abs(expected).max()) if hidden.any() else 1.0
    warn_of_thin_layers(mesh, potential.space.order, heights, lengths, span)


def _wall_charges(mesh: Mesh, parts: Parts) -> FloatArray:
    """The given surface charge at each vertex."""
    charges = np.zeros(mesh.n_vertices)
    for condition, edges in parts:
        if isinstance(condition, Flux):
            places = *mesh.edge_midpoints[edges].T, mesh.edge_cells[edges, 0]
            given = evaluate(on_mesh(condition.data, mesh), *places)
            charges[mesh.edges[edges[given != 0]]] = given[given != 0, None]
    return charges


def _at_corners(field: PositiveField) -> FloatArray:
    mesh = field.mesh
    values = field.vertex_values[mesh.indices]
    return values if field.support is None else values * field.support[mesh.corner_cells]
