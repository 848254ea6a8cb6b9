"""All that lists of conditions add to a discrete problem."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias, cast

import numpy as np

from vemsolve.data import FloatArray
from vemsolve.errors import InputError
from vemsolve.forms.assembly import AnySpace, Terms, assemble_jacobian
from vemsolve.forms.conditions import Condition, Parts, resolve
from vemsolve.forms.constraints import constrain
from vemsolve.forms.frames import Constraints, join
from vemsolve.forms.natural import flux_load, robin_terms
from vemsolve.forms.scatter import Matrix
from vemsolve.spaces.space import MixedSpace, as_mixed

Boundary: TypeAlias = Sequence[Condition] | Sequence[Sequence[Condition]]


@dataclass(frozen=True, eq=False)
class BoundaryTerms:
    """The problem is: its forms + `terms` = its loads + `load`, under `constraints`."""

    space: AnySpace
    parts: tuple[Parts, ...]  # of each field
    constraints: Constraints
    load: FloatArray
    terms: Terms  # bilinear forms with their edges, from Robin conditions

    def matrix(self) -> Matrix:
        """The matrix of `terms`."""
        return assemble_jacobian(self.terms, self.space)


def boundary_terms(
    space: AnySpace, boundary: Boundary, names: Sequence[str] = (), keep_fluxes: bool = False
) -> BoundaryTerms:
    """From a list of conditions, or in a mixed space one list for each part.

    `names` are those of the fields, for messages; `keep_fluxes` is as in `constrain`.
    """
    spaces = as_mixed(space).spaces
    lists = (boundary or [()] * len(spaces)) if isinstance(space, MixedSpace) else [boundary]
    if not isinstance(lists, Sequence) or len(lists) != len(spaces):
        raise InputError(
            f"boundary must give a list of conditions for each of {len(spaces)} spaces"
        )
    parts = tuple(resolve(spaces[0].mesh, cast(Sequence[Condition], own)) for own in lists)
    constraints, loads = [], []
    for index, (part, own) in enumerate(zip(spaces, parts, strict=True)):
        of = f" of {names[index]}" if names else ""
        constraints.append(constrain(part, own, f"the boundary value{of}", keep_fluxes))
        loads.append(flux_load(part, own, f"the boundary flux{of}"))
    terms = [term for i, own in enumerate(parts) for term in robin_terms(spaces[i], own, i)]
    return BoundaryTerms(space, parts, join(constraints), np.concatenate(loads), terms)
