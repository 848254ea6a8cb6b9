"""One class an element. Stored solutions record an element by its `kind` and its order."""

from vemsolve.spaces.elements.base import Element
from vemsolve.spaces.elements.c1 import C1
from vemsolve.spaces.elements.conforming import Conforming
from vemsolve.spaces.elements.discontinuous import Discontinuous
from vemsolve.spaces.elements.divergence_free import DivergenceFree
from vemsolve.spaces.elements.flux import NormalFlux
from vemsolve.spaces.elements.nonconforming import Nonconforming

ELEMENTS: tuple[type[Element], ...] = (
    Conforming,
    Discontinuous,
    DivergenceFree,
    Nonconforming,
    NormalFlux,
    C1,
)
