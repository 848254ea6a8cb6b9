"""One class an element. Stored solutions record an element by its `kind` and its order."""

from vemsolve.spaces.elements.base import Element
from vemsolve.spaces.elements.conforming import Conforming
from vemsolve.spaces.elements.discontinuous import Discontinuous
from vemsolve.spaces.elements.divergence_free import DivergenceFree

ELEMENTS: tuple[type[Element], ...] = (
    Conforming,
    Discontinuous,
    DivergenceFree,
)
