"""The ions' force on the fluid, less the gradient that a pressure balances.

In a double layer the force −ρ∇φ is huge, and nearly all of it is held by the osmotic pressure.
So the flow is solved for P = p − RT Σ (c − c°), where c° is the neutral solution with which the
ions at that point would be in equilibrium. What is left of the force, −RT Σ (c − c°) ∇μ with
μ = ln c + zφ/V_T, is exactly zero both at equilibrium and in neutral fluid.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vemsolve.forms.arguments import Argument
from vemsolve.forms.terms import Tensor, Term
from vemsolve.problems.ions.transport import Ion, mobile_charge

MAX_STEPS, SETTLED = 50, 1e-7


@dataclass(frozen=True)
class Osmosis:
    molar_energy: float  # RT

    def force(self, phi: Argument, ions: Sequence[Ion]) -> Tensor:
        if not (charged := _absorbed(ions)):
            return -mobile_charge(ions) * phi.grad
        pairs = zip(charged, _surpluses(charged), strict=True)
        return sum((-self.molar_energy * surplus) * ion.drive for ion, surplus in pairs)

    def pressure(self, ions: Sequence[Ion]) -> Tensor:
        """p − P"""
        charged = _absorbed(ions)
        pairs = zip(charged, _surpluses(charged), strict=True)
        return self.molar_energy * sum((ion.concentration * s for ion, s in pairs), Term.of(0.0))


def _absorbed(ions: Sequence[Ion]) -> list[Ion]:
    """The charged ions; but none if one may vanish, since c° has no gradient there."""
    charged = [ion for ion in ions if ion.species.valence]
    return charged if all(ion.species.logarithmic for ion in charged) else []


def _surpluses(ions: Sequence[Ion]) -> list[Tensor]:
    """1 − c°/c, where c° = c exp(zδ) and the shift δ of the potential makes Σ z c° zero."""
    valences = np.array([ion.species.valence for ion in ions])
    if not (valences > 0).any() or not (valences < 0).any():
        return [1.0] * len(ions)
    # Newton's method on ln(positive charge / negative charge), which is all but linear in δ.
    amounts = np.broadcast_arrays(*(Term.of(ion.concentration).value for ion in ions))
    shift = np.zeros(np.shape(amounts[0]))
    signs, both = (valences > 0, valences < 0), np.ones(shift.shape, dtype=bool)
    for sign in signs:
        both &= np.sum([c for c, own in zip(amounts, sign, strict=True) if own], axis=0) > 0
    pairs = list(zip(valences, amounts, strict=True))
    for _ in range(MAX_STEPS):
        charges = np.array([np.where(both, abs(z) * c, 1) * np.exp(z * shift) for z, c in pairs])
        totals = [charges[sign].sum(axis=0) for sign in signs]
        slopes = [np.tensordot(abs(valences[sign]), charges[sign], 1) for sign in signs]
        step = np.log(totals[0] / totals[1]) / (slopes[0] / totals[0] + slopes[1] / totals[1])
        shift -= step
        if len(ions) == 2 or not abs(step).max() > SETTLED:
            break
    # One more step, taken in the unknowns, gives δ its derivative.
    factors = [both * np.exp(z * shift) for z in valences]
    parts = list(zip(valences, factors, ions, amounts, strict=True))
    excess = sum(Term.of(z * factor) * ion.concentration for z, factor, ion, _ in parts)
    capacity = sum(z * z * factor * c for z, factor, _, c in parts)
    rest = excess * Term.of(1 / np.where(both, capacity, 1))
    return [1 - Term.of(factor) * (1 - z * rest) for z, factor, _, _ in parts]
